import copy
import csv
import io
import pickle

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import pgrdv
from pgrdv import Catalog, CatalogError, UnknownBodyError

ORBIT = (60000, 2.5, 0.1, 5, 100, 200, 300)


def axes(catalog):
    return Rotation.from_euler("ZXZ", np.c_[catalog.node, catalog.i, catalog.argp], degrees=True).as_matrix()


def test_picking_keeps_order_and_repeats(trio):
    picked = trio[[120, "7", 120]]
    assert list(picked) == ["120", "7", "120"]
    assert picked.a.tolist() == [2.75, 2.5, 2.75]
    assert picked.columns["class"].tolist() == ["OMB", "MBA", "OMB"]
    assert list(trio.take([2, 0])) == ["2031 AB12", "7"]
    assert list(trio[1:2]) == list(trio[trio.a == 2.75]) == ["120"]
    assert len(trio[[]]) == len(trio.take([])) == 0


@pytest.mark.parametrize("kind", [int, float, str, object, np.dtypes.StringDType()])
def test_rows_have_the_shape_of_the_ids(trio, kind):
    assert trio.rows(np.array([[120, 7], [7, 7]]).astype(kind)).tolist() == [[1, 0], [0, 0]]


@pytest.mark.parametrize(
    ("spelling", "row"), [("ÅSA", 0), ("Vander  meer", 1), ("2031ab12", 2), ("(7) Åsa", 0), (" 120 ", 1)]
)
def test_a_body_is_found_whatever_the_case_or_spacing(trio, spelling, row):
    assert trio.rows(spelling) == row
    assert spelling in trio


def test_an_id_comes_before_a_name_and_a_name_before_its_parts():
    catalog = Catalog([1, 2, 3], [ORBIT] * 3, names=["2", "433 Eros (A898 PA)", "(2004 QN5)"])
    assert catalog.rows(["2", "eros", "a898pa", "2004 QN5"]).tolist() == [1, 1, 1, 2]
    assert "433" not in catalog
    assert "QN5" not in catalog


def test_a_shared_name_is_refused_with_the_ids():
    with pytest.raises(UnknownBodyError, match=r"names 2 bodies.*'1', '2'"):
        Catalog([1, 2], [ORBIT] * 2, names=["Twin", "twin"])["twin"]


def test_a_miss_suggests_the_nearest_name(trio):
    with pytest.raises(UnknownBodyError, match=r"Did you mean 'van der Meer' \(ID '120'\)"):
        trio["van der Mere"]
    with pytest.raises(UnknownBodyError, match="no body '8'"):
        trio.rows([7, 8])
    with pytest.raises(UnknownBodyError, match="below 3"):
        trio.take([120])


@pytest.mark.parametrize(
    ("position", "value", "cause"),
    [
        (1, 0, "a is not positive"),
        (1, 1e300, "a is outside"),
        (2, 1, "unbound"),
        (2, -0.1, "e is negative"),
        (3, 181, "outside 0 to 180"),
        (4, np.nan, "node is missing"),
        (6, np.inf, "M is missing"),
        (0, 2460000.5, "not an MJD"),
    ],
)
def test_an_unusable_orbit_is_refused_by_id(position, value, cause):
    elements = np.array([ORBIT, ORBIT])
    elements[1, position] = value
    with pytest.raises(CatalogError, match=f"'bad'.*{cause}"):
        Catalog(["good", "bad"], elements)


@pytest.mark.parametrize(
    "change",
    [
        {"ids": [1, 2]},
        {"ids": [""]},
        {"elements": [ORBIT[:6]]},
        {"elements": [["x"] * 7]},
        {"names": ["a", "b"]},
        {"columns": {"H": [1, 2]}},
        {"columns": {"a": [1]}},
        {"mu": 0},
        {"mu": np.nan},
    ],
)
def test_parts_that_do_not_fit_are_refused(change):
    with pytest.raises(CatalogError):
        Catalog(**{"ids": [1], "elements": [ORBIT]} | change)


def test_earth_is_known_but_is_not_a_row(trio):
    assert "earth" not in trio
    assert trio[["Earth", 7]].ids.tolist() == ["earth", "7"]
    assert trio["earth"].a[0] == pytest.approx(1, abs=1e-4)
    assert trio.including([7, "Åsa"]) is trio
    assert trio.including([["EARTH", "7"]]).rows(["earth", "7"]).tolist() == [3, 0]
    assert np.isnan(trio["earth"].column("H")).all()


def test_a_catalogues_own_earth_wins():
    catalog = Catalog([3, 4], [ORBIT] * 2, names=["Earth", "Eartha"])
    assert catalog["earth"].ids.tolist() == ["3"]
    assert catalog.take([1])["earth"].ids.tolist() == ["earth"]


def test_earth_is_refused_about_another_central_body():
    with pytest.raises(UnknownBodyError, match="orbits the Sun"):
        Catalog([1], [ORBIT], mu=3.986e14)["earth"]


def test_alignment_is_one_rigid_rotation_of_every_orbit_and_of_earth():
    belt = pgrdv.datasets.demo_belt(50)
    ids = [*belt, "earth"]
    aligned = belt.aligned_to(7)
    before, after = belt[ids], pickle.loads(pickle.dumps(aligned.where("a > 0")))[ids]
    turns = axes(after) @ axes(before).transpose(0, 2, 1)
    assert np.abs(turns - turns[0]).max() < 1e-12
    assert aligned[7].i[0] == 0
    assert np.array_equal(after.elements[:, [0, 1, 2, 6]], before.elements[:, [0, 1, 2, 6]])


def test_columns_are_found_whatever_their_case(trio):
    assert trio.column("h")[:2].tolist() == [9.5, 14.25]
    assert trio.column("NODE").tolist() == [100.5, 20.125, 250.75]
    assert (trio.column("q")[0], trio.column("Q")[0]) == (2.1875, 2.8125)
    assert trio["earth"].column("period")[0] == pytest.approx(365.25, abs=0.02)
    with pytest.raises(CatalogError, match="holds text, such as 'MBA'"):
        trio.column("class")
    with pytest.raises(CatalogError, match=r"no column 'clas'.*Did you mean 'class'"):
        trio.column("clas")


def test_copies_leave_the_lookup_tables_behind(trio):
    size = len(pickle.dumps(trio))
    trio[["earth", "åsa"]]
    assert len(pickle.dumps(trio)) == size
    assert copy.deepcopy(trio).rows("åsa") == 0


def test_the_fingerprint_follows_ids_elements_and_mu_alone(trio):
    assert Catalog(trio.ids, trio.elements).fingerprint == trio.fingerprint
    others = [
        Catalog([71, 20, "2031 AB12"], trio.elements),
        Catalog(trio.ids, np.nextafter(trio.elements, 0)),
        Catalog(trio.ids, trio.elements, mu=1e20),
    ]
    assert len({catalog.fingerprint for catalog in (trio, *others)}) == 4


def test_joining_fills_missing_columns_and_refuses_another_frame(trio, chain):
    both = Catalog.concat(trio, chain)
    assert list(both) == [*trio, *chain]
    assert both.columns["class"][-1] == ""
    assert np.isnan(both.column("H")[-1])
    with pytest.raises(CatalogError, match="different frames"):
        Catalog.concat([trio, chain.aligned_to(3506)])


def test_arrays_broadcast_and_are_numbered_from_one():
    catalog = Catalog.from_arrays(epoch=60000, a=[2.5, 2.6], e=0.1, i=5, node=100, argp=200, M=300)
    assert list(catalog) == ["1", "2"]
    assert tuple(catalog.elements[0]) == ORBIT


def test_names_stay_text_in_html_and_csv():
    names = ["<script>x</script>", "=SUM(A1)", "@home", "\x1b]0;title\x07"]
    catalog = Catalog([1, "-2+3", 3, 4], [ORBIT] * 4, names=names, columns={"+<b>": names})
    page = catalog._repr_html_()
    assert "&lt;script&gt;" in page
    assert not any(live in page for live in ("<script", "<b>", "\x1b"))
    catalog.to_csv(stream := io.StringIO())
    rows = list(csv.reader(io.StringIO(stream.getvalue())))
    assert rows[0][:9] == ["id", "name", "epoch", "a", "e", "i", "node", "argp", "M"]
    assert not any(cell[0] in "=+-@" or "\x1b" in cell for row in rows for cell in row)


def test_a_large_catalogue_shows_only_its_ends():
    belt = pgrdv.datasets.demo_belt(1000)
    assert belt._repr_html_().count("<tr>") == 12
    assert "Synthetic 1000" in belt._repr_html_()
    assert repr(belt).startswith("<Catalog of 1,000 bodies")
