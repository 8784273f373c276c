import math
import runpy
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from made_up import fleet
from shot import AU, GTOC9, PLAIN, campaign, coast, result_of, shot_tour, state_of

from pgrdv import FileError, InputError, PgrdvWarning, kep
from pgrdv.cli.results import run_export
from pgrdv.export import exported

pytestmark = pytest.mark.filterwarnings("ignore:This entry removes only", "ignore:ERFA function")
judge = runpy.run_path(str(Path(__file__).parents[1] / "benchmarks" / "gtoc9_check.py"))["judge"]


@pytest.fixture
def entry(tmp_path):
    """The table of debris and the missions' files."""
    result = campaign()
    result.save(tmp_path / "c.json")
    run_export(str(tmp_path / "c.json"), "gtoc9", str(tmp_path / "entry"))
    rows = []
    for visit in (visit for tour in result.tours for visit in tour.visits):
        epoch, a, e, *angles = visit.elements.values()
        rows.append([int(visit.id), epoch - 51544, a * AU, e, *np.radians(angles)])
    np.savetxt(tmp_path / "debris.txt", rows)
    return tmp_path / "debris.txt", sorted((tmp_path / "entry").iterdir())


def test_a_gtoc9_entry_passes_a_judge_that_reads_only_its_files(entry):
    assert judge(*entry) == ([], pytest.approx(campaign().score, abs=1e-9), [])
    events = [np.loadtxt(path, delimiter=",")[:, -1].tolist() for path in entry[1]]
    assert events == [[0, 0, -1, 1, 1, -1, -1, 2, 2], [3, 3], [4, 4, -1, 5, 5]]


@pytest.mark.parametrize(
    ("line", "column", "change", "words"),
    [
        (0, 0, 0.01, "stay at 0"),
        (0, 0, -26, "after the last"),
        (0, 0, -5, "outside the window"),
        (2, 0, -1, "rise strictly"),
        (8, 0, 15, "after the one before"),
        (0, 1, 101, "line 1 misses"),
        (2, 2, 101, "coast to line 3 misses"),
        (3, 8, 1.1, "line 4 misses"),
        (2, 4, -3000, "periapsis"),
        (4, 7, 0.002, "mass of line 5"),
        (8, 7, -0.0005, "under the dry mass"),
        (0, 7, 5000, "too much propellant"),
        (8, 9, 0.1, "last line has an impulse"),
        (4, 11, 1, "not followed by the departure"),
    ],
)
def test_the_judge_finds_each_fault(entry, line, column, change, words):
    table = np.loadtxt(entry[1][0], delimiter=",")
    table[line, column] += change
    np.savetxt(entry[1][0], table, fmt=["%.17g"] * 11 + ["%d"], delimiter=",")
    assert words in " ".join(judge(*entry)[0])


def test_the_judge_counts_the_pieces(entry):
    debris, paths = entry
    assert judge(debris, paths[:2])[2] == [4, 5]
    assert "piece 3 is removed 2 times" in judge(debris, [*paths, paths[1]])[0]


def test_a_shorter_entry_replaces_a_longer_one_and_says_what_it_leaves_in_orbit(entry, tmp_path):
    (tmp_path / "entry" / "notes.txt").write_text("mine")
    shot_tour(GTOC9).save(tmp_path / "one.json")
    with pytest.warns(PgrdvWarning, match="only 3 of GTOC9's 123"):
        run_export(str(tmp_path / "one.json"), "gtoc9", str(tmp_path / "entry"))
    assert sorted(path.name for path in (tmp_path / "entry").iterdir()) == ["mission-01.txt", "notes.txt"]
    with pytest.raises(FileError, match="a file has that name"):
        run_export(str(tmp_path / "one.json"), "gtoc9", str(tmp_path / "c.json"))


TWICE = (((0.5, (1.0, 0.0, 0.0)), (0.5, (0.0, 1.0, 0.0))),)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: fleet().tours[0], "table of debris"),
        (lambda: shot_tour(GTOC9, "sgp4"), "table of debris"),
        (lambda: shot_tour(GTOC9, first_id=121), "visits '123'"),
        (shot_tour, "--stay-at-ends"),
        (lambda: shot_tour(GTOC9.replace(isp=350)), "--isp is 350, and must be 340"),
        (lambda: shot_tour(GTOC9.replace(stay=4)), "in tour 1: the stay at visit 1"),
        (lambda: shot_tour(GTOC9.replace(min_altitude=0), km=6650.0), "periapsis"),
        (lambda: shot_tour(GTOC9, plans=TWICE), "two burns at one epoch"),
        (lambda: replace(shot_tour(GTOC9), burns=()), "is given as"),
    ],
)
def test_what_is_no_gtoc9_entry_is_refused_with_the_cause(make, cause):
    with pytest.raises(InputError, match=f"no GTOC9 entry: .*{cause}"):
        exported(result_of(make()), "gtoc9")


def read_back(text, folder):
    oem = pytest.importorskip("oem")
    (folder / "tour.oem").write_text(text)
    return oem.OrbitEphemerisMessage.open(folder / "tour.oem")


@pytest.mark.parametrize(
    ("motion", "orbit"), [("sgp4", {}), ("precessing", {}), ("precessing", {"km": 26600.0, "e": 0.7})]
)
def test_an_oem_read_by_another_library_follows_the_coasts_and_the_stays(tmp_path, motion, orbit):
    from astropy.time import Time

    # In 2026, where astropy knows UTC.
    mission = PLAIN.replace(window=(61000, 61100), stay=0.25, stay_at_ends=True)
    tour = shot_tour(mission, motion, start=61010.0, **orbit)
    message = read_back(*exported(result_of(tour), "oem"), tmp_path)
    # Three stays, and two and three coasts.
    assert len(message.segments) == 8
    metadata = message.segments[0].metadata
    assert [metadata[key] for key in ("CENTER_NAME", "REF_FRAME", "TIME_SYSTEM")] == ["EARTH", "TEME", "UTC"]

    def miss(epoch, state):
        return math.dist(1e3 * message(Time(epoch, format="mjd", scale="utc")).position, state[:3])

    left = state_of(tour.visits[0].elements, 61010.0) + np.append([0, 0, 0], tour.burns[0].dv)
    assert miss(61010.0625, coast(left, 0.0625)) < 20
    assert miss(61010.4, state_of(tour.visits[1].elements, 61010.4)) < 20
    epochs = np.random.default_rng(0).uniform(*tour.span, 60)
    assert max(map(miss, epochs, AU * kep.fly(tour, epochs))) < 50
    before, after = (list(segment.states) for segment in message.segments[1:3])
    assert 1e3 * (after[0].velocity - before[-1].velocity) == pytest.approx(tour.burns[1].dv, abs=1e-3)


@pytest.mark.parametrize(("rules", "states"), [({"stay": 0.01}, 9), ({"stay_at_ends": False}, 1)])
def test_a_mission_of_one_body_has_an_oem(tmp_path, rules, states):
    tour = shot_tour(GTOC9.replace(**rules), plans=())
    (segment,) = read_back(*exported(result_of(tour), "oem"), tmp_path).segments
    found = list(segment.states)
    assert len(found) == states
    assert 1e3 * found[-1].position == pytest.approx(state_of(tour.visits[0].elements, 75020.0)[:3], abs=0.1)
