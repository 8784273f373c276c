import gzip
import io
import math

import numpy as np
import pytest
from element_sets import THREE_LINES, TRIO, as_csv, as_json, as_kvn, as_xml, records, tle
from sgp4.api import Satrec

import pgrdv
from pgrdv import CatalogError, PgrdvWarning
from pgrdv.catalog import motion
from pgrdv.constants import AU

WRITERS = [as_json, as_csv, as_kvn, as_xml]
FORMS = {
    "three lines": THREE_LINES,
    "zeros, CRLF and blank lines": "".join(
        f"0 {name}\r\n{a}\r\n{b}\r\n\r\n" for name, (a, b) in TRIO.items()
    ),
    "indented, without checksums": "".join(
        f"{name}\n  {a[:68]}\n  {b[:68]}\n" for name, (a, b) in TRIO.items()
    ),
    "gzip": gzip.compress(THREE_LINES.encode()),
    "JSON of strings": as_json(records(), quoted=True),
    "CSV with semicolons": as_csv(records()).replace(",", ";"),
    "XML documents in turn": "".join(as_xml([message]) for message in records()),
    "XML in UTF-16": as_xml(records()).replace("UTF-8", "UTF-16").encode("utf-16"),
    "KVN by day of the year": as_kvn(records()).replace("2028-08-15T", "2028-228T"),
    **{write.__name__: write(records()) for write in WRITERS},
}
DEBRIS = "0.0 22000.5 7100000.0 0.01 1.72 0.5 1.5 3.0\n1.0 22100.0 7200000.0 0.02 1.70 2.5 3.5 6.0\n"


@pytest.mark.parametrize("form", FORMS)
def test_every_form_puts_the_bodies_where_the_package_does(read, form):
    catalog = read(FORMS[form])
    assert (catalog.motion, list(catalog), list(catalog.names)) == (
        "sgp4",
        ["42", "41001", "270123"],
        [*TRIO],
    )
    expected = [np.ravel(Satrec.twoline2rv(*lines).sgp4(2462030.5, 0.25)[1:]) for lines in TRIO.values()]
    np.testing.assert_allclose(
        motion.states(catalog, [0, 1, 2], 62030.25), 1e3 * np.array(expected), atol=0.1
    )
    assert list(catalog.columns) == ["designation", "mean_motion", "bstar"]


def test_a_set_keeps_the_very_numbers_that_it_states(read):
    stated = motion.elements_of(read("\n".join(tle())), 0)
    # The mean axis differs from Kepler's third law by a few km, for Earth's oblateness.
    kepler = (3.986e14 * (86400 / 14.3 / math.tau) ** 2) ** (1 / 3)
    assert stated.pop("a") * AU == pytest.approx(kepler, abs=5e3)
    angles = {"i": 98.5, "node": 120.25, "argp": 45.5, "M": 310.125}
    assert stated == {"epoch": 61998.5, "e": 0.0012345, "mean_motion": 14.3, "bstar": 1.2345e-4, **angles}


def test_a_body_is_found_by_any_spelling_that_is_its_own(read):
    catalog = read(
        THREE_LINES.replace(TRIO["CÉFIRO"][0], TRIO["CÉFIRO"][0][:68].replace("27003AB", "98067A "))
    )
    spellings = ["00042", "usa 999", "T0123", "1998-067A", "98067a", 270123]
    assert catalog.rows(spellings).tolist() == [0, 1, 2, 2, 2, 2]
    with pytest.raises(CatalogError, match="names 2 bodies"):
        catalog["2027-003AB"]


def test_numbers_of_nine_digits_are_ids_and_a_body_with_none_goes_by_its_designator(read):
    messages = records()[:2]
    messages[0]["NORAD_CAT_ID"], messages[1]["NORAD_CAT_ID"] = 799500001, None
    assert list(read(as_json(messages))) == ["799500001", "2027-003AB"]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (" 98.5000", " 98.6000", r"line 3, the checksum is wrong.*column 69"),
        ("  98.5000", " 98.5000", "line 3, the fields are not in a TLE's columns"),
        (tle()[1], tle()[1][:30], "line 3, the fields are not"),
        (tle()[1] + "\n", "", "line 2, a line 1 stands without its line 2"),
        (tle()[0] + "\n", "", "line 2, a line 2 stands without its line 1"),
        (tle()[1], tle("00043")[1], "line 3, lines 1 and 2 have different catalogue numbers"),
        (tle()[1], tle(mean_motion=0)[1], "line 2, mean_motion is not positive"),
        (tle()[1], tle(mean_motion=19)[1], "line 2, the orbit lies inside Earth"),
        (tle()[0], tle(day=400)[0], "line 2, the epoch is no day of a year"),
    ],
)
def test_a_damaged_set_is_left_out_by_its_line_and_the_rest_are_kept(read, old, new, cause):
    with pytest.warns(PgrdvWarning, match=f"left out 1 row.*kept 2. At {cause}"):
        catalog = read(THREE_LINES.replace(old, new))
    assert list(catalog.names) == [*TRIO][1:]


def test_a_file_whose_only_set_has_a_bad_checksum_is_refused(read):
    with pytest.raises(CatalogError, match="line 2, the checksum is wrong"):
        read("\n".join(tle()).replace("98.5", "98.6"))


@pytest.mark.parametrize("write", WRITERS)
@pytest.mark.parametrize(
    ("keyword", "value", "cause"),
    [
        ("MEAN_ELEMENT_THEORY", "DSST", "theory 'DSST'"),
        ("MEAN_ELEMENT_THEORY", "SGP4-XP", "theory 'SGP4-XP'"),
        ("EPHEMERIS_TYPE", 4, "SGP4-XP"),
        ("REF_FRAME", "EME2000", "frame 'EME2000'"),
        ("CENTER_NAME", "MOON", "centre 'MOON'"),
        ("TIME_SYSTEM", "TAI", "time system 'TAI'"),
    ],
)
def test_an_omm_that_sgp4_would_misread_is_refused(read, write, keyword, value, cause):
    messages = records()
    messages[1][keyword] = value
    with pytest.raises(CatalogError, match=cause):
        read(write(messages))


@pytest.mark.parametrize("write", WRITERS)
def test_omms_without_a_drag_term_do_not_become_keplerian(read, write):
    with pytest.raises(CatalogError, match="has no BSTAR"):
        read(write([{k: v for k, v in message.items() if k != "BSTAR"} for message in records()]))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (as_kvn(records()).replace("[deg]", "[rad]"), r"line \d+, gives INCLINATION in 'rad'"),
        (as_xml(records()).replace("<INCLINATION>", '<INCLINATION units="rad">'), "INCLINATION in 'rad'"),
        ("CCSDS_OPM_VERS = 2.0\nX = 7000 [km]\n", "is a CCSDS OPM"),
        (as_xml(records())[:-200], "cut short"),
        (as_xml(records()).replace("<ndm>", '<!DOCTYPE ndm [<!ENTITY a "b">]><ndm>'), "stops being the XML"),
    ],
    ids=range(5),
)
def test_a_message_that_cannot_be_read_says_why(read, text, cause):
    with pytest.raises(CatalogError, match=cause):
        read(text)


def test_a_users_own_fields_become_columns(read):
    extra = '<USER_DEFINED parameter="RCS_SIZE">LARGE</USER_DEFINED><MASS units="kg">900</MASS><CX_X>1</CX_X>'
    catalog = read(as_xml(records()).replace("</data>", extra + "</data>", 1))
    assert list(catalog.where("rcs_size == 'large' and mass > 100")) == ["42"]
    assert "CX_X" not in catalog.columns


def test_a_spreadsheets_day_numbers_are_not_taken_for_mjds(read):
    text = as_csv([message | {"EPOCH": 46982.5} for message in records()])
    with pytest.raises(CatalogError, match="--units excel"):
        read(text)
    assert read(text, units="excel").epoch.tolist() == [62000.5] * 3


def test_a_set_issued_again_replaces_the_first_and_says_so(read):
    with pytest.warns(PgrdvWarning, match="left out 1 element set.*at line 1"):
        assert read("\n".join(tle() + tle(node=121))).node.tolist() == [121]


def test_options_that_do_not_apply_are_not_ignored_in_silence(read):
    with pytest.raises(CatalogError, match="Leave out --mu"):
        read(THREE_LINES, mu=1.32712440018e20)
    with pytest.warns(PgrdvWarning, match="--units was not used"):
        read(THREE_LINES, units="rad")


def test_a_table_like_gtoc9s_is_read_in_its_units(read):
    with pytest.warns(PgrdvWarning, match="looks like GTOC9's debris"):
        catalog = read(DEBRIS)
    assert (catalog.motion, list(catalog)) == ("precessing", ["0", "1"])
    expected = [73544.5, 7.1e6 / AU, 0.01, *np.degrees([1.72, 0.5, 1.5, 3.0])]
    np.testing.assert_allclose(catalog.elements[0], expected, rtol=1e-14)


@pytest.mark.filterwarnings("ignore:.*looks like GTOC9")
@pytest.mark.parametrize("text", [DEBRIS, THREE_LINES + "\n".join(tle(day=100))], ids=["precessing", "sgp4"])
def test_an_export_reads_back_with_its_motion_and_every_set(read, text):
    catalog, file = read(text), io.StringIO()
    catalog.to_csv(file)
    assert len(file.getvalue().splitlines()) == {"precessing": 3, "sgp4": 5}[catalog.motion]
    assert read(file.getvalue()).fingerprint == catalog.fingerprint
    from_memory = pgrdv.read_catalog(catalog.to_dict())
    assert from_memory.motion == catalog.motion
    np.testing.assert_array_equal(from_memory.elements, catalog.elements)


def test_a_published_cloud_is_the_same_as_tles_and_as_omms(data):
    lines, messages = (pgrdv.read_catalog(data / f"earth/iridium-33-debris.{end}") for end in ("tle", "json"))
    assert list(lines) == list(messages)
    assert lines.columns["designation"].tolist() == messages.columns["designation"].tolist()
    np.testing.assert_allclose(lines.elements, messages.elements, atol=2e-7, rtol=0)


def test_omms_with_an_axis_are_fixed_ellipses_if_mu_is_given(tmp_path):
    path = tmp_path / "made-up.csv"
    path.write_text(
        "NORAD_CAT_ID,EPOCH,MEAN_MOTION,ECCENTRICITY,INCLINATION,RA_OF_ASC_NODE,ARG_OF_PERICENTER,"
        "MEAN_ANOMALY,BSTAR,SEMIMAJOR_AXIS\n90001,2026-01-01T00:00:00,14.3,0.01,98,10,20,30,0,7169\n"
    )
    with pytest.warns(pgrdv.PgrdvWarning, match="Leave out --mu"):
        ellipses = pgrdv.read_catalog(path, mu=3.986004418e14, units="km")
    assert ellipses.motion == "kepler"
    assert ellipses.a[0] == pytest.approx(7169 / 149597870.7)
    assert pgrdv.read_catalog(path).motion == "sgp4"
