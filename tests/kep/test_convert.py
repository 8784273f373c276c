import ast
import copy
import math
import pickle
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pgrdv import Catalog, CatalogError, InputError
from pgrdv.constants import AU, MU_SUN
from pgrdv.kep import core, fly, from_planets, lambert_arcs, positions, to_planets

pk = core()
angles = st.floats(0, 360)


def keplerian(name="", e=0.2, mu=MU_SUN):
    return pk._keplerian(pk.epoch(1000.0), [math.copysign(2 * AU, 1 - e), e, 0.1, 0.2, 0.3, 1.0], mu, name)


def test_a_planet_gives_its_epoch_as_mjd_and_its_anomaly_as_mean():
    catalog = from_planets([keplerian("one"), pk.planet(keplerian("two"))])
    eccentric = 2 * math.atan(math.sqrt(0.8 / 1.2) * math.tan(0.5))
    degrees = np.degrees([0.1, 0.2, 0.3, eccentric - 0.2 * math.sin(eccentric)])
    assert list(catalog.ids) == ["one", "two"]
    assert catalog.elements[1] == pytest.approx([52544, 2, 0.2, *degrees])


@given(st.floats(0.5, 6), st.floats(0, 0.9), st.floats(0, 180), angles, angles, angles)
def test_any_orbit_survives_the_round_trip_circular_and_flat_ones_too(a, e, i, node, argp, mean):
    row = [59000.25, a, e, i, node, argp, mean]
    back = from_planets(to_planets(Catalog(["x"], [row])))
    epochs = [59100, 61000]
    assert positions(back.elements[0], back.mu, epochs) == pytest.approx(
        positions(row, MU_SUN, epochs), abs=1e-8
    )


def test_a_jpl_planet_osculates_at_the_epoch_given():
    earth = pk.planet(pk._jpl_lp("earth"))
    for epoch in (62000, "2028-08-17", pk.epoch(62000.0 - 51544)):
        catalog = from_planets([earth], epoch, ids=["home"])
        found = np.array(to_planets(catalog)[0].eph(62000.0 - 51544))
        assert found == pytest.approx(np.array(earth.eph(62000.0 - 51544)), rel=1e-9)


def test_a_users_own_planet_needs_only_an_ephemeris_and_mu():
    class Ring:
        def eph(self, mjd2000):
            return [0, AU, 0], [-math.sqrt(MU_SUN / AU), 0, 0]

    with pytest.raises(CatalogError, match="Pass mu"):
        from_planets([Ring()], 60000)
    (row,) = from_planets([Ring()], 60000, mu=MU_SUN).elements
    assert positions(row, MU_SUN, 60000)[0] == pytest.approx([0, 1, 0])


def test_planets_of_one_name_are_numbered():
    assert list(from_planets([keplerian(), keplerian()]).ids) == ["1", "2"]


@pytest.mark.parametrize(
    ("planets", "cause"),
    [
        ([], "no planets"),
        (["earth"], "not a planet"),
        ([pk._jpl_lp("mars")], "Pass epoch"),
        ([keplerian(e=1.5)], "not on a bound orbit"),
        ([keplerian(), keplerian(mu=pk.MU_EARTH)], "different bodies"),
    ],
)
def test_unusable_planets_are_refused_with_the_cause(planets, cause):
    with pytest.raises(CatalogError, match=cause):
        from_planets(planets)


def test_the_planets_and_arcs_of_a_tour_give_its_first_burn(make_tour, state_of):
    tour = make_tour(stay=20)
    planets, arcs = to_planets(tour), lambert_arcs(tour)
    first = tour.visits[0]
    position, velocity = planets[0].eph(first.departure - 51544)
    assert [planet.get_name() for planet in planets] == tour.ids
    assert len(arcs) == 3
    assert position == pytest.approx(state_of(first.elements, first.departure)[0], abs=1)
    assert np.subtract(arcs[0].v0[0], velocity) == pytest.approx(tour.burns[0].dv)


@pytest.mark.parametrize("rules", [{"stay": 20}, {"kind": "flyby"}])
def test_the_flight_passes_through_every_target(make_tour, state_of, rules):
    tour = make_tour(**rules)
    targets = [state_of(v.elements, t)[0] / AU for v, t in zip(tour.visits, tour.epochs, strict=True)]
    assert fly(tour, tour.epochs[::-1])[::-1] == pytest.approx(np.array(targets), abs=1e-9)


def test_positions_refuse_nan_and_unbound_orbits():
    with pytest.raises(InputError, match="finite"):
        positions([60000, 1, 0, 0, 0, 0, 0], MU_SUN, [math.nan])
    with pytest.raises(InputError, match="bound"):
        positions([60000, 1, 1.2, 0, 0, 0, 0], MU_SUN, [60000])


def test_an_equatorial_planet_is_turned_into_the_ecliptic():
    mars = from_planets([pk._vsop2013("mars"), pk._jpl_lp("mars")], 62000)
    assert mars.i == pytest.approx([1.85, 1.85], abs=0.005)
    assert mars.elements[0] == pytest.approx(mars.elements[1], abs=0.2)


class Spice:
    """Says of itself what pykep's SPICE planets say."""

    def __init__(self, frame, observer):
        self.eph = pk.planet(pk._vsop2013("mars")).eph
        self.get_extra_info = lambda: f"Observer: {observer}\nReference Frame: {frame}"


def test_a_spice_planets_frame_and_observer_are_obeyed():
    assert from_planets([Spice("J2000", "SUN")], 62000).i[0] == pytest.approx(1.85, abs=0.005)
    with pytest.raises(CatalogError, match="barycentric"):
        from_planets([Spice("ECLIPJ2000", "SSB")], 62000, mu=MU_SUN)
    with pytest.raises(CatalogError, match="ECLIPB1950"):
        from_planets([Spice("ECLIPB1950", "SUN")], 62000)


def test_pykeps_planets_join_a_catalogue_and_leave_its_mu(chain):
    earth = from_planets([pk._jpl_lp("earth")], 62000)
    assert earth.mu != chain.mu
    assert Catalog.concat(earth, chain).mu == chain.mu


def test_planets_load_in_a_fresh_process_even_after_a_copy(chain):
    planets = copy.deepcopy(to_planets(chain))
    code = "import pickle, sys; p = pickle.load(sys.stdin.buffer)[2]; print([p.get_name(), p.eph(1e4)])"
    printed = subprocess.check_output([sys.executable, "-c", code], input=pickle.dumps(planets))
    assert ast.literal_eval(printed.decode()) == [chain.ids[2], planets[2].eph(1e4)]
