"""The cluster graph and the search on synthetic belts of 60,000 and 600,000 bodies, each in a new process.

python benchmarks/scale.py
"""

import resource
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import pgrdv

MISSION = pgrdv.Mission((62000, 64200), (80, 400))


def graph(belt):
    return f"{pgrdv.cluster_graph(belt, MISSION).number_of_edges():,} edges"


def search(belt):
    result = pgrdv.search(belt, MISSION, time_limit=60)
    return f"{result.total_dv:.1f} m/s, first tour after {result.history[0][0]:.1f} s"


def measure(work, size):
    belt = pgrdv.datasets.demo_belt(size)
    pgrdv.search(belt[:100], MISSION, effort=1)
    start = time.perf_counter()
    outcome = work(belt)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    return f"{work.__name__}, {size:,} bodies: {time.perf_counter() - start:.1f} s, {peak:.1f} GB, {outcome}"


def main():
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        for work, size in ((graph, 60_000), (graph, 600_000), (search, 600_000)):
            print(pool.submit(measure, work, size).result(), flush=True)


if __name__ == "__main__":
    main()
