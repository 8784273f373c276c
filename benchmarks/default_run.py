"""The default run of ten seconds through the command line, on three seeds.

    python benchmarks/default_run.py DATA [--seconds 10] [--seeds 0 1 2] [--beside CHECKOUT]

DATA holds gtoc4.txt, gtoc7.txt and gtoc11.txt.xz. With --beside, another checkout runs each case too.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

CASES = {
    "35 targets": "gtoc7.txt --window 60000 65000 --tof 60 400 --targets 35",
    "16 of GTOC11": "gtoc11.txt.xz --window 95739 98000 --tof 60 400 --targets 16",
    "10 from Earth": "gtoc4.txt --start earth --vinf 3000 --window 60000 65000 --tof 60 800 --stay 20 "
    "--targets 10",
    "20 flybys": "gtoc7.txt --kind flyby --window 62000 64200 --tof 30 300 --targets 20",
    "12 spacecraft of 9": "gtoc7.txt --window 62000 64200 --targets 9 --spacecraft 12",
}


def searched(checkout, data, case, seconds, seed):
    """The total delta-v of a result that has passed `verify`."""
    catalog, *flags = case.split()
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder) / "result.json"
        flags += [
            "--catalog",
            data.resolve() / catalog,
            "--time-limit",
            seconds,
            "--seed",
            seed,
            "--out",
            out,
        ]
        settings = os.environ | ({"PYTHONPATH": str(checkout.resolve())} if checkout else {})
        for command in (["search", *flags], ["verify", out]):
            command = [sys.executable, "-P", "-m", "pgrdv", *map(str, command)]
            subprocess.run(command, env=settings, check=True, capture_output=True)
        result = json.loads(out.read_text("utf-8"))
    return result["total_dv"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--seeds", type=int, nargs="+", default=[0, 1, 2])
    parser.add_argument("--beside", type=Path, help="another checkout, which runs the first seed")
    options = parser.parse_args()
    for name, case in CASES.items():
        runs = [searched(None, options.data, case, options.seconds, seed) for seed in options.seeds]
        line = f"{name}: {', '.join(f'{dv:.0f}' for dv in runs)} m/s"
        if options.beside:
            dv = searched(options.beside, options.data, case, options.seconds, options.seeds[0])
            line += f"; the other checkout {dv:.0f}"
        print(line, flush=True)


if __name__ == "__main__":
    main()
