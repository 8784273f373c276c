"""The rules as flags and keys. The search is stood in for, as these tests are of what it is asked."""

import math
import os
from dataclasses import replace
from pathlib import Path

import pytest
from made_up import fleet
from ruled import lunar_tour, ruled_tour

from pgrdv import Mission

PROBLEMS = Path(__file__).resolve().parents[2] / "problems"
KTTSP = "c synthetic\np kttsp 0 0.01 90 150 700 2\n4e6 0.01 1 2 3 4\n4.1e6 0.02 1 2 3 5\n4.2e6 0.01 1 2 3 6\n"
RULES = {
    "wait": 50,
    "revolutions": 2,
    "either_way": True,
    "through_centre": True,
    "end": "3506",
    "vinf_end": 300,
    "launch_by": 65000,
    "duration": 1500,
    "day_cost": 2,
    "leg_dv_max": 4000,
    "exceptions": [1, 6000],
    "groups": "family",
    "isp": 320,
    "dry_mass": 900,
    "drop": -30,
}


@pytest.fixture
def asked(command, monkeypatch):
    """Runs `search` with these flags, and gives the mission that it asks for and what it prints."""

    def run(flags, *more):
        missions = []
        monkeypatch.setattr("pgrdv.api.search", lambda _, mission, **__: missions.append(mission) or fleet())
        done = command(f"search {flags}", *more)
        assert done.status == 0, done.err
        return missions[0], done.said

    return run


def test_flags_and_keys_state_the_same_mission_and_the_heading_names_every_rule(asked):
    base = "--catalog gtoc12-chain --window 64874 66728"
    flags = " ".join(
        f"--{key.replace('_', '-')} {'' if value is True else str(value).strip('[]').replace(',', '')}"
        for key, value in RULES.items()
    )
    keys = (f"{key} = {value!r}".replace("True", "true") for key, value in RULES.items())
    Path("m.toml").write_text("\n".join(keys))
    mission, said = asked(f"{base} {flags}")
    assert mission == asked(f"m.toml {base}")[0] == Mission((64874, 66728), **RULES)
    for words in (
        "up to 50 days, up to 2 revolutions, either way round, through the central body, end at 3506",
        "vinf-end 300 m/s, launch by MJD 65000 (2036-11-03), duration at most 1500 days, a day costs 2 m/s",
        "legs of at most 4000 m/s, 1 exception of up to 6000 m/s, one body of each family",
        "Chemical spacecraft: isp 320 s, any launch mass, dry mass 900 kg, pick up 30 kg",
    ):
        assert words in said


def test_a_catalogues_rules_lie_under_the_mission_file_and_the_flags(asked, command):
    Path("few.kttsp").write_text(KTTSP)
    mission, said = asked("--catalog few.kttsp", PROBLEMS / "spoc4.toml")
    assert (mission.tof, mission.leg_dv_max, mission.exceptions) == ((0.01, 90), 150, (2, 700))
    assert (mission.longest_tour, mission.minimise, mission.wait > 90) == (90, "time", True)
    assert "From the catalogue's file: --window, --tof, --leg-dv-max, --exceptions" in said
    Path("m.toml").write_text("tof = [1, 5]\nleg-dv-max = 10")
    mission, said = asked("m.toml --catalog few.kttsp --leg-dv-max 20")
    assert (mission.tof, mission.leg_dv_max) == ((1, 5), 20)
    assert "From the catalogue's file: --window, --exceptions " in said
    assert "few.kttsp sets --exceptions." in command("search --catalog few.kttsp --leg-dv-max 800").err


def test_the_routing_problems_file_states_its_published_rules(asked):
    mission, _ = asked("--catalog gtoc12-chain", PROBLEMS / "arp.toml")
    assert (mission.window[0], mission.launch_by, mission.wait) == (95739, 95739 + 730, 730)
    assert mission.day_cost == pytest.approx(2000 / 30)
    assert mission.longest_tour >= 30 * (730 + 730)


@pytest.mark.parametrize(
    ("flags", "window"),
    [
        ("--wait 200", (60000, 62800)),
        ("--wait inf", (60000, 63900)),
        ("--cover", (60000, 69400)),
        ("--cover --spacecraft 2 --where a<2.305", (60000, 63900)),
        ("--launch-by 63000", (60000, 65200)),
        ("--launch-by 59000", (58634, 61200)),
        ("--duration 5000", (60000, 65000)),
        ("--tof 80 inf", (60000, 62200)),
    ],
)
def test_the_default_window_has_room_for_the_rules(asked, flags, window):
    rows = (f"b{k},60000,{2 + k / 100},0.1,1,20,30,40" for k in range(39))
    Path("belt.csv").write_text("\n".join(["id,epoch,a,e,i,node,argp,M", *rows]))
    mission, _ = asked(f"--catalog belt.csv {flags}")
    assert mission.window == window
    assert math.isfinite(mission.wait + mission.tof[1])


def test_verify_says_what_it_could_not_check(command):
    replace(ruled_tour(leg_dv_max=5), model="user", model_dv=9.0).save("r.json")
    done = command("verify r.json")
    assert done.status == 0
    assert "9.00 m/s by the user's model" in done.said
    assert "Not checked: leg_dv_max" in done.said


def test_export_writes_one_file_or_one_for_each_spacecraft(command):
    lunar_tour().save("moon.json")
    fleet(2, 3).save("fleet.json")
    assert command("export moon.json --format spoc4 --out entry.json").status == 0
    assert command("export moon.json --format spoc4 --out -").out == Path("entry.json").read_text()
    assert command("export fleet.json --format oem --out tour.oem").status == 0
    assert sorted(os.listdir()) == ["entry.json", "fleet.json", "moon.json", "tour-1.oem", "tour-2.oem"]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--format spoc4 --out e.json", "no SpOC 4 entry"),
        ("--format spoc --out e.json", "Did you mean 'spoc4'"),
        ("--format oem --out r.json", "would overwrite"),
        ("--format oem --out -", "2 files"),
    ],
)
def test_a_refused_export_writes_nothing(command, flags, words):
    fleet(2, 3).save("r.json")
    done = command(f"export r.json {flags}")
    assert (done.status, done.out, os.listdir()) == (2, "", ["r.json"])
    assert words in done.err
