"""Horizons' replies in each of their forms, for invented bodies. The states are pykep's."""

import json
import math

import numpy as np
import pytest

import pgrdv
from pgrdv import CatalogError, PgrdvWarning, kep

pytestmark = pytest.mark.filterwarnings("error")

AU = 149597870691.0
STARS = "*" * 79
SIZES = {"AU-D": (AU, AU / 86400), "KM-S": (1000, 1000), "KM-D": (1000, 1000 / 86400)}
ECLIPTIC = "Reference frame : Ecliptic of J2000.0"
OLD = "Reference frame : ICRF/J2000.0\nCoordinate systm: {} Equinox of Reference Epoch"
FRAMES = {
    ECLIPTIC: False,
    "Reference frame : ICRF": True,
    OLD.format("Ecliptic and Mean"): False,
    OLD.format("Earth Mean Equator and"): True,
}


def quantities(state, kind, units, mu=1.32712440018e20):
    length, speed = SIZES[units]
    if kind == "vectors":
        values = [*state[0] / length, *state[1] / speed, 1, 1, 1]
        return dict(zip(["X", "Y", "Z", "VX", "VY", "VZ", "LT", "RG", "RR"], values, strict=True))
    pk = kep.core()
    a, e, *angles = pk.ic2par(state.tolist(), mu)
    i, node, argp, true, mean = (math.degrees(x) % 360 for x in (*angles, pk.f2m(angles[-1], e)))
    values = [e, a * (1 - e) / length, i, node, argp, -12.5, 1, mean, true, a / length, 1, 1]
    return dict(
        zip(["EC", "QR", "IN", "OM", "W", "Tp", "N", "MA", "TA", "A", "AD", "PR"], values, strict=True)
    )


def reply(rows, form="text", units="AU-D", frame=ECLIPTIC, target="7 Alba (A900 AA)", scale="TDB", **header):
    """`rows` has the quantities at each MJD."""
    keys = list(next(iter(rows.values())))
    threes = [keys[at : at + 3] for at in range(0, len(keys), 3)]
    legend = "\n   ".join([f"JD{scale}", *map("   ".join, threes)])
    lines = []
    for mjd, row in rows.items():
        date = f"{mjd + 2400000.5:.9f}", "A.D. 2024-Jan-31 00:00:00.0000"
        if form == "csv":
            legend = f"   JD{scale},  Calendar Date ({scale}), {', '.join(keys)},"
            lines.append(", ".join([*date, *(f"{row[key]: .15E}" for key in keys)]) + ",")
        else:
            lines.append(f"{' = '.join(date)} {scale} ")
            lines += [
                "".join(f" {key:2}=" * (form == "text") + f"{row[key]: .15E} " for key in three)
                for three in threes
            ]
    header = {"centre": "Sun (10)", "site": "BODY CENTER", "kind": "GEOMETRIC states", "more": ""} | header
    return "\n".join(
        [
            f"{STARS}\nJPL/HORIZONS   {target}\n  EPOCH=  2450000.5\n   EC= .9   QR= .1   TP= "
            f"2450000.5\n{STARS}",
            f"Target body name: {target}     {{source: JPL#1}}",
            f"Center body name: {header['centre']}    {{source: DE441}}\nCenter-site name: {header['site']}",
            f"{header['more']}\nOutput units    : {units}, deg\nOutput type     : {header['kind']}\n{frame}",
            f"{STARS}\n{legend}\n{STARS}\n$$SOE",
            *lines,
            f"$$EOE\n{STARS}\n  Symbol meaning:\n    JDTDB    Julian Day Number, Barycentric "
            "Dynamical Time\n",
        ]
    )


@pytest.fixture
def alba(states):
    return {60340: quantities(states()[0], "elements", "AU-D")}


@pytest.mark.parametrize("frame", FRAMES)
@pytest.mark.parametrize("units", SIZES)
@pytest.mark.parametrize("form", ["text", "unlabelled", "csv"])
@pytest.mark.parametrize("kind", ["elements", "vectors"])
def test_every_form_gives_the_same_orbit(read, trio, states, kind, form, units, frame):
    text = reply({60340: quantities(states(FRAMES[frame])[0], kind, units)}, form, units, frame)
    for content in (
        text,
        text.replace(" ", "\xa0"),
        json.dumps({"signature": {"version": "1.2"}, "result": text}),
    ):
        catalog = read(content)
        assert (list(catalog), catalog.names[0]) == (["7"], "Alba")
        assert catalog.elements[0] == pytest.approx(trio.elements[0], abs=1e-7)


def test_replies_in_a_row_may_differ_in_everything(read, trio, states):
    text = (
        reply({60340: quantities(states()[0], "elements", "KM-S")}, "csv", "KM-S")
        + reply(
            {60341: quantities(states(True)[1], "vectors", "AU-D")},
            frame="Reference frame : ICRF",
            target="120 (2001 AB)",
        )
        + reply({60371: quantities(states()[2], "elements", "AU-D")}, target="(2031 AB12) (54000001)")
    )
    assert list(catalog := read(text)) == list(trio)
    assert catalog.elements == pytest.approx(trio.elements, abs=1e-7)


@pytest.mark.parametrize(
    ("target", "body", "name"),
    [
        ("Earth (399)", "Earth", "Earth"),
        ("101955 Bennu (1999 RQ36) (2101955)", "101955", "Bennu"),
        ("1P/Halley", "1P", "Halley"),
        ("Hale-Bopp (C/1995 O1)", "C/1995 O1", "Hale-Bopp"),
        ("Lucy (spacecraft) (-49)", "Lucy", "Lucy"),
    ],
)
def test_the_target_gives_the_id_and_name(read, alba, target, body, name):
    catalog = read(reply(alba, target=target))
    assert (catalog.ids[0], catalog.names[0]) == (body, name)


def test_several_epochs_are_one_body_and_epoch_chooses_among_them(read, alba):
    text = reply(dict.fromkeys((60340, 60350, 60360), alba[60340]))
    with pytest.warns(PgrdvWarning, match="1 body at several epochs.*MJD 60340"):
        assert read(text).epoch.tolist() == [60340]
    with pytest.warns(PgrdvWarning, match="nearest to --epoch.*MJD 60360"):
        assert read(text, epoch=61000).epoch.tolist() == [60360]


def test_a_csv_table_that_has_lost_its_marks_keeps_its_name_and_frame(read, trio, states):
    rows = {60340: quantities(states(equatorial=True)[0], "elements", "AU-D")}
    text = reply(rows, "csv", frame="Reference frame : ICRF").replace("$$SOE", "").split("$$EOE")[0]
    assert list(catalog := read(text)) == ["7"]
    assert catalog.elements[0] == pytest.approx(trio.elements[0], abs=1e-7)


def test_universal_time_is_69_seconds_behind(read, alba):
    assert (read(reply(alba, scale="UT")).epoch[0] - 60340) * 86400 == pytest.approx(69.184, abs=1e-3)
    assert read(reply(alba, scale="TT")).epoch[0] == 60340


def test_moons_take_their_centres_mu_and_keep_its_frame(read):
    state = np.array([[7e6, 0, 0], [0, 100, 7500]])
    rows = {60340: quantities(state, "elements", "KM-S", mu=3.986e14)}
    about = {"units": "KM-S", "frame": "Reference frame : ICRF", "centre": "Earth (399)"}
    catalog = read(reply(rows, more="Keplerian GM    : 3.9860000000E+05 km^3/s^2", **about))
    assert (catalog.mu, catalog.radius) == (3.986e14, 6378137)
    assert np.array(kep.to_planets(catalog)[0].eph(60340.0 - 51544)) == pytest.approx(state, abs=1e-3)
    with pytest.raises(CatalogError, match="different frames"):
        pgrdv.Catalog.concat(catalog, read(reply(rows, **about | {"frame": ECLIPTIC}), mu=3.986e14))
    with pytest.raises(CatalogError, match=r"about Titan.*--mu"):
        read(reply(rows, **about | {"centre": "Titan (606)"}))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"centre": "Solar System Barycenter (0)"}, "barycentric"),
        ({"centre": "Earth-Moon Barycenter (3)"}, "barycentric"),
        ({"site": "Mauna Kea"}, "topocentric"),
        ({"kind": "ASTROMETRIC cartesian states"}, "light time"),
        ({"frame": "Reference frame : FK4/B1950"}, "FK4/B1950"),
        ({"frame": "Reference frame : Ecliptic of B1950.0"}, "B1950"),
        ({"frame": "Reference frame : IAU_SUN body equator and node of date"}, "IAU_SUN"),
        (
            {"frame": "Reference frame : ICRF/J2000.0\nCoordinate systm: Body Mean Equator and Node of Date"},
            "Body",
        ),
        ({"more": " Date__(UT)__HR:MN     R.A._____(ICRF)_____DEC"}, "observer table"),
    ],
)
def test_what_cannot_be_converted_exactly_is_refused_with_the_cause(read, alba, change, cause):
    with pytest.raises(CatalogError, match=cause):
        read(reply(alba, **change))


def test_incomplete_replies_are_refused_with_the_cause(read, alba):
    for content, cause in {
        reply({60340: {"X": 1, "Y": 2, "Z": 3}}): "no velocities",
        reply(alba).split("$$SOE")[0]: "no table",
        reply(alba).split("$$EOE")[0][:-40]: "cut short",
        reply(alba) + reply(alba, centre="Earth (399)"): "mixes orbits",
        json.dumps({"signature": {}, "result": "", "error": "No such record"}): "No such record",
    }.items():
        with pytest.raises(CatalogError, match=cause):
            read(content)
