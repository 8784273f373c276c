import csv
import inspect
import json
import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from made_up import ENGINE, fleet

import pgrdv
from pgrdv.cli import options
from pgrdv.mission import KEYS

SHORT = "solve --sequence 12095,3506,49192"


def test_help_loads_no_numerical_library():
    script = (
        "import sys; from pgrdv.cli import main\n"
        "for command in [], ['search'], ['solve'], ['verify'], ['plot'], ['catalog']:\n"
        "    assert main([*command, '--help']) == 0\n"
        "sys.exit(', '.join({'numpy', 'numba', 'matplotlib'} & set(sys.modules)) or 0)"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert "--final-rendezvous" in done.stdout


def test_version_is_the_package_version(command):
    assert command("--version").out == f"pgrdv {pgrdv.__version__}\n"


def test_every_mission_field_and_reader_option_has_a_flag():
    reader = set(inspect.signature(pgrdv.read_catalog).parameters) - {"source"}
    assert reader == {option.key for option in options.READER}
    assert set(KEYS) - set(options.ALL) == {"revisits"}


def test_bare_solve_reaches_the_optimum_of_the_papers_chain_and_states_its_defaults(command):
    done = command("solve --out r.json")
    assert done.status == 0
    assert pgrdv.load("r.json").total_dv == pytest.approx(14779.98, abs=0.5)
    for default in ("MJD 64874 to 66728", "rendezvous", "80 to 400 days", "model lambert", "solver sqp"):
        assert default in done.said
    assert command("verify r.json").status == 0


def test_bare_search_states_its_defaults_and_calls_the_belt_synthetic(command, monkeypatch):
    asked = {}

    def search(catalog, mission, **settings):
        asked.update(settings, bodies=len(catalog), window=mission.window, tof=mission.tof)
        return fleet()

    monkeypatch.setattr("pgrdv.api.search", search)
    done = command("search")
    assert asked.items() >= {"bodies": 60_000, "window": (62000, 64200), "tof": (80, 400)}.items()
    assert 0 < asked["time_limit"] <= 10  # less what starting up took
    for default in ("synthetic", "62000 to 64200", "9 targets", "1 spacecraft", "time limit 10 s", "seed 0"):
        assert default in done.said
    command("search --targets 31 --effort 2 --profile mine")
    assert (asked["window"], asked["effort"], asked["ipyparallel"]) == ((62000, 62000 + 30 * 240), 2, "mine")


def test_a_search_writes_a_result_that_verifies_and_plots(command):
    pgrdv.datasets.demo_belt(1500).to_csv("belt.csv")
    done = command(
        "search --catalog belt.csv --targets 3 --spacecraft 2 --effort 1 "
        "--exclude 1,2 --exclude 3 --out r.json"
    )
    result = pgrdv.load("r.json")
    assert (done.status, len(result.tours), result.mission.exclude) == (0, 2, ("1", "2", "3"))
    assert f"{result.total_dv:.2f}" in done.out
    assert "best" in done.err
    assert "\x1b" not in done.out + done.err
    assert command("plot r.json --picture graph --catalog belt.csv").status == 0
    os.remove("belt.csv")
    assert command("verify r.json").status == 0
    assert command("plot r.json --picture graph --out own.svg").status == 0
    assert "Cluster graph" in Path("own.svg").read_text()


def test_a_mission_that_no_tour_meets_exits_with_1_and_names_the_limit(command):
    done = command("search --catalog gtoc12-chain --targets 4 --dv-max 1 --effort 1 --out r.json")
    assert (done.status, os.listdir()) == (1, [])
    assert "--dv-max" in done.err


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("solve --sequence 12095,nobody", "nobody"),
        ("solve --catalog demo", "--sequence"),
        (f"{SHORT} --where a<2.76", "'49192' is in --sequence"),
        (f"{SHORT} --targets 4", "--targets is 4"),
        (f"{SHORT} --spacecraft 2", "--spacecraft is 2"),
        ("solve --model exact", "--model"),
        ("search --window 62000 62600 --targets 12", "880 days"),
        ("search --tof 400 80", "--tof"),
        ("search --stay nan", "--stay"),
        ("search --catalog gtoc12-chain --time-limit inf", "--time-limit"),
        ("search --catalog gtoc12-chain --threads 100000", "--threads"),
        ("search --catalog gone.txt", "gone.txt"),
        ("search gone.toml", "gone.toml"),
        ("search --out no/r.json", "--out"),
        ("search --checkpoint no/c.json", "--checkpoint"),
        ("search --out - --csv -", "standard output"),
        ("verify gone.json", "gone.json"),
        ("catalog demo --where size>1", "size"),
    ],
)
def test_bad_input_gets_one_paragraph_and_status_2(command, line, words):
    done = command(line)
    (message,) = [line for line in done.err.splitlines() if not line.startswith("Compiling")]
    assert (done.status, done.out) == (2, "")
    assert message.startswith("Error: ")
    assert words in message


@pytest.mark.parametrize(
    "line",
    [
        "search --catalog kept --out ./kept",
        "search --catalog kept --checkpoint link",
        "search --checkpoint kept --out kept",
        "catalog kept --out link",
        "verify kept --csv kept",
    ],
)
def test_an_output_never_replaces_an_input(command, line):
    Path("kept").write_text("precious")
    Path("link").symlink_to("kept")
    done = command(line)
    assert (done.status, Path("kept").read_text()) == (2, "precious")
    assert "would overwrite" in done.err


def test_a_file_on_standard_output_has_it_to_itself(command):
    done = command(f"{SHORT} --out - --csv r.csv")
    rows = list(csv.DictReader(Path("r.csv").read_text().splitlines()))
    assert json.loads(done.out)["total_dv"] == pytest.approx(sum(float(row["dv"]) for row in rows))
    assert "Total delta-v" in done.err


def test_a_warning_is_one_plain_line_on_standard_error(command):
    done = command(f"{SHORT} --window 2464874.5 2466728.5")
    (warning,) = [line for line in done.err.splitlines() if "Julian" in line]
    assert (done.status, warning[:9]) == (0, "Warning: ")


def test_a_fault_of_our_own_shows_no_traceback(command, monkeypatch):
    monkeypatch.delenv("PGRDV_DEBUG")
    monkeypatch.setattr(pgrdv, "solve", lambda *_, **__: 1 / 0)
    done = command("solve")
    assert (done.status, done.err.count("\n")) == (70, 1)
    assert "ZeroDivisionError" in done.err


@pytest.mark.parametrize("tamper", [{"total_dv": 1.0}, {"mission": {"window": [62000, 62100], "targets": 5}}])
def test_a_tampered_result_fails_with_1_and_is_not_written(command, tamper):
    Path("r.json").write_text(json.dumps(fleet().to_dict() | tamper))
    done = command("verify r.json --out clean.json")
    assert (done.status, done.out, os.listdir()) == (1, "", ["r.json"])
    assert "Verification failed" in done.err


def test_verify_turns_an_estimate_into_a_verified_file(command):
    fleet(1, 3, **ENGINE).save("r.json")
    done = command("verify r.json --out r.json")
    assert (done.status, pgrdv.load("r.json").status) == (0, "verified")
    assert "(verified)" in done.out


def test_plot_draws_an_overview_beside_the_result(command):
    replace(fleet(1, 3), history=((1.0, 9.0, 3),)).save("r.json")
    assert command("plot r.json").status == 0
    assert Path("r.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--picture pork", "'porkchop'"),
        ("--leg 2", "--picture porkchop"),
        ("--out r.doc", ".png"),
        ("--picture thrust", "no engine"),
    ],
)
def test_plot_refuses_what_it_cannot_draw(command, flags, words):
    fleet().save("r.json")
    done = command(f"plot r.json {flags}")
    assert (done.status, os.listdir()) == (2, ["r.json"])
    assert words in done.err


def test_catalog_filters_and_converts(command):
    Path("in.csv").write_text("id,a,e,i,node,argp,M,H\nx,2.5,0.1,1,2,3,4,9\ny,3.5,0.1,1,2,3,4,8\n")
    done = command("catalog in.csv --epoch 2000-01-01 --where a<3 --out -")
    header, row = csv.reader(done.out.splitlines())
    assert header == ["id", "name", "epoch", "a", "e", "i", "node", "argp", "M", "H"]
    assert (row[0], [float(cell) for cell in row[2:]]) == ("x", [51544, 2.5, 0.1, 1, 2, 3, 4, 9])
    assert "2 bodies" in command("catalog in.csv --epoch 60000").out
