"""Time and peak memory of reading a synthetic file as large as the whole of MPCORB.

python benchmarks/reading.py [--rows 1500000]
python benchmarks/reading.py --beside CHECKOUT FILE...    start-up and reading, against another checkout
"""

import argparse
import gzip
import os
import resource
import shutil
import string
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import pgrdv

DIGITS = string.digits + string.ascii_uppercase + string.ascii_lowercase
LETTERS = "ABCDEFGHJKLMNOPQRSTUVWXYZ"
NUMBERED_SHARE = 0.6
REPEATS = 7
TIMED_READING = (
    "import sys, time; from pgrdv import read_catalog; start = time.perf_counter(); "
    "read_catalog(sys.argv[1]); print(time.perf_counter() - start)"
)


def designations(row: int, numbered: int) -> tuple[str, str]:
    """The packed and the readable designation, different for every row."""
    rest, order = divmod(row, 25)
    rest, half_month = divmod(rest, 24)
    cycle, year = divmod(rest, 26)
    readable = f"20{year:02} {LETTERS[half_month]}{LETTERS[order]}{cycle or ''}"
    if row >= numbered:
        return f"K{year:02}{LETTERS[half_month]}{DIGITS[cycle // 10]}{cycle % 10}{LETTERS[order]}", readable
    number = row + 1
    if number < 620_000:
        packed = f"{DIGITS[number // 10_000]}{number % 10_000:04}"
    else:
        packed = "~" + "".join(DIGITS[(number - 620_000) // 62**place % 62] for place in (3, 2, 1, 0))
    return packed, f"{f'({number})':>8} {readable}"


def write(path: Path, rows: int) -> None:
    belt = pgrdv.datasets.demo_belt(rows)
    with path.open("w") as file:
        file.write("Synthetic orbits in the format of MPCORB\n" + "-" * 160 + "\n")
        for row, (orbit, magnitude) in enumerate(zip(belt.elements, belt.column("H"), strict=True)):
            _, a, e, i, node, argp, anomaly = orbit.tolist()
            packed, readable = designations(row, int(NUMBERED_SHARE * rows))
            file.write(
                f"{packed:7} {magnitude:5.2f}  0.15 K288H {anomaly:9.5f}  {argp:9.5f}  {node:9.5f}  "
                f"{i:9.5f}  {e:9.7f} {0.9856076686 / a**1.5:11.8f} {a:11.7f}  0 synthetic  1234  12 "
                f"2001-2026 0.55 M-v 3Ek synthetic  0000 {readable:28}20260101\n"
            )
    with path.open("rb") as plain, gzip.open(f"{path}.gz", "wb", compresslevel=3) as packed_file:
        shutil.copyfileobj(plain, packed_file)


def measure(path: Path) -> str:
    start, cpu = time.perf_counter(), time.process_time()
    bodies = len(pgrdv.read_catalog(path))
    seconds, cpu = time.perf_counter() - start, time.process_time() - cpu
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return (
        f"{path.name:18} {path.stat().st_size / 1e6:4.0f} MB  {bodies:,} bodies  "
        f"{seconds:.2f} s ({cpu:.2f} s of CPU)  peak {peak / 1e9:.2f} GB"
    )


def fresh(checkout: Path, *arguments: str) -> tuple[float, str]:
    """The seconds that a new Python takes with this checkout's pgrdv, and what it prints."""
    environment = os.environ | {"PYTHONPATH": str(checkout)}
    start = time.perf_counter()
    printed = subprocess.check_output([sys.executable, "-P", *arguments], env=environment, text=True)
    return time.perf_counter() - start, printed


def compare(other: Path, files: list[str]) -> None:
    """The best of several runs, for this checkout and the other."""
    checkouts = Path(pgrdv.__file__).parents[1], other
    floor = min(fresh(other, "-c", "import numpy, typer")[0] for _ in range(REPEATS))
    print(f"Python with NumPy and typer, and no pgrdv: {floor:.2f} s")
    for file in files:
        for checkout in checkouts:
            command = min(fresh(checkout, "-m", "pgrdv", "catalog", file)[0] for _ in range(REPEATS))
            reading = min(float(fresh(checkout, "-c", TIMED_READING, file)[1]) for _ in range(REPEATS))
            print(
                f"{Path(file).name:18} pgrdv catalog {command:.2f} s  read_catalog {reading:.3f} s  "
                f"{checkout}"
            )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1_500_000)
    parser.add_argument("--beside", nargs="+", metavar=("CHECKOUT", "FILE"))
    arguments = parser.parse_args()
    if arguments.beside:
        return compare(Path(arguments.beside[0]), arguments.beside[1:])
    rows = arguments.rows
    # A new process for each step, so that a peak is that of one reading alone.
    pool = ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1)
    with tempfile.TemporaryDirectory() as folder, pool:
        path = Path(folder) / "synthetic.dat"
        pool.submit(write, path, rows).result()
        for file in (path, Path(f"{path}.gz")):
            print(pool.submit(measure, file).result())


if __name__ == "__main__":
    main()
