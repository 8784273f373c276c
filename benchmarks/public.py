"""The public problems, and tours in Earth orbit, through the command line, each verified.

    python benchmarks/public.py DATA [--only arp] [--scale 0.1] [--seed 1] [--keep FOLDER]

DATA holds arp/N_SEED.csv, spoc4/{easy,medium,hard}.kttsp, gtoc{2,3,4,7}.txt, gtoc9/debris.txt, and in earth/
CelesTrak's iridium-33-debris.tle, starlink.tle and geo.tle of April 2026. A case whose file is missing is
passed over. Cases run one after another, on all cores, and take about an hour in all.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

PROBLEMS = Path(__file__).resolve().parents[1] / "problems"

#: The lowest cost in the logs of López-Ibáñez, Chicano and Gil-Merino (2022), who time each leg greedily, in
#: km/s. Then the best that was known with the whole tour timed together, which is the freer problem solved
#: here.
ARP = {
    "10_42": (346.73, 330.09),
    "10_73": (324.74, 320.56),
    "15_42": (490.90, 467.40),
    "15_73": (519.87, 478.41),
    "20_42": (707.17, 583.64),
    "20_73": (652.50, 593.00),
    "25_42": (865.74, 673.76),
    "25_73": (863.68, 719.21),
    "30_42": (1065.25, 781.55),
    "30_73": (952.06, 825.94),
}
#: Our seconds. Then, in days, the best of ESA's leaderboard as an entrant reported it in November 2026, and
#: the better of two entrants' own published results.
SPOC4 = {"easy": (180, 101.2, 111.96), "medium": (300, 146.4, 182.11), "hard": (600, 272.7, 451.1)}
#: What the beams of pgrdv's first release found for the cover in 75 s, in m/s.
COVER = 222_395
#: Missions of our own making: the file, the window's end, the targets and the seconds.
EARTH_ORBIT = (
    ("iridium", "iridium-33-debris.tle", "2027-05-01", 8, 90),
    ("starlink", "starlink.tle", "2027-05-01", 20, 120),
    ("geo", "geo.tle", "2026-10-28", 10, 60),
)
#: Mission files with an engine: the catalogue, the seconds and the published figures.
ENGINES = (
    ("gtoc4", "gtoc4.txt", 600, {"flybys of the winner": 44, "of the best known": 49}),
    ("gtoc2", "gtoc2.txt", 120, {"kg a year of the winner": 98.6}),
    ("gtoc7-probe", "gtoc7.txt", 60, {}),
    ("nea-round-trip", "gtoc3.txt", 60, {}),
)


class Case(NamedTuple):
    """`figure` puts a result's file in words. `others` are the figures to compare with, by name."""

    name: str
    catalog: Path
    arguments: list
    seconds: float
    figure: Callable[[dict], str]
    others: dict


def score_in(unit, scale=1.0):
    return lambda result: f"{scale * result.get('score', result['total_dv']):,.2f} {unit}"


def engine_figures(result):
    first, *_, last = visits = result["tours"][0]["visits"]
    years = (last["arrival"] - first["departure"]) / 365.25
    mass = last["mass"]
    return f"{len(visits)} bodies in all, {mass:.1f} kg after {years:.2f} years: {mass / years:.1f} kg a year"


def cases(data):
    for name, (logs, free) in ARP.items():
        others = {"authors' logs": logs, "best known with free timing": free}
        yield Case(
            f"arp {name}",
            data / f"arp/{name}.csv",
            [PROBLEMS / "arp.toml"],
            20,
            score_in("km/s", 1e-3),
            others,
        )
    for name, (seconds, leader, entrant) in SPOC4.items():
        file, others = data / f"spoc4/{name}.kttsp", {"leaderboard": leader, "entrants' own": entrant}
        yield Case(f"spoc4 {name}", file, [PROBLEMS / "spoc4.toml"], seconds, score_in("days"), others)
    flags = ["--window", 60000, 67000, "--tof", 60, 900, "--cover", "--spacecraft", 3, "--targets", 20]
    flags += ["--must-visit", ",".join(map(str, range(300, 340)))]
    yield Case("cover of 40", data / "gtoc7.txt", flags, 10, score_in("m/s"), {"beams in 75 s": COVER})

    others = {"JPL, the winner": 731, "JPL, afterwards": 711}
    yield Case("gtoc9", data / "gtoc9/debris.txt", [PROBLEMS / "gtoc9.toml"], 1200, score_in("MEUR"), others)
    for name, file, end, targets, seconds in EARTH_ORBIT:
        flags = ["--window", "2026-05-01", end, "--tof", 2, 60, "--stay", 5, "--targets", targets]
        yield Case(f"earth {name}", data / "earth" / file, flags, seconds, score_in("m/s"), {})
    for name, file, seconds, others in ENGINES:
        yield Case(name, data / file, [PROBLEMS / f"{name}.toml"], seconds, engine_figures, others)


def pgrdv(*arguments):
    """The command's exit status, its messages, and its peak memory in GB."""
    command = [sys.executable, "-m", "pgrdv", *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as process:
        messages = process.stderr.read()
        _, status, usage = os.wait4(process.pid, 0)
    return status, messages, usage.ru_maxrss / 2**20


def row(case, folder, scale, seed):
    out, limit = folder / f"{case.name.replace(' ', '-')}.json", case.seconds * scale
    out.unlink(missing_ok=True)
    command = [*case.arguments, "--catalog", case.catalog]
    began = time.perf_counter()
    status, messages, memory = pgrdv("search", *command, "--time-limit", limit, "--seed", seed, "--out", out)
    seconds = time.perf_counter() - began
    if status:
        return [case.name, f"failed: {' '.join(messages.split())}", f"{seconds:.1f}", "", "no", ""], False
    result, verified = json.loads(out.read_text("utf-8")), pgrdv("verify", out)[0] == 0
    others = "; ".join(f"{name} {figure:,}" for name, figure in case.others.items())
    return [
        case.name,
        case.figure(result),
        f"{seconds:.1f}",
        f"{memory:.2f}",
        "yes" if verified else "NO",
        others,
    ], verified


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("data", type=Path)
    parser.add_argument("--only", default="", help="run the cases whose names contain this")
    parser.add_argument("--scale", type=float, default=1.0, help="multiplies every time limit")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--keep", type=Path, help="a folder for the results")
    options, all_verified = parser.parse_args(), True
    chosen = [case for case in cases(options.data) if options.only in case.name and case.catalog.exists()]
    if not chosen:
        parser.error(f"no case has a file in {options.data} and {options.only!r} in its name")
    print("| Case | pgrdv | Wall seconds | GB | Verified | Others |\n" + "|---" * 6 + "|")
    with tempfile.TemporaryDirectory() as scratch:
        folder = options.keep or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        for case in chosen:
            cells, verified = row(case, folder, options.scale, options.seed)
            all_verified &= verified
            print("| " + " | ".join(cells) + " |", flush=True)
    return 0 if all_verified else 1


if __name__ == "__main__":
    sys.exit(main())
