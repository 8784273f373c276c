"""Real processes, and a real cluster on loopback."""

import os
import pickle
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from itertools import permutations

import psutil
import pygmo as pg
import pytest

import pgrdv
from pgrdv import InputError, Mission, PgrdvWarning
from pgrdv.pagmo import convoy, hosts, islands
from pgrdv.selection import Problem, Searcher

SHORT = Mission((62000, 63000), (80, 400), targets=4)


@pytest.fixture(scope="module")
def belt():
    return pgrdv.datasets.demo_belt(400)


def island_processes():
    children = psutil.Process().children()
    return [c for c in children if c.status() != psutil.STATUS_ZOMBIE and "pagmo.hosts" in c.cmdline()[-1]]


class Schedule:
    """A progress callback that does one deed when the islands first report, and stops two rounds later."""

    def __init__(self, deed):
        self.deed, self.stop, self.done_at, self.stage = deed, threading.Event(), None, ""

    def __call__(self, seconds, dv, visits, stage):
        self.stage, (_, found, number) = stage, stage.partition(", round ")
        if found and int(number) > 1 and self.done_at is None:
            self.done_at = int(number)
            self.deed()
        if found and self.done_at and int(number) > self.done_at + 1 and stage.startswith("1 island"):
            self.stop.set()


def test_islands_work_from_a_script_with_no_main_guard(tmp_path, chain):
    script = tmp_path / "script.py"
    script.write_text(
        "import pgrdv\n"
        "mission = pgrdv.Mission((64874, 65700), targets=4)\n"
        "result = pgrdv.search(pgrdv.datasets.gtoc12_chain(), mission, islands=2, effort=3)\n"
        "print(result.total_dv, result.run['rounds'])\n"
    )
    run = subprocess.run(
        [sys.executable, "-W", "error::UserWarning", script], capture_output=True, text=True, cwd=tmp_path
    )
    assert run.returncode == 0, run.stderr
    dv, rounds = run.stdout.split()
    brute = pgrdv.solve_many(chain, list(permutations(chain.ids, 4)), Mission((64874, 65700)), "lambert")
    assert (float(dv), rounds) == (pytest.approx(brute.model_dv.min(), abs=0.1), "3")


@pytest.mark.parametrize(
    "rules",
    [
        {
            "spacecraft": 2,
            "kind": "flyby",
            "start": "7",
            "targets": None,
            "dv_max": 3000,
            "value": "diameter",
        },
        {"targets": 3, "thrust": 0.5, "isp": 3000, "mass": 2000},
    ],
)
def test_any_mission_runs_on_islands_and_resumes_from_its_checkpoint(belt, rules, tmp_path):
    saved = tmp_path / "checkpoint.json"
    result = pgrdv.search(belt, SHORT, islands=2, effort=3, checkpoint=saved, **rules)
    assert result.run["rounds"] == 3
    assert pgrdv.verify(result).ok
    assert not island_processes()
    assert pgrdv.search(belt, SHORT, effort=3, checkpoint=saved, **rules).total_dv == result.total_dv


def test_islands_take_different_shares_and_receive_each_others_tours(belt):
    task = Problem(belt, SHORT)
    voyage = islands._Voyage(pickle.dumps(Searcher(task)), float("inf"), [0, 1])
    with ThreadPoolExecutor(1) as host:
        crew = [islands._Island(voyage, number, host.submit) for number in range(2)]
        archipelago = islands._archipelago(task, crew, 1)
        archipelago.evolve()
        archipelago.wait_check()
        run = archipelago[0].get_algorithm().extract(convoy.Rounds).run
        searchers = [convoy._RUNS[run][number][0] for number in range(2)]
        assert [searcher.share for searcher in searchers] == [(0, 2), (1, 2)]
        own = [{route.rows for route in searcher.state.pool} for searcher in searchers]
        gifts = {route.rows for route in searchers[1].elite(20)} - own[0]
        assert gifts
        algorithm = archipelago[0].get_algorithm()
        algorithm.extract(convoy.Rounds).finished = False
        archipelago[0].set_algorithm(algorithm)
        archipelago.evolve()
        archipelago.wait()
    assert gifts & {route.rows for route in searchers[0].state.pool}
    assert archipelago.get_migration_log() == []


def test_a_killed_process_costs_only_its_own_work_and_stop_ends_the_rest(belt):
    schedule = Schedule(lambda: island_processes()[0].kill())
    with pytest.warns(PgrdvWarning, match="was lost: its process ended with status -9. The others go on"):
        result = pgrdv.search(belt, SHORT, islands=2, effort=500, progress=schedule, stop=schedule.stop)
    assert result.run["interrupted"]
    assert pgrdv.verify(result).ok
    assert not island_processes()


def test_a_time_limit_too_short_for_the_islands_still_gives_a_tour(belt):
    assert pgrdv.verify(pgrdv.search(belt, SHORT, islands=2, time_limit=0.01)).ok


def test_a_missing_cluster_is_named(belt, tmp_path):
    pytest.importorskip("ipyparallel")
    with pytest.raises(InputError, match="ipcluster start"):
        pgrdv.search(belt, SHORT, ipyparallel=str(tmp_path / "absent.json"))


@pytest.fixture
def cluster(tmp_path, monkeypatch):
    """Two engines on loopback, not yet started."""
    ipyparallel = pytest.importorskip("ipyparallel")
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    return ipyparallel.Cluster(
        n=2,
        profile_dir=str(tmp_path),
        cluster_id="",
        controller_ip="127.0.0.1",
        controller_location="127.0.0.1",
        log_level=40,
    )


def kill_controller(cluster):
    hub = psutil.Process(cluster.controller.pid)
    for process in [*hub.children(recursive=True), hub]:
        process.kill()


@pytest.mark.parametrize(
    "end",
    [
        lambda cluster: cluster.stop_cluster_sync(),
        kill_controller,
        lambda cluster: cluster.stop_engines_sync(),
    ],
    ids=["cluster stopped", "controller killed", "engines stopped"],
)
def test_a_search_goes_on_here_when_its_cluster_ends(belt, cluster, end, monkeypatch):
    monkeypatch.setattr(hosts, "_MISSED_PULSES", 6)
    cluster.controller_args = ["--ping=500"]
    stop, stages = threading.Event(), []

    def progress(seconds, dv, visits, stage):
        if "island" in stage and not stages:
            end(cluster)
        if "island" in stage or stages:
            stages.append(stage)
            if "island" not in stage:
                stop.set()

    # With no time limit, a search that hung would otherwise hang the tests too.
    rescue = threading.Timer(120, stop.set)
    rescue.daemon = True
    with cluster as client:
        rescue.start()
        with pytest.warns(PgrdvWarning) as warned:
            result = pgrdv.search(belt, SHORT, ipyparallel=client, effort=500, progress=progress, stop=stop)
        rescue.cancel()
    assert "The search goes on in this process" in str(warned[-1].message)
    assert "island" not in stages[-1]
    assert pgrdv.verify(result).ok


def test_a_cluster_runs_pygmos_islands_and_a_search_that_outlives_an_engine(belt, cluster, tmp_path):
    with cluster as client:
        connection = str(tmp_path / "security" / "ipcontroller-client.json")
        udp = pgrdv.SelectionProblem(belt, SHORT)
        pg.ipyparallel_island.init_view([connection])
        try:
            island = pg.island(
                udi=pg.ipyparallel_island(), algo=pgrdv.BeamSearch(1), prob=udp, size=3, seed=0
            )
            before = island.get_population().champion_f[0]
            island.evolve()
            island.wait_check()
        finally:
            pg.ipyparallel_island.shutdown_view()
        assert island.get_population().champion_f[0] < before

        victim = client[0].apply_sync(os.getpid)
        schedule = Schedule(lambda: os.kill(victim, signal.SIGKILL))
        with pytest.warns(PgrdvWarning, match="Island 1 was lost"):
            result = pgrdv.search(
                belt, SHORT, ipyparallel=connection, effort=500, progress=schedule, stop=schedule.stop
            )
    assert result.run["rounds"] > schedule.done_at + 1
    assert pgrdv.verify(result).ok
