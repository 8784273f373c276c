"""The low-thrust solve on published flights: the legs of two GTOC12 ships, and the best-known GTOC4 tour.

    python benchmarks/engine_solve.py DATA

DATA is a folder with gtoc4.txt and, under solutions/, gtoc12_bodies.csv, gtoc12_legs.csv and
gtoc4_low_thrust_49.txt. Every flight is verified. Times are of the CPU. Run it twice, for none to
include compiling.
"""

import argparse
import csv
import time
from pathlib import Path

import numpy as np

import pgrdv
from pgrdv.constants import DAY
from pgrdv.flight.engine import Shortfall, fly_tour
from pgrdv.models.lambert import LambertModel
from pgrdv.route import Route

GTOC12 = {"thrust": 0.6, "isp": 4000}
GTOC12_VINF = 6000
GTOC4 = {
    "window": (57023, 61041 + 3652.5),
    "launch_by": 61041,
    "duration": 3652.5,
    "tof": (2, 400),
    "kind": "flyby",
    "final_rendezvous": True,
    "start": "earth",
    "vinf": 4000,
    "thrust": 0.135,
    "isp": 3000,
    "mass": 1500,
    "dry_mass": 500,
}


def flown(catalog, mission, rows, epochs, **options):
    """The verified tour or the shortfall, and the seconds that it took."""
    model, route = LambertModel(catalog, mission), Route(0.0, 0.0, tuple(rows), tuple(epochs))
    began = time.process_time()
    tour = fly_tour(model, route, **options)
    seconds = time.process_time() - began
    if not isinstance(tour, Shortfall) and not (check := pgrdv.verify(tour)):
        raise SystemExit(repr(check))
    return tour, seconds


def gtoc12_legs(data):
    """For each leg between two bodies: its name, its published propellant, ours, and the seconds."""
    catalog = pgrdv.read_catalog(data / "solutions" / "gtoc12_bodies.csv")
    with (data / "solutions" / "gtoc12_legs.csv").open() as file:
        legs = [leg for leg in csv.DictReader(file) if leg["from"] != leg["to"]]
    for leg in legs:
        ends, epochs = (leg["from"], leg["to"]), (float(leg["depart_mjd"]), float(leg["arrive_mjd"]))
        mass, days = float(leg["mass_at_departure_kg"]), epochs[1] - epochs[0]
        vinf, vinf_end = (GTOC12_VINF * (end == "earth") for end in ends)
        mission = pgrdv.Mission(epochs, (days, days), mass=mass, vinf=vinf, vinf_end=vinf_end, **GTOC12)
        tour, seconds = flown(catalog, mission, catalog.rows(ends), epochs, free_epochs=False)
        burnt = np.nan if isinstance(tour, Shortfall) else mass - tour.visits[-1].mass
        yield " to ".join(ends), mass - float(leg["mass_at_arrival_kg"]), burnt, seconds


def gtoc4_sequence(data):
    """The catalogue with Earth, and the published rows and epochs."""
    catalog = pgrdv.read_catalog(data / "gtoc4.txt").including(["earth"])
    table = np.loadtxt(data / "solutions" / "gtoc4_low_thrust_49.txt", skiprows=2)
    rows = [*catalog.rows(["earth"]), *table[1:, -1].astype(int)]
    return catalog, rows, GTOC4["window"][0] + table[:, 1] / DAY


def report_gtoc12(data):
    next(gtoc12_legs(data))
    legs = list(gtoc12_legs(data))
    print("| GTOC12 leg | Published, kg | Ours, kg | Difference | Seconds |\n|---|---|---|---|---|")
    for name, published, burnt, seconds in legs:
        print(f"| {name} | {published:.1f} | {burnt:.1f} | {burnt / published - 1:+.2%} | {seconds:.3f} |")
    belt = np.array([burnt / published - 1 for name, published, burnt, _ in legs if "earth" not in name])
    print(f"\n{np.isfinite(belt).sum()} of {len(belt)} belt legs: {belt.min():+.2%} to {belt.max():+.2%}\n")


def report_gtoc4(data):
    catalog, rows, epochs = gtoc4_sequence(data)
    mission = pgrdv.Mission(**GTOC4)
    rng = np.random.default_rng(0)
    starts = {
        "The published epochs, held": (epochs, False),
        "The published epochs, free": (epochs, True),
        "Each epoch up to 5 days off, free": (epochs + rng.uniform(-5, 5, len(epochs)), True),
    }
    print("| GTOC4, 49 flybys, from | Final mass, kg | Seconds |\n|---|---|---|")
    for name, (start, free) in starts.items():
        tour, seconds = flown(catalog, mission.replace(dry_mass=None), rows, start, free_epochs=free)
        failed = isinstance(tour, Shortfall)
        mass = (
            f"leg {tour.leg + 1} needs {tour.load:.3f} of the thrust"
            if failed
            else f"{tour.visits[-1].mass:.1f}"
        )
        print(f"| {name} | {mass} | {seconds:.1f} |")
    began = time.process_time()
    tour = pgrdv.solve(catalog, catalog.ids[rows], mission)
    seconds = time.process_time() - began
    if not (check := pgrdv.verify(tour)):
        raise SystemExit(repr(check))
    print(f"| The sequence alone, by `pgrdv.solve` | {tour.final_mass:.1f} | {seconds:.1f} |")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    folder = parser.parse_args().data
    report_gtoc12(folder)
    report_gtoc4(folder)
