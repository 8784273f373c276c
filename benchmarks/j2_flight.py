"""Fly JPL's winning legs of GTOC9 under J2, and compare their delta-v with JPL's own.

    python benchmarks/j2_flight.py debris.txt jpl_731_legs.csv

The second file has the columns mission, from, to, depart_mjd2000, arrive_mjd2000 and dv_ms, from the tables
of Petropoulos et al., Acta Futura 11. The legs are flown at those epochs, and then each mission is flown as a
tour whose epochs may move within GTOC9's rules, and within JPL's own first and last.
"""

import argparse
import math
import time

import numpy as np

import pgrdv
from pgrdv.flight.j2 import KERNELS, fly_leg, fly_tour, leg_delta_v
from pgrdv.kernels.jit import ready
from pgrdv.models import model_of
from pgrdv.route import Route

MJD2000 = 51544.0
STAY = 5.0
RULES = pgrdv.Mission(
    window=(MJD2000 + 23467, MJD2000 + 26419),
    tof=(0.1, 25.0),
    stay=STAY,
    wait=25.0,
    arrival_gap=30.0,
    stay_at_ends=True,
)


def timed(work):
    start = time.perf_counter()
    return work(), time.perf_counter() - start


def spent(burns):
    return math.nan if burns is None else sum(math.hypot(*burn.dv) for burn in burns)


def flown_tour(model, origins, targets, departures, arrivals):
    waits = (0.0, *(departures[1:] - arrivals[:-1] - STAY), 0.0)
    route = Route(0.0, 0.0, (*origins, targets[-1]), (*departures, arrivals[-1] + STAY), waits)
    tour = fly_tour(model, route, span=(departures[0], arrivals[-1]))
    return math.nan if isinstance(tour, int) else tour.dv


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("debris")
    parser.add_argument("legs")
    options = parser.parse_args()
    debris, table = pgrdv.read_catalog(options.debris), np.genfromtxt(options.legs, delimiter=",", names=True)
    row_of = {int(body): row for row, body in enumerate(debris.ids)}
    origins, targets = (np.array([row_of[body] for body in table[end]]) for end in ("from", "to"))
    legs = origins, targets, table["depart_mjd2000"] + MJD2000, table["arrive_mjd2000"] + MJD2000
    theirs, floor, model = table["dv_ms"].sum(), RULES.least_periapsis, model_of(debris, RULES)
    ready(*KERNELS)
    leg_delta_v(debris, *(part[0] for part in legs), floor)

    def show(label, costs, seconds):
        total, each = np.sum(costs), 1e3 * seconds / len(table)
        print(f"{label:22}{total:9,.0f} m/s  {total / theirs - 1:+7.2%}  {each:6.2f} ms a leg")

    print(f"{f'JPL, {len(table)} legs':22}{theirs:9,.0f} m/s")
    quick, seconds = timed(lambda: leg_delta_v(debris, *legs, floor))
    show("mean elements alone", quick, seconds)
    flown, seconds = timed(lambda: [spent(fly_leg(debris, *leg, floor)) for leg in zip(*legs, strict=True)])
    show("flown at their epochs", flown, seconds)
    missions = [table["mission"] == mission for mission in np.unique(table["mission"])]
    show("flown as tours", *timed(lambda: [flown_tour(model, *(part[m] for part in legs)) for m in missions]))
    errors = np.abs(quick / flown - 1)
    print(f"Mean elements alone err by {errors.mean():.2%} on average, {errors.max():.2%} at most.")


if __name__ == "__main__":
    main()
