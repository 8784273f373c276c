"""Best delta-v against wall time: our search under both models, a plain beam on pykep, and pygmo's gaco.

    python benchmarks/tours.py gtoc7.txt [--seconds 40] [--plot tours.png]

Each run has one thread. As many run at once as there are cores.
"""

import argparse
import time
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from multiprocessing import get_context

import numpy as np
from peers import evolution, plain_beam

import pgrdv
from pgrdv import Mission

CASES = {
    "12 targets": Mission((62000, 64200), targets=12),
    "14 targets": Mission((62000, 64200), targets=14),
    "3 spacecraft of 9": Mission((62000, 64200), targets=9, spacecraft=3),
    "10 targets, 66000-67800": Mission((66000, 67800), targets=10),
    "16 targets, 57500-60800, stay 30": Mission((57500, 60800), (60, 350), stay=30, targets=16),
    "20 targets, 70000-73000": Mission((70000, 73000), targets=20),
}
METHODS = ("pgrdv", "pgrdv, linear model", "plain beam on pykep", "pygmo gaco")


def history(path, mission, method, seconds):
    """(seconds, delta-v) at each improvement. A peer finds a fleet one tour after another."""
    catalog = pgrdv.read_catalog(path)
    few = catalog[:100]
    pgrdv.search(few, mission, effort=1, threads=1)  # loads the kernels before the clock starts
    if method.startswith("pgrdv"):
        model = "lambert" if method == "pgrdv" else "linear"
        result = pgrdv.search(catalog, mission, model=model, time_limit=seconds, threads=1)
        return [entry[:2] for entry in result.history]
    peer, start, spent = plain_beam if "beam" in method else evolution, time.perf_counter(), 0.0
    for number in range(1, mission.spacecraft + 1):
        best, points = (np.inf, []), []
        for found in peer(
            catalog, mission.replace(spacecraft=1), start + seconds * number / mission.spacecraft
        ):
            if found < best and time.perf_counter() < start + seconds:
                best = found
                points.append((time.perf_counter() - start, spent + found[0]))
        catalog, spent = catalog[~np.isin(catalog.ids, best[1])], spent + best[0]
    return points


def draw(histories, seconds, path):
    from matplotlib.figure import Figure

    figure = Figure((11, 6), layout="constrained")
    for ax, case in zip(figure.subplots(2, 3, sharex=True).flat, CASES, strict=True):
        for colour, method in enumerate(METHODS):
            if points := histories[case, method]:
                times, dv = np.transpose([*points, (seconds, points[-1][1])])
                style = {
                    "color": f"C{colour}",
                    "zorder": 9 - colour,
                    "linestyle": "--" if colour == 1 else "-",
                }
                ax.step(times, dv / 1000, where="post", label=method, **style)
        best = histories[case, METHODS[0]][-1][1] / 1000
        ax.set(title=case, xscale="log", xlim=(0.3, seconds), ylim=(0.96 * best, 1.6 * best))
        ax.grid(alpha=0.3)
    figure.supxlabel("wall time on one thread (s)")
    figure.supylabel("best delta-v (km/s)")
    figure.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=4, frameon=False)
    figure.savefig(path, dpi=90)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("catalog")
    parser.add_argument("--seconds", type=float, default=40)
    parser.add_argument("--plot", default="tours.png")
    options = parser.parse_args()
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        runs = {
            (case, method): pool.submit(history, options.catalog, CASES[case], method, options.seconds)
            for case, method in product(CASES, METHODS)
        }
        histories = {key: run.result() for key, run in runs.items()}
    print("| Case | " + " | ".join(METHODS) + " |\n" + "|---" * (1 + len(METHODS)) + "|")
    for case in CASES:
        ends = (histories[case, method][-1:] for method in METHODS)
        print(
            f"| {case} | "
            + " | ".join(f"{e[0][1]:.1f} at {e[0][0]:.0f} s" if e else "none" for e in ends)
            + " |"
        )
    draw(histories, options.seconds, options.plot)


if __name__ == "__main__":
    main()
