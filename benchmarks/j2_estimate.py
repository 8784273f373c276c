"""Measure the J2 leg estimate: against JPL's GTOC9 legs, and against cheap legs that are really flown.

    python benchmarks/j2_estimate.py [--data ../shared/data] [--legs 100]

The folder holds gtoc9/ with debris.txt and jpl_731_legs.csv, and earth/ with CelesTrak's elements. Cheap
legs are picked as a search picks them: from a random body at a random time, to the target with the lowest
estimate. So they show the estimate's underestimates at their worst.
"""

import argparse
import time
import warnings
from pathlib import Path

import numpy as np

import pgrdv
from pgrdv.flight.j2 import fly_leg, leg_delta_v
from pgrdv.models.j2 import J2Model

MJD2000 = 51544
GTOC9_WINDOW = 23467 + MJD2000, 26419 + MJD2000
#: The TLEs' window begins at their median epoch, and has so many days.
TLE_DAYS = 180
#: Satellites of one plane have nodes within so many degrees, and sizes within this share.
PLANE_DEGREES, PLANE_SIZE = 1.0, 1e-3
#: Beside a precessing body, each end of a leg is tried at these shares of an orbit from its epoch.
SWING = np.linspace(-0.5, 0.5, 12, endpoint=False)


def report(name, estimates, truths):
    flown = np.isfinite(truths)
    estimates, truths = estimates[flown], truths[flown]
    errors = estimates / truths - 1
    print(
        f"| {name} | {flown.sum()} of {len(flown)} | {np.median(truths):.1f} | {np.abs(errors).mean():.1%} "
        f"| {np.median(np.abs(errors)):.1%} | {np.median(np.abs(estimates - truths)):.2f} "
        f"| {estimates.sum() / truths.sum() - 1:+.1%} |"
    )


def published(model, path):
    """JPL's legs, as `cheap_legs` gives them, and their published delta-v."""
    legs = np.genfromtxt(path, delimiter=",", names=True)
    origins, targets = (model.catalog.rows(legs[end].astype(int)) for end in ("from", "to"))
    departures, tofs = legs["depart_mjd2000"] + MJD2000, legs["arrive_mjd2000"] - legs["depart_mjd2000"]
    return list(zip(origins, targets, departures, tofs, strict=True)), legs["dv_ms"]


def cheap_legs(model, count, rng, any_target=False):
    """Origins, targets, departures and flight times, which are spread evenly in their logarithm."""
    size, (opening, closing) = len(model.catalog), model.mission.window
    while count:
        origin, tof = rng.integers(size), np.exp(rng.uniform(*np.log(model.mission.tof)))
        departure = rng.uniform(opening + 1, closing - tof - 1)
        costs = model.costs(origin, np.arange(size), departure, tof)
        costs[origin] = np.inf
        target = rng.integers(size) if any_target else costs.argmin()
        if costs[target] < 1000:
            count -= 1
            yield origin, target, departure, tof


def flown(model, origin, target, departure, tof):
    """The delta-v of real burns. A precessing body is left and met at the best moment within an orbit."""
    catalog, floor, arrival = model.catalog, model.mission.least_periapsis, departure + tof
    if catalog.motion == "precessing":
        offsets = SWING * 2 * np.pi / catalog.orbits[origin, 0]
        leaving = leg_delta_v(catalog, origin, target, departure + offsets, arrival, floor)
        departure += offsets[leaving.argmin()]
        arriving = leg_delta_v(catalog, origin, target, departure, arrival + offsets, floor)
        arrival += offsets[arriving.argmin()]
    burns = fly_leg(catalog, origin, target, departure, arrival, floor)
    return np.inf if burns is None else sum(np.linalg.norm(burn.dv) for burn in burns)


def estimated_and_flown(model, legs):
    return model.costs(*zip(*legs, strict=True)), np.array([flown(model, *leg) for leg in legs])


def compare(name, model, count, any_target=False):
    legs = list(cheap_legs(model, count, np.random.default_rng(0), any_target))
    report(name, *estimated_and_flown(model, legs))


def model_of_tles(catalog):
    opening = float(np.median(catalog.epoch))
    return J2Model(catalog, pgrdv.Mission((opening, opening + TLE_DAYS), tof=(2, 60)))


def fullest_plane(catalog):
    apart = np.abs((catalog.node - catalog.node[:, None] + 180) % 360 - 180)
    together = (apart < PLANE_DEGREES) & (np.abs(catalog.a / catalog.a[:, None] - 1) < PLANE_SIZE)
    return catalog.take(together[together.sum(axis=1).argmax()])


def speed(model):
    """Of every hop on 100 flight times from one departure, as a table of legs has them."""
    rows, tofs = np.arange(len(model.catalog)), np.linspace(*model.mission.tof, 100)
    for ceiling in (np.inf, 500.0):
        began = time.process_time()
        costs = model.costs(
            rows[:, None, None], rows[:, None], model.mission.window[0], tofs, ceiling=ceiling
        )
        print(f"Ceiling {ceiling:g} m/s: {(time.process_time() - began) / costs.size * 1e9:.0f} ns a leg")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--data", type=Path, default=Path(__file__).resolve().parents[2] / "shared" / "data")
    parser.add_argument("--legs", type=int, default=100, help="to fly in each catalogue")
    options = parser.parse_args()
    warnings.simplefilter("ignore", pgrdv.PgrdvWarning)

    def tles(name):
        return pgrdv.read_catalog(options.data / "earth" / f"{name}.tle")

    debris = pgrdv.read_catalog(options.data / "gtoc9" / "debris.txt")
    gtoc9 = J2Model(debris, pgrdv.Mission(GTOC9_WINDOW, tof=(0.3, 25)))
    print("| Legs | Flown | Median m/s | Mean error | Median error | Median error, m/s | Error of the sum |")
    print("|---|---|---|---|---|---|---|")
    legs, theirs = published(gtoc9, options.data / "gtoc9" / "jpl_731_legs.csv")
    estimates, ours = estimated_and_flown(gtoc9, legs)
    report("JPL's winning legs, against their figures", estimates, theirs)
    report("The same, against their flight here", estimates, ours)
    report("That flight, against JPL's figures", ours, theirs)
    compare("GTOC9, cheap", gtoc9, options.legs)
    compare("Iridium 33 debris, cheap", model_of_tles(tles("iridium-33-debris")), options.legs)
    compare("Starlink, cheap", model_of_tles(tles("starlink")), options.legs)
    compare("One plane of OneWeb, any", model_of_tles(fullest_plane(tles("oneweb"))), options.legs, True)
    compare("Geostationary belt, cheap", model_of_tles(tles("geo")), options.legs)
    compare("Geostationary belt, any", model_of_tles(tles("geo")), options.legs, True)
    analyst = pgrdv.read_catalog(options.data / "earth" / "analyst.json")
    compare("Eccentricity over 0.1, cheap", model_of_tles(analyst.take(analyst.e > 0.1)), options.legs)
    speed(gtoc9)


if __name__ == "__main__":
    main()
