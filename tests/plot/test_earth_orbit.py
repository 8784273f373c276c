import io

import numpy as np
import pytest
from element_sets import tle
from made_up import fleet
from matplotlib.figure import Figure
from shot import campaign, shot_tour, state_of

import pgrdv
from pgrdv import Catalog, InputError, Mission, plot
from pgrdv.catalog import motion
from pgrdv.cli import main
from pgrdv.constants import AU, MU_EARTH
from pgrdv.plot import angles
from pgrdv.tour import Tour, Visit


def drawn(subject, kind, **options):
    ax = Figure((8, 6), dpi=60, layout="constrained").subplots()
    subject.plot(ax, kind=kind, **options)
    ax.figure.savefig(io.BytesIO(), format="raw")
    return ax


def staying_with(lines, days=20):
    """A tour of one stay, from MJD 62000."""
    body = pgrdv.read_catalog(io.StringIO("\n".join(lines)))
    visit = Visit("42", 62000.0, 62000.0 + days, 0.0, motion.elements_of(body, 0))
    return Tour(0.0, (visit,), (), Mission((62000, 62100), (1, 10)), "j2", mu=MU_EARTH, motion="sgp4")


def test_the_nodes_of_a_tour_are_its_bodies_less_the_stated_drift():
    tour = shot_tour()
    ax = drawn(tour, "nodes")
    rate = float(ax.get_ylabel().split("drift of ")[1].split()[0])
    assert rate == pytest.approx(0.93, abs=0.02)
    epochs, nodes = ax.lines[1].get_xydata().T
    states = np.array([state_of(visit.elements, visit.arrival) for visit in tour.visits[1:]])
    poles = np.cross(states[:, :3], states[:, 3:])
    expected = np.degrees(np.arctan2(poles[:, 0], -poles[:, 1])) - rate * (epochs - ax.get_xlim()[0])
    np.testing.assert_allclose(nodes, expected, atol=1e-3)


def test_the_calendar_above_a_picture_matches_its_mjds():
    ax = drawn(staying_with(tle(), 90), "altitude")
    (september,) = (label for label in ax.child_axes[0].get_xticklabels() if label.get_text() == "2028-09")
    across = september.get_transform().transform(september.get_position())
    assert ax.transData.inverted().transform(across)[0] == pytest.approx(62015, abs=0.01)


def test_a_geostationary_satellite_stands_over_its_longitude():
    # Greenwich's sidereal angle at MJD 62000, by the Astronomical Almanac's short formula.
    greenwich = 15 * (18.697374558 + 24.06570982441908 * (2462000.5 - 2451545))
    tour = staying_with(
        tle(day=230, mean_motion=1.00273791, i=0.05, node=80, e="0002000", bstar=" 00000+0"), 5
    )
    ax = drawn(tour, "phases")
    assert angles.is_about_phase([tour])
    assert ax.get_ylabel() == "East longitude (degrees)"
    errors = (ax.lines[0].get_ydata() - (80 + 45.5 + 310.125 - greenwich) + 180) % 360 - 180
    assert np.abs(errors).max() < 0.1


def test_the_mean_altitude_does_not_swing_with_the_place_on_the_orbit():
    lines = [tle(day=230 - part / 14.3, bstar=" 00000+0") for part in (0, 0.15, 0.3)]
    shown = [drawn(staying_with(pair), "altitude").lines[0].get_ydata()[0] for pair in lines]
    np.testing.assert_allclose(
        shown, staying_with(lines[0]).visits[0].elements["a"] * AU / 1e3 - 6378.137, atol=0.1
    )


def test_planes_that_differ_are_drawn_by_their_nodes():
    tours = [staying_with(tle(node=node)) for node in (120, 120.5, 130)]
    assert angles.is_about_phase(tours[:2])
    assert not angles.is_about_phase(tours)


def test_a_catalogue_is_drawn_behind_and_a_line_ends_where_its_body_decays():
    falling = tle("00001", 230, 16, i=96.6, bstar=" 30000-2")
    source = pgrdv.read_catalog(io.StringIO("\n".join(falling)))
    (line,) = drawn(staying_with(tle(day=230), 90), "nodes", source=source).collections[0].get_segments()
    assert line[-1, 0] == pytest.approx(motion.decay_epochs(source, (62000, 62090))[0], abs=1)
    with pytest.raises(InputError, match="the catalogue is not"):
        drawn(shot_tour(), "nodes", source=pgrdv.datasets.gtoc12_chain())


def test_a_campaign_shows_each_missions_stays_mass_and_cost():
    result = campaign()
    ax = drawn(result, "campaign")
    cost = sum(55 + 2e-6 * (tour.visits[0].mass - 2000) ** 2 for tour in result.tours)
    assert [len(bars.get_paths()) for bars in ax.collections[1::2]] == [3, 1, 2]
    assert ax.child_axes[0].get_yticklabels()[1].get_text() == "1 visit, 0 m/s, 2,030 kg, 55.0 MEUR"
    assert ax.get_title().startswith(f"3 launches, {cost:.1f} MEUR")


@pytest.mark.parametrize("kind", ["above", "timeline", "phases", "altitude"])
def test_a_mission_to_one_body_can_be_drawn(kind):
    assert drawn(campaign(), kind, spacecraft=2).has_data()


def test_from_above_the_visits_are_where_the_bodies_have_drifted_to():
    tour = shot_tour(motion="sgp4")
    expected = [state_of(visit.elements, visit.arrival)[:2] / 1e3 for visit in tour.visits[1:]]
    np.testing.assert_allclose(drawn(tour, "above").collections[1].get_offsets(), expected, atol=1e-3)


def test_a_picture_of_the_wrong_kind_names_a_fitting_one():
    for subject, kind, advice in (
        (shot_tour(), "turning", "'nodes'"),
        (fleet(), "nodes", "'above'"),
        (shot_tour(), "campaign", "'timeline'"),
    ):
        with pytest.raises(InputError, match=advice):
            drawn(subject, kind)


def test_the_overview_in_earth_orbit_has_pictures_that_suit_it(tmp_path):
    titles = [ax.get_title().split(",")[0] for ax in plot.overview(campaign(), Figure()).axes]
    assert titles[1:] == ["3 launches"]
    tour = shot_tour()
    tour.save(tmp_path / "r.json")
    motion.of_visits(tour).to_csv(tmp_path / "bodies.csv")
    assert main(["plot", str(tmp_path / "r.json"), "--catalog", str(tmp_path / "bodies.csv")]) == 0
    assert (tmp_path / "r.png").read_bytes().startswith(b"\x89PNG")


def test_a_catalogue_in_earth_orbit_is_plotted_in_km():
    body = Catalog([1], [62000, 7e6 / AU, 0, 98, 0, 0, 0], motion="precessing")
    ax = body.plot(Figure().subplots(), x="a", y="altitude")
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("a (km)", "altitude (km)")
    np.testing.assert_allclose(ax.lines[0].get_xydata(), [[7000, 621.863]])
