from pathlib import Path

import pytest

import pgrdv
from pgrdv.cli.settings import Settings, read_mission_file

PROBLEMS = Path(__file__).parents[2] / "problems"


def test_a_flag_overrides_the_file_and_paths_start_from_its_folder(command, chain):
    Path("study").mkdir()
    chain.to_csv("study/bodies.csv")
    Path("study/m.toml").write_text(
        'catalog = "bodies.csv"\nsequence = [12095, "3506", 49192]\nwindow = [2036-06-30, "2039-01-01"]\n'
        'kind = "flyby"\nfinal-rendezvous = true\ndv_max = 9e4\ntof = [90, 300]\nout = "r.json"\nseed = 4\n',
        encoding="utf-8-sig",
    )
    assert command("solve study/m.toml --tof 100 200 --no-final-rendezvous").status == 0
    mission = pgrdv.load("study/r.json").mission
    assert (mission.window, mission.kind, mission.dv_max) == ((64874, 65789), "flyby", 9e4)
    assert (mission.tof, mission.final_rendezvous) == ((100, 200), False)


def test_an_effort_on_the_command_line_displaces_the_files_time_limit():
    assert Settings(str(PROBLEMS / "demo.toml"), {"effort": 2, "time_limit": None}) == {"effort": 2}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("time-limt = 5", "Did you mean 'time-limit'"),
        ("must_vist = [1]", "Did you mean 'must_visit'"),
        ("dv-max = 1\ndv_max = 2", "twice"),
        ("[mission]\ntargets = 3", "section"),
        ("kind = flyby", "line 1"),
        ("seed = 1.5", "whole number"),
        ("catalog = 7", "text in quotes"),
        ("tof = [400, 80]", "reversed"),
        ("tof = [nan, 80]", "finite"),
        ("exclude = [1.5]", "--exclude"),
        ('catalog = "gone.txt"', "--catalog"),
    ],
)
def test_a_bad_mission_file_is_named_with_its_fault(command, text, words):
    Path("m.toml").write_text(text)
    done = command("search m.toml")
    assert done.status == 2
    assert "m.toml" in done.err
    assert words in done.err


@pytest.mark.parametrize(("kind", "optimum"), [("rendezvous", 15069.12), ("flyby", 10388.97)])
def test_the_papers_problems_reach_their_optima(command, kind, optimum):
    assert command("solve --out r.json", PROBLEMS / f"chain-{kind}.toml").status == 0
    assert pgrdv.load("r.json").total_dv == pytest.approx(optimum, abs=0.5)


@pytest.mark.parametrize("name", ["demo", "gtoc7", "gtoc7-probe"])
def test_the_search_problems_run_on_a_catalogue_given_by_flag(command, name):
    path = PROBLEMS / f"{name}.toml"
    done = command(
        "search --catalog gtoc12-chain --window 64874 66728 --targets 3 --effort 1 --out r.json", path
    )
    assert done.status == 0
    assert list(pgrdv.load("r.json").mission.tof) == read_mission_file(str(path))["tof"]
