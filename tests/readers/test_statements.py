"""What a table says of itself is obeyed: units, frame, centre and time scale."""

import io
import sys

import numpy as np
import pandas as pd
import pytest

import pgrdv
from pgrdv import CatalogError, PgrdvWarning

pytestmark = pytest.mark.filterwarnings("error")

AU = 149597870691.0
ELEMENTS = "id,epoch,a,e,i,node,argp,M\n7,60340,2.5,0.125,5.25,100.5,200.25,300.75\n"


def state_table(trio, states, header="x,y,z,vx,vy,vz", sizes=(AU, AU / 86400), **more):
    values = (states / np.array(sizes)[:, None]).reshape(3, 6)
    columns = dict(zip(header.split(","), values.T, strict=True))
    return pd.DataFrame({"id": trio.ids, "epoch": trio.epoch, **columns, **more}).to_csv(index=False)


def assert_same(catalog, trio):
    assert list(catalog) == list(trio)
    assert catalog.elements == pytest.approx(trio.elements, abs=1e-7)


@pytest.mark.parametrize(
    ("header", "sizes"),
    [
        ("x,y,z,xdot,ydot,zdot", (AU, AU / 86400)),
        ("X (km),Y (km),Z (km),VX (km/s),VY (km/s),VZ (km/s)", (1e3, 1e3)),
        ("x_m,y_m,z_m,vx_m_s,vy_m_s,vz_m_s", (1, 1)),
        ("rx [au],ry [au],rz [au],vx [km s-1],vy [km s-1],vz [km s-1]", (AU, 1e3)),
        ("x_km,y_km,z_km,vx_kms,vy_kms,vz_kms", (1e3, 1e3)),
    ],
)
def test_states_are_read_in_their_units(read, trio, states, header, sizes):
    assert_same(read(state_table(trio, states(), header, sizes)), trio)


@pytest.mark.parametrize(
    ("sizes", "units"), [((1e3, 1e3), "km,km/s"), ((1, 1), "m,m/s"), ((AU, 1e3), "km/s")]
)
def test_states_without_units_are_offered_only_those_that_fit(read, trio, states, sizes, units):
    text = state_table(trio, states(), sizes=sizes)
    with pytest.raises(CatalogError, match=f"Pass --units {units}\\.$"):
        read(text)
    assert_same(read(text, units=units), trio)


def test_an_equatorial_table_is_turned_once_however_it_says_so(read, trio, states, tmp_path):
    plain = state_table(trio, states(equatorial=True))
    for text in (
        f"# frame: ICRF\n{plain}",
        f"# REF_FRAME = EME2000, CENTER_NAME = SUN\n{plain}",
        state_table(trio, states(equatorial=True), frame="equatorial"),
        state_table(trio, states(equatorial=True), FORMAT="CAREQ"),
    ):
        assert_same(catalog := read(text), trio)
        catalog.to_csv(tmp_path / "out.csv")
        assert_same(pgrdv.read_catalog(tmp_path / "out.csv"), trio)
    with pytest.warns(PgrdvWarning, match="read as equatorial"):
        assert_same(read(f"Heliocentric equatorial states\n{plain}"), trio)


def test_an_unmarked_equatorial_belt_is_pointed_out(read):
    belt = pgrdv.datasets.demo_belt(50)
    pole = pgrdv.Catalog(["pole"], [[62000, 1, 0, 23.44, 180, 0, 0]])
    turned = pgrdv.Catalog.concat(belt, pole).aligned_to("pole").take(slice(50))
    with pytest.warns(PgrdvWarning, match="names no frame"):
        read(pd.DataFrame(turned.to_dict()).drop(columns="name").to_csv(index=False))


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("# origin: SSB", "barycentric"),
        ("Barycentric elements", "barycentric.*# centre: Sun"),
        ("# frame: ecliptic of date", "of date"),
        ("# equinox = B1950", "B1950"),
        ("# REF_FRAME = HCI", "HCI"),
        ("# central body: Titan", "Titan.*--mu"),
    ],
)
def test_another_centre_or_equinox_is_refused(read, line, cause):
    with pytest.raises(CatalogError, match=cause):
        read(f"{line}\n{ELEMENTS}")


@pytest.mark.parametrize(
    "line",
    [
        "# Epochs in Barycentric Dynamical Time",
        "# origin: my notes",
        "# Equatorial radius 3 km",
        "# scale: 2",
        "# frame: ICRF, ecliptic",
        "Reference frame : ICRF/J2000.0\nCoordinate systm: Ecliptic and Mean Equinox",
        "# plane: ecliptic\n# frame: ICRF",
    ],
)
def test_words_with_other_meanings_change_nothing(read, trio, line):
    assert read(f"{line}\n{ELEMENTS}").elements.tolist() == trio.elements[:1].tolist()


@pytest.mark.parametrize("scale", ["utc", "tai", "tt", "tdb", "tcb", "tcg"])
def test_time_scales_agree_with_astropy(read, scale):
    time = pytest.importorskip("astropy.time")
    mjds = np.linspace(41400.3, 60400.3, 200)
    rows = "".join(f"{n},{mjd},2.5,0.125,5.25,100.5,200.25,300.75\n" for n, mjd in enumerate(mjds))
    catalog = read(f"id,epoch_mjd_{scale},a,e,i,node,argp,M\n{rows}")
    # On the day of a leap second astropy spreads it over the whole day.
    errors = np.abs(catalog.epoch - time.Time(mjds, format="mjd", scale=scale).tdb.mjd) * 86400
    assert np.sort(errors)[-3] < 0.003


def test_satellites_of_the_earth_stay_in_utc(read):
    text = "# centre: Earth\nid,epoch (UTC),a (km),e,i,raan,argp,ma\nsat,60000,7000,0.01,98,10,20,30"
    assert (read(text).epoch[0], read(text).mu) == (60000, 3.986004418e14)


@pytest.fixture
def qtable(trio):
    table, time, u = (pytest.importorskip(f"astropy.{name}") for name in ("table", "time", "units"))
    return table.QTable(
        {
            "id": trio.ids,
            "epoch": time.Time(trio.epoch, format="mjd", scale="tt").utc,
            "a": (trio.a * AU * u.m).to("Gm"),
            "e": trio.e,
            "incl": (trio.i * u.deg).to("arcsec"),
            "Omega": (trio.node * u.deg).to("hourangle"),
            "w": trio.argp * u.deg,
            "M": (trio.M * u.deg).to("rad"),
        }
    )


def ecsv(table, **options):
    table.write(stream := io.StringIO(), format="ascii.ecsv", **options)
    return stream.getvalue()


def test_astropy_units_and_times_are_obeyed_in_every_container(read, trio, qtable):
    from astropy.table import QTable, Table

    records = [dict(row) for row in qtable]
    for source in (qtable, Table(qtable), QTable(qtable, masked=True), dict(qtable), records):
        assert_same(pgrdv.read_catalog(source), trio)
    arrays = dict(zip(("ids", "epoch", "a", "e", "i", "node", "argp", "M"), qtable.itercols(), strict=True))
    assert_same(pgrdv.Catalog.from_arrays(**arrays), trio)
    with pytest.raises(CatalogError, match="a is"):
        pgrdv.Catalog.from_arrays(**arrays | {"a": arrays["i"]})


@pytest.mark.parametrize("form", ["mjd", "jd", "isot", "jyear", "yday", "unix"])
@pytest.mark.parametrize("options", [{}, {"delimiter": ","}, {"serialize_method": {"epoch": "jd1_jd2"}}])
def test_ecsv_units_and_times_are_obeyed(read, trio, qtable, form, options):
    qtable["epoch"].format = form
    qtable["M"].info.description = "a description, so long that the writer folds it onto more lines " * 3
    assert_same(read(ecsv(qtable, **options)), trio)


def test_ecsv_needs_astropy_only_for_rare_units(read, trio, qtable, monkeypatch):
    rare = ecsv(qtable)
    qtable["a"], qtable["Omega"] = qtable["a"].to("km"), qtable["Omega"].to("deg")
    usual = ecsv(qtable)
    monkeypatch.setitem(sys.modules, "astropy.units", None)
    assert_same(read(usual), trio)
    with pytest.raises(CatalogError, match="'Gm'"):
        read(rare)


def test_metadata_gives_the_frame_and_centre(read, trio, states):
    from astropy.table import QTable

    table = QTable.read(state_table(trio, states(equatorial=True), sizes=(1e3, 1e3)), format="ascii.csv")
    for name in table.colnames[2:]:
        table[name].unit = "km/s" if "v" in name else "km"
    table.meta["frame"] = "icrs"
    assert_same(pgrdv.read_catalog(table), trio)
    assert_same(read(ecsv(table)), trio)
    table.meta["origin"] = "solar system barycenter"
    for attempt in (lambda: pgrdv.read_catalog(table), lambda: read(ecsv(table))):
        with pytest.raises(CatalogError, match="barycentric"):
            attempt()


@pytest.mark.parametrize(("mu", "unit"), [(1.32712440018e11, "km"), (398600.4, "km"), (2.959122e-4, "AU")])
def test_a_mu_in_another_unit_is_pointed_out(read, mu, unit):
    with pytest.raises(CatalogError, match=rf"in {unit}\^3.*m\^3/s\^2"):
        read(ELEMENTS, mu=mu)


def test_a_mu_that_cannot_hold_the_orbits_is_pointed_out(read):
    with pytest.warns(PgrdvWarning, match="mu of 1 m.*years"):
        read(ELEMENTS, mu=1)
