"""Real processes and real signals."""

import json
import os
import pty
import resource
import shutil
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import pytest

import pgrdv

PGRDV = [sys.executable, "-m", "pgrdv"]
SEARCH = "search --catalog belt.csv --targets 6 --threads 1 --out r.json"
#: Only so that a hung process fails its test. Nothing here is timed.
PATIENCE = 240


@pytest.fixture
def start():
    """Starts a command, and leaves none running."""
    started = []

    def run(line, program=PGRDV, **options):
        streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        started.append(subprocess.Popen([*program, *line.split()], text=True, **streams | options))
        return started[-1]

    yield run
    for process in started:
        with process:
            process.kill()


@pytest.fixture
def belt():
    pgrdv.datasets.demo_belt(3000).to_csv("belt.csv")


def line_with(process, words):
    return next(line for line in process.stderr if words in line)


def wait_for(condition, process):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert process.poll() is None
        assert time.monotonic() < deadline
        time.sleep(0.05)


@pytest.mark.usefixtures("belt")
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_prints_and_writes_the_best_tour_so_far(start, number):
    search = start(f"{SEARCH} --time-limit 1000")
    line_with(search, "best")
    search.send_signal(number)
    search.send_signal(number)
    out, err = search.communicate(timeout=PATIENCE)
    result = pgrdv.load("r.json")
    assert (search.returncode, result.run["interrupted"]) == (130, True)
    assert f"Total delta-v: {result.total_dv:.2f}" in out
    assert "Traceback" not in err
    assert pgrdv.kep.verify(result).failures == []


@pytest.mark.usefixtures("belt")
@pytest.mark.parametrize("line", [SEARCH, "solve --out r.json"])
def test_a_signal_does_not_wait_for_the_compiler(start, line):
    process = start(line, env=os.environ | {"PGRDV_CACHE_DIR": "cache"})
    line_with(process, "Compiling")
    process.send_signal(signal.SIGINT)
    _, err = process.communicate(timeout=PATIENCE)
    assert (process.returncode, Path("r.json").exists()) == (130, False)
    assert "Traceback" not in err


@pytest.mark.usefixtures("belt")
def test_after_kill_9_the_same_command_resumes_and_another_mission_is_refused(start, command):
    line, saved = f"{SEARCH} --checkpoint c.json --time-limit", Path("c.json")
    search = start(f"{line} 1000")
    wait_for(saved.exists, search)
    search.kill()
    search.wait()
    before = saved.read_bytes()

    other = command(f"{line} 1 --stay 5")
    assert (other.status, saved.read_bytes()) == (2, before)
    assert "c.json" in other.err

    resumed = command(f"{line} 0.01")
    assert resumed.status == 0
    assert "resum" in resumed.err.lower()
    assert pgrdv.kep.verify("r.json").failures == []
    _, best_saved, _ = json.loads(before)["search"]["history"][-1]
    assert pgrdv.load("r.json").total_dv <= best_saved + 1e-6


def test_when_the_disk_fills_the_table_prints_and_the_earlier_file_stays_whole(start, command):
    command("solve --sequence 12095,3506 --out r.json")
    earlier = Path("r.json").read_bytes()
    solve = start(
        "solve --out r.json", preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (500, 500))
    )
    out, err = solve.communicate(timeout=PATIENCE)
    assert (solve.returncode, os.listdir(), Path("r.json").read_bytes()) == (2, ["r.json"], earlier)
    assert "Total delta-v" in out
    assert "--out: Cannot write r.json" in err


def test_a_result_whose_folder_has_gone_is_saved_elsewhere(command, monkeypatch, tmp_path):
    solve = pgrdv.solve
    Path("gone").mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    monkeypatch.setattr(pgrdv, "solve", lambda *given, **named: os.rmdir("gone") or solve(*given, **named))
    done = command("solve --sequence 12095,3506 --out gone/r.json")
    (rescued,) = tmp_path.glob("pgrdv-result-*.json")
    assert str(rescued) in done.err
    assert pgrdv.load(rescued).tours[0].ids == ["12095", "3506"]


def test_a_reader_that_leaves_early_is_no_error(start):
    process = start("catalog demo --out -")
    assert process.stdout.readline().startswith("id,name,epoch")
    process.stdout.close()
    assert process.wait(PATIENCE) == 0
    assert "rror" not in process.stderr.read()


@pytest.mark.usefixtures("belt")
def test_a_terminal_gets_a_bar_and_closing_it_still_writes_the_result(start):
    ours, theirs = pty.openpty()
    environment = os.environ | {"TERM": "xterm", "TTY_INTERACTIVE": "1"}

    def with_hangup():
        signal.signal(signal.SIGHUP, signal.SIG_DFL)

    search = start(
        f"{SEARCH} --time-limit 1000", stdout=theirs, stderr=theirs, env=environment, preexec_fn=with_hangup
    )
    os.close(theirs)
    shown = b""
    with suppress(OSError), open(ours, "rb", buffering=0) as terminal:
        while b"best" not in shown and (more := terminal.read(4096)):
            shown += more
    search.send_signal(signal.SIGHUP)
    assert search.wait(PATIENCE) == 130
    assert b"\x1b[2K" in shown
    assert pgrdv.load("r.json").run["interrupted"]


def test_several_processes_compile_at_once_from_a_read_only_install(start, chain, tmp_path):
    site = tmp_path / "site"
    shutil.copytree(Path(pgrdv.__file__).parent, site / "pgrdv", ignore=shutil.ignore_patterns("__pycache__"))
    installed = sorted(site.rglob("*"))
    for path in installed:
        path.chmod(0o555)
    script = (
        "import pgrdv; c = pgrdv.datasets.gtoc12_chain();"
        "print(pgrdv.__file__, pgrdv.delta_v(c['12095'], c['3506'], 64874, 200)[0])"
    )
    # The user has no home to write to either, so the cache goes to the temporary folder.
    Path("file").touch()
    environment = {k: v for k, v in os.environ.items() if not k.endswith(("CACHE_DIR", "CACHE_HOME"))}
    environment |= {"PYTHONPATH": str(site), "HOME": str(tmp_path / "file"), "TMPDIR": str(tmp_path)}

    def launch():
        return start("", [sys.executable, "-B", "-c", script], env=environment)

    expected = pgrdv.delta_v(chain["12095"], chain["3506"], 64874, 200)[0]
    try:
        outputs = [process.communicate(timeout=PATIENCE) for process in [launch(), launch()]]
        outputs.append(launch().communicate(timeout=PATIENCE))
    finally:
        for path in installed:
            path.chmod(0o755)
    for out, _ in outputs:
        source, dv = out.rsplit(maxsplit=1)
        assert (Path(source).parents[1], float(dv)) == (site, pytest.approx(expected))
    assert "Compiling" in outputs[0][1] + outputs[1][1]
    assert outputs[2][1] == ""
    assert sorted(site.rglob("*")) == installed
