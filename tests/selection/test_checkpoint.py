import json
import shutil
from pathlib import Path

import pytest
from oracles import swarm

import pgrdv
from pgrdv import Mission

MISSION = Mission((62000, 63200), (80, 400), targets=5)
BODIES = swarm(150, 0, spread=2)


@pytest.mark.parametrize("rules", [{}, {"spacecraft": 2}, {"kind": "flyby"}], ids=str)
def test_a_resumed_search_equals_one_that_never_stopped(tmp_path, rules):
    path = tmp_path / "run.json"
    pgrdv.search(BODIES, MISSION, effort=2, checkpoint=path, **rules)
    resumed = pgrdv.search(BODIES, MISSION, effort=4, checkpoint=path, **rules)
    whole = pgrdv.search(BODIES, MISSION, effort=4, **rules)
    assert (resumed.tours, resumed.runners_up) == (whole.tours, whole.runners_up)


@pytest.mark.parametrize(("version", "rules"), [(1, {"spacecraft": 2}), (2, {"wait": 200, "day_cost": 0.5})])
def test_a_checkpoint_of_each_format_resumes(tmp_path, chain, version, rules):
    path = shutil.copy(Path(__file__).with_name(f"checkpoint-format-{version}.json"), tmp_path)
    saved = json.loads(Path(path).read_text())["search"]
    result = pgrdv.search(
        chain, Mission((64874, 66728), (90, 300), targets=3, **rules), effort=3, checkpoint=path
    )
    assert [list(entry) for entry in result.history[: len(saved["history"])]] == saved["history"]
    assert result.total_dv <= saved["history"][-1][1]
    assert pgrdv.verify(result).ok


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("saved") / "run.json"
    pgrdv.search(BODIES, MISSION, effort=1, checkpoint=path)
    return path.read_text()


@pytest.mark.parametrize(
    ("edit", "changes", "words"),
    [
        (str, {"stay": 5}, "another mission.*stay"),
        (str, {"where": "e < 0.09"}, "another catalogue"),
        (str, {"model": "linear"}, "--model lambert"),
        (lambda text: text[:999], {}, "damaged"),
        (lambda text: text.replace('"format":2', '"format":3', 1), {}, "format 3.*Upgrade"),
        (lambda text: text.replace('"pool":[[', '"pool":[[1,', 1), {}, "damaged checkpoint"),
        (lambda text: text.replace('"total_dv"', '"total"'), {}, "damaged checkpoint"),
        (lambda text: "[1, 2]", {}, "not a pgrdv checkpoint"),
    ],
)
def test_any_other_file_is_refused_by_name_and_left_alone(tmp_path, saved, edit, changes, words):
    path = tmp_path / "mine.json"
    path.write_text(edit(saved))
    with pytest.raises(pgrdv.FileError, match=f"mine.json.*{words}"):
        pgrdv.search(BODIES, MISSION, effort=1, checkpoint=path, **changes)
    assert path.read_text() == edit(saved)
