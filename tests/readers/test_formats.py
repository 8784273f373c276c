"""Each publisher's format, on invented bodies, and the containers that they come in."""

import bz2
import gzip
import io
import json
import lzma
import warnings
import zipfile

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pgrdv
from pgrdv import CatalogError, FileError, PgrdvWarning, limits
from pgrdv.readers import source

pytestmark = pytest.mark.filterwarnings("error")

ORBIT = [60340, 2.5, 0.125, 5.25, 100.5, 200.25, 300.75]


def mpc(packed="00007", readable="(7) Alba", a="2.5000000", h="9.50", g="0.15"):
    return (
        f"{packed:7} {h:>5} {g:>5} K241V 300.75000  200.25000  100.50000    5.25000  0.1250000  0.24934121 "
        f"{a:>11}  0 invented   1234  12 2001-2026 0.55 M-v 3Ek invented   0000 {readable:28}20260101\n"
    )


JPL = {
    "epoch": "2460340.5",
    "e": ".125",
    "a": "2.5",
    "i": "5.25",
    "om": "100.5",
    "w": "200.25",
    "ma": "300.75",
}
REPLY = {
    "object": {"des": "7", "fullname": "7 Alba (A900 AA)"},
    "orbit": {
        "epoch": JPL["epoch"],
        "elements": [{"name": k, "value": v} for k, v in JPL.items() if k != "epoch"],
    },
    "phys_par": [{"name": "H", "value": "9.5"}],
}
ASTDYS = (
    "format = 'OEF2.0'\nrectype = '1L' ! record type\nelem = 'KEP'\nrefsys = ECLM J2000\n"
    "END_OF_HEADER\n! Name\n"
    "'7' 60340.0 2.5E+00 1.25E-01 5.25E+00 1.005E+02 2.0025E+02 3.0075D+02 9.5 0.15 0\n"
)
FILES = {
    "gtoc12": "ID epoch(MJD) a(AU) e i(deg) LAN(deg) argperi(deg) M(deg)\n"
    "7 60340 2.5 0.125 5.25 100.5 200.25 300.75",
    "gtoc7": "Num\tEpoch\ta\t\te\t\ti\t\tw\t\tNode\t\tM\t\tName\r\n---\t---\r\n"
    "7\t60340\t2.5\t0.125\t5.25\t200.25\t100.5\t300.75\tvan der Meer",
    "gtoc4": "# A list\n# Name Epoch (MJD) a (AU) e i (deg) LAN (deg) arg. periap. (deg) mean anomaly (deg)\n"
    "'7' 60340 2.5 0.125 5.25 100.5 200.25 300.75",
    "gtoc3": " GTOC3 Name\tEpoch a e i w Node M\n N.\t(MJD) (AU) (deg.) (deg.) (deg.) (deg.) (deg.)\n"
    " 7 2031 AB12 60340 2.5 0.125 5.25 200.25 100.5 300.75",
    "mpcorb": "A title\n\nDes'n H G Epoch M Peri. Node Incl. e n a\n" + "-" * 160 + "\n" + mpc(),
    "mpcorb without a header": mpc(),
    "astdys": ASTDYS,
    "jpl csv": f'"full_name",{",".join(JPL)}\n"     7 Alba (A900 AA)",{",".join(JPL.values())}',
    "jpl object": json.dumps(REPLY),
    "jpl objects": json.dumps([REPLY], indent=1),
    "jpl query": json.dumps({"count": 1, "fields": ["pdes", *JPL], "data": [["7", *JPL.values()]]}),
    "records": json.dumps([{"Number": "(7)", **JPL}]),
}


def zipped(data, names=("list.txt",)):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name in names:
            archive.writestr(name, data)
    return buffer.getvalue()


@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress, lzma.compress, zipped])
@pytest.mark.parametrize("kind", FILES)
def test_a_format_is_told_by_its_content(read, kind, pack):
    catalog = read(pack(FILES[kind].encode()))
    assert list(catalog) == ["7"]
    assert catalog.elements.tolist() == [ORBIT]


def test_gtoc5_is_numbered_by_row_whatever_its_names_say(read):
    row = " 60340 2.5 0.125 5.25 200.25 \t100.5 300.75 "
    catalog = read(f"#Epoch a e i w Node M Object\n#(TDB) (AU) (deg)\n\n{row}433 Eros\n{row}(2031 AB12)\n")
    assert catalog.rows(["1", "eros", "2", "2031AB12"]).tolist() == [0, 0, 1, 1]


def test_gtoc11_is_known_without_a_header(read):
    rows = [f"{number} {' '.join(map(str, ORBIT))} 1.5e13\n" for number in range(1, 80_002)]
    whole = read("".join(rows))
    assert whole[80_001].elements.tolist() == [ORBIT]
    assert whole.column("mass")[0] == 1.5e13
    with pytest.warns(PgrdvWarning, match=r"part of GTOC11.*--columns"):
        assert len(read("".join(rows[:3]))) == 3
    with pytest.raises(CatalogError, match="no header"):
        read(rows[0].replace("1.5e13", "15.2"))


# The Minor Planet Center's own examples, and the ends of each range.
PACKED = {
    "00001": "1",
    "A0345": "100345",
    "z9999": "619999",
    "~0000": "620000",
    "~000v": "620057",
    "~zzzz": "15396335",
    "J95X00A": "1995 XA",
    "J95X01L": "1995 XL1",
    "K07Tf8A": "2007 TA418",
    "_EW002J": "2014 WT625",
    "PLS2040": "2040 P-L",
    "T3S3141": "3141 T-3",
}


def test_packed_ids_are_unpacked(read):
    assert list(read("".join(mpc(packed) for packed in PACKED))) == list(PACKED.values())
    table = {"designation": list(PACKED)} | JPL
    assert list(pgrdv.read_catalog(table)) == list(PACKED.values())


def test_mpcorb_fields_may_be_blank_short_or_signed(read):
    catalog = read(mpc(a="", h="", g="-0.12") + "\n" + mpc("00008", "(8) Åsa", h="9.5 ") + mpc("00009")[:103])
    assert catalog.a == pytest.approx([2.5] * 3, rel=1e-7)
    np.testing.assert_array_equal(catalog.column("H"), [np.nan, 9.5, 9.5])
    assert catalog.column("G")[0] == -0.12
    assert catalog.names.tolist() == ["Alba", "Åsa", ""]


def test_an_mpcorb_name_may_run_into_the_place_of_a_missing_date(read):
    line = mpc(readable="            (7) Alba Regia Borealis").replace("20260101", "")
    assert read(line).names[0] == "Alba Regia Borealis"


def test_mpcorb_lines_that_slipped_or_were_cut_are_named(read):
    whole = "".join(mpc(f"{number:05}") for number in range(1, 6001))
    with pytest.warns(PgrdvWarning, match=r"left out 2 rows.*lines 6001, 6002"):
        assert len(read(whole + " " + mpc("A0000") + mpc("A0001")[:99])) == 6000


def test_astdys_designations_get_their_space_and_other_elements_are_refused(read):
    assert list(read(ASTDYS.replace("'7'", "'2031AB12'"))) == ["2031 AB12"]
    with pytest.raises(CatalogError, match="elem = 'EQU'"):
        read(ASTDYS.replace("KEP", "EQU"))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"id,epoch,a,e,i,node,argp,M\n", "no rows"),
        (b"<!DOCTYPE html><html>Not found</html>", "web page"),
        (b'{"message": "specified object was not found"}', "was not found"),
        (json.dumps(REPLY).encode()[:-9], "stops being JSON"),
        (gzip.compress(bytes(5_000_000)), "line longer than the limit"),
        (b"[" * 100_000, "not JSON"),
        (bytes(range(256)) * 4, "not a text file"),
        (gzip.compress(mpc().encode())[:-9], "cut short"),
        (zipped(b"", ["[Content_Types].xml", "xl/workbook.xml"]), "Save it as CSV"),
        (zipped(b"", ["one", "two"]), "archive of 2 files"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_catalogue_is_refused_by_name(read, content, cause):
    with pytest.raises(pgrdv.InputError, match=f"bodies.*{cause}"):
        read(content)


def test_a_missing_file_or_a_folder_is_refused(tmp_path):
    with pytest.raises(FileError, match="does not exist"):
        pgrdv.read_catalog(tmp_path / "absent.txt")
    with pytest.raises(FileError, match="directory"):
        pgrdv.read_catalog(tmp_path)


@pytest.mark.parametrize("pack", [bytes, gzip.compress, zipped])
def test_the_size_limit_holds_after_unpacking(read, monkeypatch, pack):
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 10_000)
    with pytest.raises(FileError, match="limit of 10,000 bytes"):
        read(pack(mpc().encode() * 100))


def test_an_archive_too_large_to_trust_is_measured_and_then_read_whole(read, monkeypatch):
    monkeypatch.setattr(source, "_CHUNK", 1000)
    monkeypatch.setattr(source, "_TRUSTED_BYTES", 2000)
    assert len(read(gzip.compress("".join(mpc(f"{n:05}") for n in range(1, 51)).encode()))) == 50


@pytest.mark.parametrize("rows", [11, 5000])
def test_the_row_limit_holds(read, monkeypatch, rows):
    monkeypatch.setattr(limits, "MAX_ROWS", 10)
    with pytest.raises(CatalogError, match="limit of 10"):
        read(mpc() * rows)


SPLINTERS = st.sampled_from(
    [*(bytes([c]) for c in b"\n\t\r\0 ,;\"'#.-e9([{"), b"nan", b"1e999", b"null", b""]
)
EDITS = st.lists(
    st.tuples(st.floats(0, 1), st.integers(0, 12), SPLINTERS | st.binary(max_size=3)), max_size=5
)


@pytest.mark.parametrize("kind", FILES)
@given(edits=EDITS)
def test_mangled_input_gives_usable_orbits_or_our_error(kind, edits):
    data = FILES[kind].encode()
    for share, removed, added in edits:
        at = int(share * len(data))
        data = data[:at] + added + data[at + removed :]
    with warnings.catch_warnings(action="ignore", category=PgrdvWarning):
        try:
            catalog = pgrdv.read_catalog(io.BytesIO(data))
        except pgrdv.InputError:
            return
    assert np.isfinite(catalog.elements).all()
    assert ((catalog.a > 0) & (catalog.e < 1)).all()


WORDS = st.text("aZé木7 .,;|\"'=+-@#<\\", max_size=8).map(str.strip)
ANGLE = st.floats(-720, 720)
ORBITS = st.tuples(
    st.floats(0, 1e5),
    st.floats(0.01, 1000),
    st.floats(0, 1, exclude_max=True),
    st.floats(10, 180),
    *[ANGLE] * 3,
)


@given(st.dictionaries(WORDS.filter(bool), st.tuples(ORBITS, WORDS, st.floats()), min_size=1, max_size=6))
def test_what_we_write_reads_back_the_same(bodies):
    elements, names, values = zip(*bodies.values(), strict=True)
    columns = {"=value": values, "LAN": [f"{name}x" for name in names]}
    catalog = pgrdv.Catalog(list(bodies), elements, names=names, columns=columns)
    catalog.to_csv(stream := io.StringIO())
    with warnings.catch_warnings(action="ignore", category=PgrdvWarning):
        again = pgrdv.read_catalog(io.StringIO(stream.getvalue()))
    np.testing.assert_equal(again.to_dict(), catalog.to_dict())
