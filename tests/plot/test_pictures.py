import io
from dataclasses import replace
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from made_up import ENGINE, fleet, renamed
from matplotlib.figure import Figure
from matplotlib.text import Text
from ruled import lunar_tour, orbits_near, ruled_tour, state_of

import pgrdv
from pgrdv import InputError, plot
from pgrdv.constants import AU, G0
from pgrdv.kep import positions
from pgrdv.plot.sheet import PICTURES


def drawn(subject, kind, size=(8, 6), **options):
    ax = Figure(size, dpi=60, layout="constrained").subplots()
    assert subject.plot(ax, kind=kind, **options) is ax
    ax.figure.savefig(io.BytesIO(), format="raw")
    return ax


def overlaps(texts):
    boxes = [Text.get_window_extent(text).shrunk(0.95, 0.9) for text in texts]
    return sum(one.overlaps(other) for one, other in combinations(boxes, 2))


def test_the_track_from_above_passes_through_every_target():
    (tour,) = fleet(stay=30).tours
    ends = [line.get_xydata()[-1] for line in drawn(tour, "above").lines[:4]]
    targets = [positions(visit.elements, tour.mu, [visit.arrival])[0, :2] for visit in tour.visits[1:]]
    np.testing.assert_allclose(ends, targets, atol=1e-8)


def test_the_turning_frame_holds_a_cluster_still():
    ax = drawn(fleet(1, 9), "turning")
    assert np.ptp(np.concatenate([line.get_xdata() for line in ax.lines])) < 10


@pytest.mark.parametrize(
    ("kind", "spacecraft", "targets"), [("above", 1, 50), ("timeline", 1, 50), ("timeline", 10, 9)]
)
def test_every_visit_has_a_label_clear_of_the_others(kind, spacecraft, targets):
    result = fleet(spacecraft, targets)
    ax = drawn(result, kind, PICTURES[kind][1](result))
    assert len(ax.texts) == spacecraft * targets
    assert overlaps(ax.texts) == 0


def test_a_fleet_has_a_turning_panel_for_each_spacecraft():
    assert [panel.get_title() for panel in drawn(fleet(3, 3), "turning").child_axes] == [
        f"Spacecraft {number}" for number in (1, 2, 3)
    ]


@pytest.mark.parametrize("kind", ["above", "turning", "timeline", "porkchop", "graph"])
def test_a_name_is_never_read_as_tex(kind):
    name = r"$\nosuch{$"
    options = {"source": nx.Graph()} if kind == "graph" else {}
    ax = drawn(renamed(fleet(1, 3), name), kind, **options)
    assert any(name in text.get_text() for text in [*ax.texts, ax.title])


def test_the_porkchop_marks_the_leg_and_has_its_cost_there():
    (tour,) = fleet(1, 3, stay=30).tours
    ax = drawn(tour, "porkchop", leg=2)
    mark = (tour.visits[1].departure, tour.visits[2].arrival - tour.visits[1].departure)
    assert tuple(ax.lines[0].get_xydata()[0]) == mark
    bands = ax.collections[0]
    cost = sum(np.linalg.norm(burn.dv) for burn in tour.burns[2:])
    assert bands.get_paths()[np.searchsorted(bands.levels, cost) - 1].contains_point(mark)


def test_a_porkchop_needs_no_tour(chain):
    mission = pgrdv.Mission((64874, 66728), (200, 200))
    ax = plot.porkchop(chain, Figure().subplots(), leg=2, model="linear", mission=mission)
    assert ax.get_title() == "3506 to 49192, linear model"


def test_a_large_graph_is_cut_down_to_the_bodies_near_the_tour():
    result = fleet(1, 3)
    ax = drawn(result, "graph", source=nx.relabel_nodes(nx.path_graph(5000), str))
    assert 50 < len(ax.collections[1].get_offsets()) < 200
    assert len(ax.lines[0].get_xdata()) == 3


@pytest.mark.parametrize("verified", [False, True])
def test_the_area_under_the_thrust_is_the_propellant(verified):
    result = fleet(1, 3, stay=30, **ENGINE)
    result = pgrdv.kep.verify(result).result if verified else result
    ax = drawn(result, "thrust")
    force, edges, _ = ax.patches[0].get_data()
    propellant = force @ np.diff(edges) * 86400 / (ENGINE["isp"] * G0)
    assert propellant == pytest.approx(ENGINE["mass"] - result.tours[0].final_mass)
    assert force.max() <= ENGINE["thrust"] * 1.001
    assert ("verified" if verified else "estimated") in ax.get_title()


def test_what_is_dropped_lowers_the_mass_and_is_not_thrust():
    (tour,) = fleet(1, 3, stay=30, **ENGINE).tours
    ax = drawn(replace(tour, mission=tour.mission.replace(drop=100)), "thrust")
    force, edges, _ = ax.patches[0].get_data()
    propellant = force @ np.diff(edges) * 86400 / (ENGINE["isp"] * G0)
    masses = ax.lines[1].get_ydata() * (ENGINE["mass"] - 100) / ax.lines[1].get_ydata()[0]
    assert masses[-1] == pytest.approx(ENGINE["mass"] - 300 - propellant)


def test_the_history_holds_its_last_value_until_the_search_ends():
    result = replace(fleet(), history=((1.0, 900.0, 5), (2.0, 800.0, 5)), run={"seconds": 10.0})
    assert drawn(result, "history").lines[0].get_xydata().tolist() == [[1, 900], [2, 800], [10, 800]]


def test_the_overview_has_the_pictures_that_apply():
    def titles(result):
        return {ax.get_title().split()[0] for ax in plot.overview(result, Figure()).get_axes()}

    assert titles(fleet(1, 3)) == {"From", "Turning", "ID"}
    assert titles(replace(fleet(2, 3, **ENGINE), history=((1.0, 9.0, 6),))) >= {"Thrust", "Best"}


@pytest.mark.parametrize("kind", ["above", "timeline", "porkchop"])
def test_a_tour_of_the_demo_belt_is_called_synthetic(kind):
    (tour,) = fleet(1, 2).tours
    belt = pgrdv.datasets.demo_belt(2)
    visits = tuple(replace(v, id=belt.ids[k], name=belt.names[k]) for k, v in enumerate(tour.visits))
    assert "synthetic" in drawn(replace(tour, visits=visits), kind).get_title()


def test_a_catalogue_is_drawn_in_any_two_columns(chain):
    ax = plot.elements(chain, Figure().subplots(), y="i")
    np.testing.assert_array_equal(ax.lines[0].get_xydata(), chain.elements[:, [1, 3]])


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"kind": "timelines"}, "Did you mean 'timeline'"),
        ({"kind": "thrust"}, "no engine"),
        ({"kind": "history"}, "no search history"),
        ({"kind": "porkchop", "leg": 5}, "--leg is 5.* 1 to 4"),
        ({"spacecraft": 0}, "--spacecraft is 0"),
    ],
)
def test_a_picture_that_cannot_be_drawn_says_why(options, words):
    with pytest.raises(InputError, match=words):
        fleet().plot(Figure().subplots(), **options)


def test_a_track_with_revolutions_and_waits_is_smooth_and_passes_through_its_targets():
    tour = ruled_tour(days=[200, 5000, 300], waits=[0, 100, 0], wait=100, revolutions=9, start="0", end="0")
    ax = pgrdv.plot.above(tour, Figure().subplots())
    flights = [line.get_xydata() for line in ax.lines if line.get_linestyle() == "-"]
    assert [line.get_linestyle() for line in ax.lines].count(":") == 1
    for points, visit in zip(flights, tour.visits[1:], strict=True):
        assert points[-1] * AU == pytest.approx(state_of(visit.elements, visit.arrival)[0, :2], rel=1e-6)
        assert np.linalg.norm(np.diff(points, axis=0), axis=1).max() < 0.1


def test_a_steep_lunar_tour_is_drawn_in_km_against_time():
    tour = lunar_tour(4)
    assert pgrdv.plot.above(tour, Figure().subplots()).get_xlabel() == "x (km)"
    steep = ruled_tour(orbits_near(3, a=4e6 / AU, i=85), 0.05, mu=tour.mu)
    ax = pgrdv.plot.turning(steep, Figure().subplots())
    assert ax.get_title() == "Distance against time"
    assert ax.lines[0].get_ydata()[0] == pytest.approx(4000, rel=0.15)


def test_a_porkchop_of_a_window_of_many_orbits_stays_near_the_leg():
    tour = lunar_tour(4)
    ax = plot.porkchop(tour, Figure().subplots(), leg=3)
    (left, right), (low, high) = ax.get_xlim(), ax.get_ylim()
    assert left < tour.visits[2].departure < right < left + 3
    assert low < 0.9 < high < 2
