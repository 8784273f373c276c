import re
import subprocess
import sys
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[1] / "examples"


def run(name, folder, *arguments):
    done = subprocess.run(
        [sys.executable, EXAMPLES / name, *arguments], capture_output=True, text=True, cwd=folder
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def totals(output):
    return [float(figure) for figure in re.findall(r"Total delta-v: ([\d.]+)", output)]


def test_slsqp_reaches_the_papers_optimum(tmp_path):
    assert totals(run("fixed_sequence.py", tmp_path)) == [pytest.approx(15069.54, abs=0.5)]


def test_a_search_over_orders_beats_the_papers_order(tmp_path):
    assert totals(run("own_search.py", tmp_path))[0] < 15069


def test_the_archipelago_prints_a_tour_of_six(tmp_path):
    assert "6 bodies" in run("archipelago.py", tmp_path)


def test_the_edited_graph_rules_out_the_best_tour(tmp_path):
    first, second = totals(run("edit_graph.py", tmp_path))
    assert second > first


def test_one_command_reproduces_the_paper(tmp_path):
    output = run("paper.py", tmp_path, "--quick")
    rows = [[cell.strip() for cell in line.split("|")[1:-1]] for line in output.splitlines() if "|" in line]
    rendezvous, flyby = ([float(cell) for cell in row[2::2]] for row in rows if row[0] == "total")
    assert rendezvous == pytest.approx([15078.30, 15078.30, 15069.54, 15069.54], abs=0.5)
    assert flyby == pytest.approx([9925.90, 9925.90, 9971.53, 9971.53], abs=0.5)
    assert all(int(row[2]) < 50 and int(row[3]) < 50 for row in rows[-4:])
    assert "synthetic" in output
    assert len(list((tmp_path / "paper").glob("*.png"))) == 5
