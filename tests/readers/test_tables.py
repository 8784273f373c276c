"""Tables as people save or type them."""

import io
import math

import numpy as np
import pandas as pd
import pytest

import pgrdv
from pgrdv import CatalogError, PgrdvWarning

pytestmark = pytest.mark.filterwarnings("error")

HEADER = "id,name,epoch,a,e,i,node,argp,M"
ROWS = (
    "7,Åsa,60340,2.5,0.125,5.25,100.5,200.25,300.75\n"
    "120,van der Meer,60341,2.75,0.0625,12.5,20.125,310.5,45.5\n"
    "2031 AB12,,60371,3.125,0.25,1.75,250.75,15.25,170.125\n"
)
CLEAN = f"{HEADER}\n{ROWS}"
UNIT_ROW = ",,MJD,AU,,deg,deg,deg,deg"


def assert_same(catalog, expected):
    assert list(catalog) == list(expected)
    assert catalog.names.tolist() == expected.names.tolist()
    np.testing.assert_allclose(catalog.elements, expected.elements, rtol=1e-9)


def table(trio, drop="", **columns):
    """The three bodies as CSV, with some columns in place of others."""
    return pd.DataFrame(trio.to_dict()).drop(columns=drop.split()).assign(**columns).to_csv(index=False)


SAVED = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "decimal commas": "sep=;\n" + CLEAN.replace(",", ";").replace(".", ","),
    "thousands": CLEAN.replace(",", ";").replace(".", ",").replace(";60", ";60."),
    "quoted thousands": CLEAN.replace("60340", '"60,340.0"').replace("60341", '"60,341"'),
    "upper case": f"{HEADER.upper()}\n{ROWS}",
    "title": f"Targets, 2024\nElements: a, e, i, argp, node, M\n\n{CLEAN}",
    "comment header": f"# {CLEAN}# the end\n",
    "empty rows": CLEAN.replace("\n", "\n\n  \n,,,,,,,,\n"),
    "unit row": f"{HEADER}\n{UNIT_ROW}\n{ROWS}",
    "header again": CLEAN + HEADER,
    "spaces": CLEAN.replace(",", " , "),
    "trailing separator": CLEAN.replace("\n", ",\n"),
    "markdown": "".join(f"| {line} |\n" for line in CLEAN.replace(",", " | ").splitlines()),
    "aligned": CLEAN.replace(",,", ',"",').replace(",", "    "),
    "decomposed": CLEAN.replace("Å", "A\u030a"),
    "units in cells": CLEAN.replace(",5.25", ",5.25°").replace(",2.5,", ",2.5 au,"),
    "whole numbers with a point": CLEAN.replace("id,", "ID,").replace("\n7,", "\n7.0,"),
}


@pytest.mark.parametrize("form", SAVED)
def test_a_table_reads_the_same_however_it_was_saved(read, trio, form):
    assert_same(read(SAVED[form]), trio)


def test_a_code_page_is_read_as_windows_1252_unless_named(read, trio):
    with pytest.warns(PgrdvWarning, match=r"line 2.*--encoding"):
        assert_same(read(CLEAN.encode("cp1252")), trio)
    assert read(CLEAN.replace("Åsa", "Веста").encode("cp1251"), encoding="cp1251").names[0] == "Веста"
    with pytest.raises(CatalogError, match="--encoding"):
        read(CLEAN.encode("cp1252"), encoding="utf-8")


@pytest.mark.parametrize(
    ("node", "argp"),
    [
        ("om", "w"),
        ("OM", "W"),
        ("Node", "Peri."),
        ("LAN(deg)", "argperi(deg)"),
        ("RAAN [°]", "AoP_deg"),
        ("Omega", "omega"),
        ("Ω", "ω"),
        ("raan", "omega"),
        ("OMEGA", "w"),
        ("Longitude of the ascending node", "Argument of perihelion (ω)"),
    ],
)
@pytest.mark.parametrize("node_first", [True, False])
def test_node_and_argp_are_told_by_name_and_not_by_place(read, trio, node, argp, node_first):
    columns = [(node, trio.node), (argp, trio.argp)][:: 1 if node_first else -1]
    assert_same(read(table(trio, "node argp", **dict(columns))), trio)


@pytest.mark.parametrize(
    "pair", ["omega,omega", "OMEGA,OMEGA", "W,w", "Omega,om", "om,omega", "W,omega", "node,LAN", "node,Omega"]
)
def test_headings_that_could_swap_node_and_argp_are_refused(read, trio, pair):
    text = CLEAN.replace("node,argp", pair)
    with pytest.raises(CatalogError, match="--columns 7=node,8=argp"):
        read(text)
    assert_same(read(text, columns="7=node,8=argp"), trio)


def test_a_table_without_a_header_needs_its_columns_named(read, trio):
    with pytest.raises(CatalogError, match=r"no header.*--columns"):
        read(ROWS)
    assert_same(read(ROWS, columns=HEADER), trio)
    with pytest.raises(CatalogError, match="names 8 columns"):
        read(ROWS, columns=HEADER.replace("name,", ""))


def test_renamed_columns_keep_their_units(read, trio):
    text = table(trio, "a node", **{"Halbachse (km)": trio.a * 149597870.691, "Knoten": trio.node})
    with pytest.raises(CatalogError, match=r"no column for the semi-major axis.*'Knoten'.*--columns"):
        read(text)
    catalog = read(text, columns={"halbachse": "a", "Knoten": "node", "H": "-"})
    assert_same(catalog, trio)
    assert list(catalog.columns) == ["class"]
    with pytest.raises(CatalogError, match="renames 'Knote'"):
        read(text, columns="Knote=node")


def test_two_columns_for_one_element_must_agree(read, trio):
    assert_same(read(table(trio, "H", LAN=trio.node).replace("id,", "ID,")), trio)
    with pytest.raises(CatalogError, match="both look like node"):
        read(table(trio, LAN=trio.argp).replace("id,", "ID,"))


def test_a_letter_with_two_meanings_is_read_by_its_case_or_unit(read, trio):
    text = table(trio, **{"m": 5, "Q": 9, "M (kg)": 1e12, "Peri (AU)": 2}).replace("id,", "ID,")
    assert_same(catalog := read(text), trio)
    assert catalog.column("m").tolist() == [5, 5, 5]


def test_kilometres_and_radians_are_read_if_stated_and_refused_if_not(read, trio):
    metric = {"a": trio.a * 149597870.691} | {k: np.radians(trio.column(k)) for k in HEADER.split(",")[5:]}
    stated = {f"{k} ({'km' if k == 'a' else 'rad'})": values for k, values in metric.items()}
    assert_same(read(table(trio, " ".join(metric), **stated)), trio)

    bare = table(trio, "H class", **metric).replace("id,", "ID,")
    assert_same(read(bare, units="km,rad"), trio)
    unit_row = UNIT_ROW.replace("AU", "km").replace("deg", "rad")
    assert_same(read(bare.replace("\n", f"\n{unit_row}\n", 1)), trio)
    with pytest.raises(CatalogError, match="--units km"):
        read(bare)
    with pytest.raises(CatalogError, match="--units rad"):
        read(bare, units="km")
    with pytest.raises(CatalogError, match="over two turns"):
        read(CLEAN, units="rad")
    with pytest.raises(CatalogError, match="some angles in radians"):
        read(bare.replace(",i,", ",i (rad),"), units="km")


def test_units_under_a_spaced_header_need_not_line_up(read):
    catalog = read("epoch a e i w node M\n(JD) (km) (rad) (rad) (rad) (rad)\n2460000.5 3e8 0.1 0.5 1 2 3")
    expected = [60000, 3e8 / 149597870.691, 0.1, *map(math.degrees, (0.5, 2, 1, 3))]
    assert catalog.elements[0] == pytest.approx(expected)


def test_satellites_need_their_central_body(read, tmp_path):
    text = "id,epoch,a (km),e,i,raan,argp,ma\nsat,60000,7000,0.01,98,10,20,30"
    with pytest.raises(CatalogError, match="--mu"):
        read(text)
    catalog = read(text, mu=3.986004418e14)
    assert catalog.column("period")[0] * 86400 == pytest.approx(5828.5, abs=0.1)
    catalog.to_csv(tmp_path / "saved.csv")
    assert pgrdv.read_catalog(tmp_path / "saved.csv").fingerprint == catalog.fingerprint


def test_other_sets_of_elements_give_the_same_orbits(read, trio):
    # Gauss's constant, in degrees a day.
    tp = trio.epoch + 2400000.5 - trio.M / (0.9856076686 / trio.a**1.5)
    assert_same(read(table(trio, "a M", q=trio.a * (1 - trio.e), tp=tp)), trio)
    varpi = trio.node + trio.argp
    assert_same(read(table(trio, "argp M", varpi=varpi, L=varpi + trio.M)), trio)
    undated = read(table(trio, "epoch M", tp=tp))
    assert (undated.epoch == tp - 2400000.5).all()
    assert (undated.M == 0).all()


def test_a_column_fills_gaps_in_a_only_if_it_agrees_elsewhere(read, trio):
    gappy = [2.5, np.nan, 3.125]
    assert_same(read(table(trio, "H", a=gappy, q=trio.a * (1 - trio.e)).replace("id,", "#,")), trio)
    with pytest.warns(PgrdvWarning, match="line 3, a is missing"):
        assert len(read(table(trio, a=gappy, n=[1, 2, 3]).replace("id,", "ID,"))) == 2


def test_a_column_called_date_is_the_epoch_only_with_a_warning(read, trio):
    text = CLEAN.replace("epoch", "Date")
    with pytest.warns(PgrdvWarning, match="'Date'.*--epoch"):
        assert_same(read(text), trio)
    assert read(text, epoch=61000).epoch.tolist() == [61000] * 3


def test_a_true_anomaly_becomes_a_mean_one(read):
    # At a true anomaly of 90 degrees, cos E = e.
    catalog = read("epoch,a,e,i,node,w,true anomaly\n60000,2,0.5,10,20,30,90")
    assert catalog.M[0] == pytest.approx(60 - math.degrees(0.5 * math.sin(math.pi / 3)))


@pytest.mark.parametrize(
    ("written", "mjd"),
    [
        ("2460340.5", 60340),
        ("2024-01-31", 60340),
        ("2024-01-31.25", 60340.25),
        ("2024-01-31T07:00:00+01:00", 60340.25),
        ("1/31/2024 6:00 PM", 60340.75),
        ("31/01/2024", 60340),
        ("01.02.2024", 60341),
        ("2024/1/31", 60340),
        ("20240131", 60340),
        ("20240131.5", 60340.5),
        ("31 Jan 2024", 60340),
        ('"January 31, 2024"', 60340),
        ("2024-Jan-31 12:00 TDB", 60340.5),
        ("K241V", 60340),
    ],
)
def test_an_epoch_may_be_a_julian_or_a_calendar_date(read, written, mjd):
    assert read(CLEAN.replace("60340", written)).epoch.tolist() == [mjd, 60341, 60371]


@pytest.mark.parametrize(
    ("written", "flag", "option"),
    [
        ("01/02/2024", "--date-order", {"date_order": "dmy"}),
        ("02/01/2024", "--date-order", {"date_order": "mdy"}),
        ("8797", "--units mjd2000", {"units": "mjd2000"}),
        ("45323", "--units excel", {"units": "excel"}),
    ],
)
def test_an_epoch_with_two_readings_is_refused_until_settled(read, written, flag, option):
    text = f"epoch,a,e,i,node,argp,M\n{written},2.5,0.1,5,100,200,300"
    with pytest.raises(CatalogError, match=flag):
        read(text)
    assert read(text, **option).epoch[0] == 60341


def test_the_epoch_option_dates_only_what_has_no_epoch(read, trio):
    with pytest.raises(CatalogError, match=r"no epoch column.*--epoch"):
        read(table(trio, "epoch"))
    assert read(table(trio, "epoch"), epoch="2024-01-31").epoch.tolist() == [60340] * 3
    with pytest.warns(PgrdvWarning, match="its own epochs"):
        assert_same(read(CLEAN, epoch=61000), trio)


def test_unusable_rows_are_counted_and_named_by_line(read, trio):
    bad = "8,comet,60000,-3,1.2,5,6,7,8\n\n9,short,60000,2.5,0.1,5,100,200\n10,,60000,2.5,0.1,5,n/a,7,8\n"
    with pytest.warns(PgrdvWarning, match="left out 3 rows") as caught:
        assert_same(read(CLEAN + bad), trio)
    for account in (
        "line 5, the orbit is unbound",
        "line 7, the cells do not match",
        "line 8, node is missing",
    ):
        assert account in str(caught[0].message)


def test_a_missing_number_never_shifts_a_spaced_row(read):
    text = "num epoch a e i w node M name\n1 60000 2.5 0.1 5.0 20.0 30.0 1999 TK107\n"
    with pytest.warns(PgrdvWarning, match="line 2"):
        assert list(read(text + "2 60000 2.5 0.1 5.0 20.0 30.0 40.0 1999 TK107\n")) == ["2"]
    with pytest.raises(CatalogError, match="do not match"):
        read("name a e i w node M\nVesta 0.5 0.6 0.1 5.0 20.0 30.0 40.0", epoch=60000)


def test_an_open_quote_does_not_swallow_rows(read):
    with pytest.raises(CatalogError, match=r"line 2.*quotation mark"):
        read(CLEAN.replace("Åsa", '"Åsa'))


def test_a_repeated_id_is_reported_and_the_first_kept(read, trio):
    with pytest.warns(PgrdvWarning, match="repeated ID.*'7' at lines 2 and 5"):
        assert_same(read(CLEAN + "7,again,60000,2,0.1,5,6,7,8"), trio)


@pytest.mark.parametrize(
    ("headings", "cells", "body", "name"),
    [
        ("full_name", '"   433 Eros (A898 PA)"', "433", "Eros"),
        ("full_name", "4953 (1990 MU)", "4953", "1990 MU"),
        ("full_name", "(2014 MT69)", "2014 MT69", ""),
        ("full_name", "73P/Schwassmann-Wachmann 3-B", "73P-B", "Schwassmann-Wachmann 3-B"),
        ("full_name", "C/1995 O1 (Hale-Bopp)", "C/1995 O1", "Hale-Bopp"),
        ("name", "2014 MT69", "2014 MT69", ""),
        ("name", "(1) Ceres", "1", "Ceres"),
        ("name", "Ceres", "Ceres", "Ceres"),
        ("number,designation", ",K14M69T", "2014 MT69", ""),
        ("number,designation", "(433),1898 DQ", "433", ""),
        ("id,spkid,pdes,name", "a0000433,2000433,433,Eros", "433", "Eros"),
        ("spkid,name", "20000433,Eros", "433", "Eros"),
        ("H", "12", "1", ""),
    ],
)
def test_an_id_is_the_number_or_else_the_designation(read, headings, cells, body, name):
    catalog = read(f"{headings},e,a,i,om,w,ma,epoch\n{cells},0.1,2.5,5,100,200,300,60000")
    assert (catalog.ids[0], catalog.names[0]) == (body, name)


def test_other_columns_are_kept_as_numbers_or_text(read):
    header, *rows = CLEAN.splitlines()
    extras = [",1.5e3,1,S", ",n/a,2,", ",#DIV/0!,3,C"]
    catalog = read("\n".join([header + ",Mass (kg),group,type", *map(str.__add__, rows, extras)]))
    np.testing.assert_array_equal(catalog.column("mass"), [1500, np.nan, np.nan])
    assert list(catalog.where("group > 1 and type == 'C'")) == ["2031 AB12"]


def test_tables_in_memory_read_like_files(trio):
    frame = pd.DataFrame(trio.to_dict()).rename(columns={"node": "RAAN", "argp": "w"})
    dated = frame.assign(epoch=pd.to_datetime(["2024-01-31", "2024-02-01", "2024-03-02"]))
    sources = [
        frame,
        dated,
        dated.assign(epoch=dated.epoch.dt.tz_localize("UTC")),
        frame.set_index("id"),
        frame.set_index("id").rename_axis(None),
        frame.convert_dtypes(),
        frame.to_dict("list"),
        frame.to_dict("records"),
        frame.to_records(index=False),
        io.StringIO(CLEAN),
        io.BytesIO(CLEAN.encode("utf-16")),
    ]
    for source in sources:
        assert_same(pgrdv.read_catalog(source), trio)
    assert_same(pgrdv.Catalog.from_frame(frame.drop(columns="name").assign(name=trio.names)), trio)


def test_a_bare_array_needs_its_columns_named(trio):
    with pytest.raises(CatalogError, match="columns="):
        pgrdv.read_catalog(trio.elements)
    catalog = pgrdv.read_catalog(trio.elements, columns=HEADER.split(",")[2:])
    assert np.array_equal(catalog.elements, trio.elements)


@pytest.mark.parametrize("source", [None, 7, {"a": [1, 2], "e": [1]}, {}, [], [[1, 2], [3]]])
def test_what_is_not_a_table_is_refused(source):
    with pytest.raises(CatalogError):
        pgrdv.read_catalog(source)


@pytest.mark.parametrize(
    "option",
    [
        {"epoch": "soon"},
        {"epoch": 1e12},
        {"columns": "a,b=c"},
        {"units": "miles"},
        {"units": "deg,rad"},
        {"date_order": "ydm"},
        {"encoding": "rot13"},
        {"mu": -1},
    ],
)
def test_a_bad_option_is_refused_by_its_flag(read, option):
    with pytest.raises(pgrdv.InputError, match="--" + next(iter(option)).replace("_", "-")):
        read(CLEAN, **option)
