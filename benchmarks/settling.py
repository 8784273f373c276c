"""How often a result is right about whether more time would help.

    python benchmarks/settling.py DATA [--only gtoc7]

Each search is asked at a few moments on its way. More time has helped if, by three times that moment, the
delta-v has fallen by the share that counts as notable. DATA holds the catalogues that the cases name.
"""

import argparse
import warnings
from collections import Counter
from pathlib import Path

import pgrdv
from pgrdv import Mission
from pgrdv.selection import Problem, Searcher
from pgrdv.selection.settling import settling
from pgrdv.workers import thread_count

MOMENTS, FACTOR = (1, 2, 4, 10), 3
EARTH = {"start": "earth", "vinf": 3000}
#: The catalogue, the mission, and the seconds for which it runs.
CASES = [
    ("gtoc7.txt", Mission((60000, 65000), (60, 400), targets=35), 75),
    ("gtoc11.txt.xz", Mission((95739, 98000), (60, 400), targets=16), 75),
    ("gtoc4.txt", Mission((60000, 65000), (60, 800), stay=20, targets=10, **EARTH), 75),
    ("gtoc7.txt", Mission((62000, 64200), (30, 300), "flyby", targets=20), 75),
    ("gtoc7.txt", Mission((62000, 64200), targets=9, spacecraft=12), 75),
    ("gtoc7.txt", Mission((73000, 76500), (60, 400), targets=24), 30),
    ("gtoc5.txt", Mission((62000, 66000), (60, 700), stay=20, targets=11, **EARTH), 30),
    ("gtoc5.txt", Mission((63000, 65500), (20, 300), "flyby", targets=22, **EARTH), 30),
    ("gtoc11.txt.xz", Mission((98000, 101000), (30, 400), "flyby", start="earth", vinf=6000, targets=25), 30),
]


def verdicts(catalog, mission, seconds):
    """For each moment, the advice and whether more time did help; and the history of the search."""
    searcher, advice = Searcher(Problem(catalog, mission), threads=thread_count(None)), {}
    state = searcher.state

    def ask(now, dv, *_):
        if dv and (due := [moment for moment in MOMENTS if moment <= now < 1.5 * moment]):
            state.seconds = now
            advice.setdefault(due[0], (settling(state, exhausted=False)["more_time_helps"], dv))

    searcher.run(seconds, progress=ask)
    notable, found = searcher.problem.parameters.settling.notable_gain, []
    for moment, (likely, dv) in advice.items():
        later = min(dv for at, dv, _ in state.history if at <= FACTOR * moment)
        found.append((moment, likely, later < (1 - notable) * dv))
    return found, state.history


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--only", default="", help="run the cases whose catalogues contain this")
    options, counts = parser.parse_args(), Counter()
    warnings.simplefilter("ignore", pgrdv.PgrdvWarning)
    for name, mission, seconds in (case for case in CASES if options.only in case[0]):
        found, history = verdicts(pgrdv.read_catalog(options.data / name), mission, seconds)
        counts.update(verdict[1:] for verdict in found)
        steps = ", ".join(f"{dv:.0f} at {at:.1f}" for at, dv, _ in history[-6:])
        print(f"{name}, {mission.kind}, {mission.targets} targets: {steps} s\n    {found}", flush=True)
    for likely in (True, False):
        helped, total = counts[likely, True], counts[likely, True] + counts[likely, False]
        print(f"Said {'likely' if likely else 'unlikely'} {total} times, and more time helped in {helped}.")


if __name__ == "__main__":
    main()
