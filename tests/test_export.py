import json
import math
from dataclasses import replace

import numpy as np
import pytest
from made_up import ENGINE, fleet
from ruled import MU_MOON, lunar_tour, ruled_tour, state_of

from pgrdv import InputError, Mission, PgrdvWarning, Result, kep
from pgrdv.constants import AU, DAY, MU_SUN
from pgrdv.export import exported
from pgrdv.kep import rules
from pgrdv.tour import Burn, Tour, Visit


def test_a_spoc4_entry_replays_with_pykep_to_the_results_score():
    tour = lunar_tour()
    (text,) = exported(Result.of(tour), "spoc4")
    (entry,) = json.loads(text)
    assert entry["problem"] == "small"
    assert entry["challenge"] == "spoc-4-keplerian-tomato-traveling-salesperson"
    departures, flights, bodies = np.split(entry["decisionVector"], [48, 96])
    assert bodies.tolist() == list(range(49))
    assert (departures[1:] >= (departures + flights)[:-1]).all()
    assert departures[-1] + flights[-1] == pytest.approx(Result.of(tour).score, abs=1e-9)
    total = 0.0
    for leg, (left, days) in enumerate(zip(departures, flights, strict=True)):
        start = state_of(tour.visits[leg].elements, 51544 + left, MU_MOON)
        end = state_of(tour.visits[leg + 1].elements, 51544 + left + days, MU_MOON)
        arc = kep.core().lambert_problem(start[0], end[0], days * DAY, MU_MOON, True, 20)
        total += min(np.linalg.norm(arc.v0 - start[1], axis=1) + np.linalg.norm(arc.v1 - end[1], axis=1))
    assert total == pytest.approx(tour.dv)


def renumbered(tour):
    return replace(tour, visits=(*tour.visits[:-1], replace(tour.visits[-1], id="49")))


def widened(tour):
    """The same bodies a hundred times as far apart, which costs far more than the competition allows."""
    orbits = [v.elements | {"M": 100 * v.elements["M"] % 360} for v in tour.visits]
    return ruled_tour(orbits, 0.02, clockwise=True, mu=MU_MOON)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: fleet(2), "2 tours"),
        (ruled_tour, "central body"),
        (lambda: lunar_tour(48), "visits 48 bodies"),
        (lambda: renumbered(lunar_tour()), "does not visit body 48"),
        (lambda: lunar_tour(vinf=5), "--vinf"),
        (lambda: widened(lunar_tour()), "over the"),
    ],
)
def test_what_is_no_spoc4_entry_is_refused_with_the_cause(make, cause):
    made = make()
    with pytest.raises(InputError, match=f"no SpOC 4 entry: .*{cause}"):
        exported(made if isinstance(made, Result) else Result.of(made), "spoc4")


def read_back(text, folder):
    oem = pytest.importorskip("oem")
    (folder / "tour.oem").write_text(text)
    return oem.OrbitEphemerisMessage.open(folder / "tour.oem")


@pytest.mark.filterwarnings("ignore:ERFA function")
def test_an_oem_read_by_another_library_follows_the_tour_in_the_equatorial_frame(tmp_path):
    from astropy.coordinates import ICRS, BarycentricMeanEcliptic, CartesianRepresentation
    from astropy.time import Time

    tour = ruled_tour(days=[90, 1500, 300], waits=[0, 0, 40], wait=40, revolutions=2)
    message = read_back(*exported(Result.of(tour), "oem"), tmp_path)
    # Three flights and one wait.
    assert len(message.segments) == 4
    epochs = np.linspace(tour.epochs[0] + 0.01, tour.epochs[-1] - 0.01, 25)
    ecliptic = BarycentricMeanEcliptic(CartesianRepresentation(kep.fly(tour, epochs).T * AU, unit="m"))
    expected = ecliptic.transform_to(ICRS()).cartesian.xyz.to_value("km").T
    for epoch, position in zip(Time(epochs, format="mjd", scale="tdb"), expected, strict=True):
        # astropy's ecliptic is that of IAU 2006, which lies 0.04 arcseconds from ours.
        assert math.dist(message(epoch).position, position) < 100
    first, second = (list(segment.states) for segment in message.segments[:2])
    jump = 1000 * math.dist(first[-1].velocity, second[0].velocity)
    assert jump == pytest.approx(math.hypot(*np.add(tour.burns[1].dv, tour.burns[2].dv)))


def test_an_oem_about_the_moon_says_so_and_warns_of_its_frame(tmp_path):
    with pytest.warns(PgrdvWarning, match="EME2000"):
        (text,) = exported(Result.of(lunar_tour(3)), "oem")
    assert read_back(text, tmp_path).segments[0].metadata["CENTER_NAME"] == "MOON"


def test_an_oem_needs_a_real_trajectory_and_a_known_centre():
    with pytest.raises(InputError, match="pgrdv verify"):
        exported(fleet(**ENGINE), "oem")
    with pytest.raises(InputError, match="central body"):
        exported(Result.of(ruled_tour(mu=1e20)), "oem")


def powered_flybys():
    """A launch and three legs of five burns, flown by pykep. Each target is put where the spacecraft is."""
    pk, first = kep.core(), ruled_tour().visits[0]
    epoch, mass, step = first.departure, 1500.0, 20.0
    burns = [Burn(epoch, (300.0, 0.0, 400.0))]
    visits = [replace(first, dv=0.0, mass=mass)]
    state = np.array(state_of(first.elements, epoch, MU_SUN)) + np.array([(0, 0, 0), burns[0].dv])
    for leg, passing in enumerate((900.0, -700.0, 0.0), 1):
        for _ in range(5):
            state = np.array(pk.propagate_lagrangian(state.tolist(), step * DAY / 2, MU_SUN))
            burns.append(Burn(epoch + step / 2, (30.0, 40.0, 0.0)))
            state[1] += burns[-1].dv
            state = np.array(pk.propagate_lagrangian(state.tolist(), step * DAY / 2, MU_SUN))
            epoch += step
        a, e, i, node, argp, true = pk.ic2par((state + np.diag([0, passing, 0])[:2]).tolist(), MU_SUN)
        row = [epoch, a / AU, e, *np.degrees([i, node, argp, pk.f2m(true, e)]).tolist()]
        mass *= math.exp(-250 / 3000 / 9.80665)
        elements = dict(zip(first.elements, row, strict=True))
        visits.append(Visit(f"A{leg}", epoch, epoch if passing else None, 250.0, elements, mass=mass))
    given = {"kind": "flyby", "final_rendezvous": True, "vinf": 600, "thrust": 0.1, "isp": 3000, "mass": 1500}
    mission = Mission((first.departure, epoch), **given)
    return Tour(750.0, tuple(visits), tuple(burns), mission, "low-thrust", status="verified")


@pytest.mark.filterwarnings("ignore:ERFA function")
def test_flybys_with_an_engine_have_a_table_and_an_oem_that_meets_every_target(tmp_path):
    from astropy.time import Time
    from scipy.spatial.transform import Rotation

    tour = powered_flybys()
    assert kep.verify(tour).failures == []
    assert "A free launch at 500.0 m/s, then 2 flybys and a rendezvous with A3." in str(tour)
    message = read_back(*exported(Result.of(tour), "oem"), tmp_path)
    assert len(message.segments) == 16
    to_equator = Rotation.from_euler("x", 84381.448 / 3600, degrees=True)
    for visit, passing in zip(tour.visits[1:], (900, 700, 0), strict=True):
        # A moment early, as the last arrival is the very end of the file.
        epoch = visit.arrival - 1e-6
        found = message(Time(epoch, format="mjd", scale="tdb"))
        position, velocity = to_equator.apply(np.array(state_of(visit.elements, epoch, MU_SUN))) / 1000
        assert math.dist(found.position, position) < 1
        assert 1000 * math.dist(found.velocity, velocity) == pytest.approx(passing, abs=0.1)


def test_what_an_engine_picks_up_is_no_part_of_its_dry_mass():
    tour = powered_flybys()
    spare = tour.final_mass - 1400
    for drop, breaks in ((-spare / 4 + 1, False), (-spare / 4 - 1, True)):
        assert bool([*rules.budget(tour, tour.mission.replace(dry_mass=1400, drop=drop))]) is breaks
