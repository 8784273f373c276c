import json
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from made_up import ENGINE, fleet, renamed
from ruled import orbits_near, ruled_tour

import pgrdv
from pgrdv import FileError, Result

KEPT = Path(__file__).parent / "format-1"


def full_result():
    result = renamed(fleet(2, 3, stay=10, value="H", **ENGINE), "Šteins\n")
    first, second = result.tours
    valued = tuple(replace(visit, value=-1.5) for visit in first.visits)
    return replace(
        result,
        tours=(
            replace(first, visits=valued, mu=4e14, model="linear", model_dv=1.25, status="verified"),
            second,
        ),
        shorter=fleet(1, 2).tours,
        runners_up=(second,),
        history=((0.5, 9000.0, 6),),
        run={"seed": 3, "interrupted": True, "effort": None},
    )


def test_every_field_survives_a_file(tmp_path):
    full_result().save(tmp_path / "r.json")
    assert pgrdv.load(tmp_path / "r.json") == full_result()


def test_a_tour_is_saved_as_a_result_of_one(tmp_path):
    (tour,) = fleet().tours
    tour.save(tmp_path / "t.json")
    loaded = pgrdv.load(tmp_path / "t.json")
    assert (loaded.tours, loaded.total_dv, loaded.mission) == ((tour,), tour.dv, tour.mission)


def test_an_impulsive_file_has_the_documented_keys_and_no_word_of_engines(tmp_path):
    fleet().save(tmp_path / "r.json")
    text = (tmp_path / "r.json").read_text()
    content = json.loads(text)
    assert (list(content), content["format"]) == (["format", "mission", "total_dv", "tours"], 1)
    visits, burns = content["tours"][0]["visits"], content["tours"][0]["burns"]
    assert list(visits[0]) == ["id", "arrival", "departure", "dv", "elements"]
    assert visits[0]["arrival"] is visits[-1]["departure"] is None
    assert list(burns[0]) == ["epoch", "dv"]
    assert not [word for word in ("mass", "thrust", "status") if word in text]


def test_a_file_with_only_the_required_keys_loads_and_verifies():
    content = fleet().to_dict()
    content["mission"] = {"window": [62000, 64200], "tof": [80, 400], "kind": "rendezvous"}
    content["tours"] = [{key: content["tours"][0][key] for key in ("dv", "visits", "burns")}]
    assert pgrdv.kep.verify(Result.from_dict(content)).failures == []


def test_stated_figures_are_loaded_as_they_are():
    content = fleet().to_dict()
    content["total_dv"], content["tours"][0]["dv"] = 1.0, 2.0
    result = Result.from_dict(content)
    assert (result.total_dv, result.tours[0].dv) == (1.0, 2.0)


def test_numpy_values_and_infinities_become_strict_json():
    result = replace(fleet(), run={"bodies": np.int64(3), "time_limit": math.inf, "file": Path("a")})
    written = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert written["run"] == {"bodies": 3, "time_limit": None, "file": "a"}


@pytest.mark.parametrize(
    ("path", "value", "words"),
    [
        (["format"], 4, "format 4, newer"),
        (["format"], "1", "format is '1'"),
        (["tours"], [], "tours is"),
        (["total_dv"], math.nan, "total_dv is nan"),
        (["mission", "tof"], [400, 80], "mission is not valid"),
        (["tours", 0, "visits", 1, "arrival"], None, r"tours\[0\].visits\[1\].arrival is missing"),
        (["tours", 0, "visits", 0, "elements", "e"], 1.2, "no bound orbit"),
        (["tours", 0, "burns", 0, "dv"], [1, 2], "three numbers"),
    ],
)
def test_a_damaged_or_newer_file_is_refused_by_name(tmp_path, path, value, words):
    content = fleet().to_dict()
    put(content, path, value)
    (tmp_path / "r.json").write_text(json.dumps(content))
    with pytest.raises(FileError, match=rf"r\.json .*{words}"):
        pgrdv.load(tmp_path / "r.json")


def put(content, path, value):
    for key in path[:-1]:
        content = content[key]
    content[path[-1]] = value


def paths(value):
    children = (
        value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ()
    )
    return [path for key, child in children for path in [[key], *([key, *rest] for rest in paths(child))]]


@pytest.mark.parametrize(
    "junk", [None, True, -1, 10**400, "x", [], [[]], {}, {"a": 1}], ids=lambda x: repr(x)[:9]
)
def test_junk_anywhere_gives_our_error_or_a_result_that_can_be_shown(junk):
    text, refused = json.dumps(replace(full_result(), runners_up=()).to_dict()), 0
    for path in paths(json.loads(text)):
        put(content := json.loads(text), path, junk)
        try:
            result = Result.from_dict(content)
        except FileError:
            refused += 1
        else:
            assert "Total delta-v" in str(result)
    assert refused


@given(st.text(min_size=1))
def test_any_name_survives_json(name):
    result = renamed(fleet(1, 3), name)
    assert Result.from_dict(json.loads(json.dumps(result.to_dict()))) == result


@pytest.mark.parametrize(
    ("name", "status", "sizes"), [("fleet.json", "exact", [3, 3]), ("low-thrust.json", "verified", [3])]
)
def test_files_of_format_1_still_open_and_verify(name, status, sizes):
    """These files were written by release 0.1.0 from the embedded asteroids. Never write them again."""
    result = pgrdv.load(KEPT / name)
    assert (result.status, [len(tour.visits) for tour in result.tours]) == (status, sizes)
    assert result.total_dv == json.loads((KEPT / name).read_text())["total_dv"]
    assert pgrdv.kep.verify(result).failures == []


@pytest.mark.parametrize(
    ("make", "version"),
    [
        (lambda: replace(ruled_tour(dv_max=1e5, stay=5), radius=7e8), 1),
        (lambda: ruled_tour(wait=5), 2),
        (lambda: ruled_tour(isp=320, mass=9000), 2),
        (lambda: ruled_tour(orbits_near(3, i=170), clockwise=True), 2),
        (lambda: replace(ruled_tour(), model="user", model_dv=1.0), 2),
    ],
)
def test_format_2_is_written_only_where_format_1_would_be_misread(make, version):
    result = Result.of(make())
    assert result.to_dict()["format"] == version
    assert Result.from_dict(result.to_dict()) == result


def test_a_file_of_format_2_still_opens_and_verifies():
    """It holds synthetic bodies, and nearly every rule that format 1 lacks. Never write it again."""
    path = KEPT.with_name("format-2") / "round-trip.json"
    result = pgrdv.load(path)
    assert result.score == pytest.approx(json.loads(path.read_text())["score"])
    assert (result.mission.exceptions, result.tours[0].visits[1].group) == ((1, 9000), "b")
    assert pgrdv.kep.verify(result).failures == []


def test_a_file_of_format_3_still_opens_and_verifies():
    """A campaign among the synthetic debris, with every rule that format 2 lacks. Never write it again."""
    path = KEPT.with_name("format-3") / "campaign.json"
    result = pgrdv.load(path)
    assert [len(tour.visits) for tour in result.tours] == [3, 1, 2]
    assert result.to_dict() == json.loads(path.read_text())
    assert pgrdv.kep.verify(result).failures == []


@pytest.mark.parametrize("junk", [None, -1, 1e300], ids=repr)
def test_junk_in_a_campaign_gives_our_error_or_a_result_that_can_be_shown_and_judged(junk):
    kept = pgrdv.load(KEPT.with_name("format-3") / "campaign.json")
    tours = tuple(replace(tour, mission=kept.mission.replace(must_visit=())) for tour in kept.tours[1:])
    text, failed = json.dumps(Result(tours[0].mission, tours, tours[1].dv).to_dict()), 0
    for path in paths(json.loads(text)):
        put(content := json.loads(text), path, junk)
        try:
            result = Result.from_dict(content)
        except FileError:
            failed += 1
        else:
            assert "Total delta-v" in str(result) + result.to_csv()
            failed += not pgrdv.kep.verify(result)
    assert 0 < failed < len(paths(json.loads(text)))
