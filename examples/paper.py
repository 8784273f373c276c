"""Reproduce the tables and figures of Huang, Li and Luo, "Analytical Delta-V Approximation for Nonlinear
Programming of Multi-target Rendezvous and Flyby Trajectories". docs/paper.md discusses the results.

    python examples/paper.py [CATALOGUE] [--out FOLDER] [--quick]
"""

import argparse
import contextlib
import io
from itertools import product
from pathlib import Path

import numpy as np
import pygmo as pg
from matplotlib.figure import Figure

import pgrdv

DAY_ZERO = 64328.0  # the MJD at which the paper's elements hold, and from which it counts days
WINDOW = (DAY_ZERO + 546, DAY_ZERO + 2400)
# The paper gives no bounds on the flight times. These are the ones that its solutions rest on.
MISSIONS = {
    "rendezvous": pgrdv.Mission(WINDOW, (90, 300)),
    "flyby": pgrdv.Mission(WINDOW, (80, 400), kind="flyby"),
}
MODELS = ("linear", "lambert")
CHAIN = pgrdv.datasets.gtoc12_chain()

#: The paper's mean errors in %, by range of flight times, for differences under 0.2 and under 0.1.
PAPER_ERRORS = {
    (60, 300): (4.52, 3.83),
    (60, 60): (10.67, 7.67),
    (120, 120): (6.29, 4.57),
    (210, 210): (4.38, 3.65),
    (300, 300): (4.06, 3.56),
}
#: The total and the arrival days of each column of its tables, in the order of COLUMNS.
COLUMNS = [(solver, model) for model in MODELS for solver in ("SQP", "DE")]
PAPER_TOURS = {
    "rendezvous": [
        (15351.22, [546, 670.63, 953.37, 1099.50, 1286.68, 1478.68, 1770.03, 2144.78, 2378.40]),
        (15078.30, [546, 731.30, 998.24, 1088.25, 1305.37, 1491.54, 1791.54, 2091.54, 2381.95]),
        (15530.26, [546, 681.39, 920.12, 1079.74, 1256.46, 1478.78, 1765.29, 2103.87, 2349.44]),
        (15069.54, [546, 731.89, 1000.61, 1090.61, 1303.31, 1487.33, 1787.33, 2087.33, 2369.79]),
    ],
    "flyby": [
        (10031.30, [546, 735.35, 1004.52, 1084.52, 1309.78, 1494.81, 1780.31, 2110.92, 2367.72]),
        (10031.15, [546, 735.62, 1004.78, 1084.78, 1310.17, 1495.12, 1780.93, 2112.36, 2350.54]),
        (10151.29, [546, 734.63, 1004.72, 1084.72, 1304.74, 1493.61, 1780.74, 2084.68, 2334.57]),
        (10151.25, [546, 734.81, 1004.94, 1084.94, 1305.00, 1493.92, 1781.23, 2085.49, 2335.05]),
    ],
}


def table(title, headings, rows):
    print(f"\n## {title}\n")
    cells = [[f"{cell:.2f}" if isinstance(cell, float) else str(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(headings, *cells, strict=True)]
    for row in (headings, ["-" * width for width in widths], *cells):
        print("| " + " | ".join(map(str.rjust, row, widths)) + " |")


def panels(rows, columns, title):
    figure = Figure((5.5 * columns, 3.8 * rows), layout="constrained")
    figure.suptitle(title, parse_math=False)
    return figure, figure.subplots(rows, columns)


def model_errors(catalog, name, pairs):
    """The linear model against exact arcs, on random legs under 10 km/s in the decade after the epoch."""
    random = np.random.default_rng(0)
    eccentricity = catalog.e * np.exp(1j * np.radians(catalog.node + catalog.argp))
    inclination = np.radians(catalog.i) * np.exp(1j * np.radians(catalog.node))
    bare = pgrdv.Catalog(catalog.ids, catalog.elements, mu=catalog.mu)
    figure, axes = panels(1, 2, f"Error of the linear model on {name}, 60 to 300 days")

    def sample(count, flights):
        a, b = random.integers(len(catalog), size=(2, count))
        apart = np.maximum(abs(eccentricity[a] - eccentricity[b]), abs(inclination[a] - inclination[b]))
        a, b, apart = (values[(apart < 0.2) & (bare.ids[a] != bare.ids[b])] for values in (a, b, apart))
        departures = np.median(catalog.epoch) + random.uniform(0, 3652, len(a))
        legs = bare.take(a), bare.take(b), departures, random.uniform(*flights, len(a))
        linear, exact = (pgrdv.delta_v(*legs, model) for model in MODELS)
        return np.array([apart, 100 * (linear / exact - 1)])[:, exact < 10_000]

    rows = []
    for flights, printed in PAPER_ERRORS.items():
        apart, errors = np.hstack([sample(pairs // 20, flights) for _ in range(20)])
        rows.append([" to ".join(map(str, sorted(set(flights))))])
        for limit, theirs, ax in zip((0.2, 0.1), printed, axes, strict=True):
            kept = errors[apart < limit]
            rows[-1] += [len(kept), np.abs(kept).mean() if len(kept) else "none", theirs]
            if flights[0] < flights[1]:
                ax.hist(kept, bins=np.arange(-50, 51))
                ax.set(
                    title=f"Δe and Δi under {limit}", xlabel="linear over exact, less one (%)", ylabel="legs"
                )
    headings = ["flight (d)", "legs < 0.2", "ours", "paper", "legs < 0.1", "ours", "paper"]
    table(f"Mean error of the linear model in %, on {name} (the paper: GTOC12)", headings, rows)
    return figure


def two_asteroids(number, first_day, last_day):
    """Delta-v and its two derivatives, along the departure epoch and along the flight time."""
    pair = pgrdv.datasets.gtoc12_cases().take([2 * number - 2, 2 * number - 1])
    mission = pgrdv.Mission((DAY_ZERO, DAY_ZERO + 5060), (60, 360))
    days_per_unit = np.array([5000, 300])
    figure, axes = panels(2, 2, f"Case {number}: asteroid {pair.ids[0]} to {pair.ids[1]}")
    middle, rows = (first_day + last_day) / 2, []
    sweeps = [
        ("departure", "210-day flights", np.linspace([first_day, 210], [last_day, 210], 201)),
        ("flight time", f"leaving on day {middle:.0f}", np.linspace([middle, 60], [middle, 360], 201)),
    ]

    def cost(points, model="linear"):
        return pgrdv.delta_v(pair.take(0), pair.take(1), DAY_ZERO + points[:, 0], points[:, 1], model)

    for k, (variable, fixed, points) in enumerate(sweeps):
        (top, bottom), step, slopes = axes[:, k], 0.01 * np.eye(2)[k], {}
        for model, style in zip(MODELS, ("-", "--"), strict=True):
            udp = pgrdv.SequenceProblem(pair, pair.ids, mission, model)
            slopes[model] = [
                udp.gradient(x)[k] / days_per_unit[k] for x in (points - [0, 60]) / days_per_unit
            ]
            top.plot(points[:, k], cost(points, model), style, label=model)
            bottom.plot(points[:, k], slopes[model], style, label=f"{model}, analytic")
        central = (cost(points + step) - cost(points - step)) / 0.02
        bottom.plot(points[::8, k], central[::8], "k.", label="linear, central differences")
        top.set(title=fixed, ylabel="delta-v (m/s)")
        bottom.set(xlabel=f"{variable} (days)", ylabel=f"derivative in {variable} (m/s a day)")
        top.legend()
        bottom.legend()
        error = 100 * np.abs(cost(points) / cost(points, "lambert") - 1).mean()
        miss = np.abs(slopes["linear"] - central).max() / np.abs(central).max()
        rows.append([variable, error, f"{miss:.0e}"])
    table(f"Case {number}", ["along", "mean error (%)", "gradient against central differences"], rows)
    return figure


class Recorded(pgrdv.SequenceProblem):
    """Notes the cost at each new point; pygmo asks for a point again for its constraint."""

    def fitness(self, x):
        f = super().fitness(x)
        self.costs.setdefault(x.tobytes(), f[0] * self.unit if (f[1:] < 1e-3).all() else np.inf)
        return f


def optimise(solver, kind, model, start=None):
    """The best tour, and the least cost after each evaluation. The start is equal flight times by default."""
    udp = Recorded(CHAIN, CHAIN.ids, MISSIONS[kind], model, constrained=solver != "DE", unit=1000)
    udp.costs = {}
    population = pg.population(udp.problem(), 30 if solver == "DE" else 0, seed=0)
    if solver != "DE":
        population.push_back(udp.encode(np.linspace(*WINDOW, len(CHAIN))) if start is None else start)
    uda = {"SQP": pgrdv.SQP(), "SLSQP": pg.nlopt("slsqp"), "DE": pg.de(1000, ftol=1e-7, seed=0)}[solver]
    algorithm = pg.algorithm(uda)
    algorithm.set_verbosity(int(solver == "SQP" and start is None))
    with contextlib.redirect_stdout(io.StringIO()):
        population = algorithm.evolve(population)
    costs = list(population.problem.extract(Recorded).costs.values())
    history = np.arange(len(costs)) + 1, np.minimum.accumulate(costs)
    if solver == "SQP":
        history = np.reshape(algorithm.extract(pgrdv.SQP).get_log(), (-1, 4))[:, 2:].T
    return udp.decode(population.champion_x), history


def costs_so_far(kind, model, epochs):
    """What the tour up to each body costs under the model."""
    mission, totals = MISSIONS[kind].replace(tof=(60, 400)), [0.0]
    for n in range(2, len(CHAIN) + 1):
        udp = pgrdv.SequenceProblem(CHAIN, CHAIN.ids[:n], mission, model)
        totals.append(udp.fitness(udp.encode(epochs[:n]))[0])
    return np.array(totals)


def tours(kind, runs):
    headings, columns = ["asteroid"], [[*CHAIN.ids, "total", "exact", "paper", "its epochs"]]
    for (solver, model), (total, days) in zip(COLUMNS, PAPER_TOURS[kind], strict=True):
        tour = runs[solver, kind, model][0]
        spent = np.diff(costs_so_far(kind, model, tour.epochs), prepend=0)
        theirs = costs_so_far(kind, model, DAY_ZERO + np.array(days))[-1]
        headings += [f"{solver} {model}: day", "m/s"]
        columns += [
            [*(np.array(tour.epochs) - DAY_ZERO), *[""] * 4],
            [*spent, tour.model_dv, tour.dv, total, theirs],
        ]
    table(f"The {kind} tour", headings, zip(*columns, strict=True))


def spread(starts):
    figure, axes = panels(1, 2, f"Local optima from {starts} random starts")
    points, rows = np.random.default_rng(0).random((starts, len(CHAIN))), []
    for kind, ax in zip(MISSIONS, axes, strict=True):
        above = {}
        for solver, model in product(("SLSQP", "SQP"), MODELS):
            best = pgrdv.solve(CHAIN, CHAIN.ids, MISSIONS[kind], model).model_dv
            costs = np.array([optimise(solver, kind, model, x)[0].model_dv for x in points])
            above[f"{solver}\n{model}"] = np.maximum(costs - best, 1e-6)
            rows.append(
                [kind, solver, model, int((costs < best + 0.5).sum()), abs(100 * (costs.max() / best - 1))]
            )
        ax.boxplot(above.values(), tick_labels=list(above))
        ax.axhline(0.1 * best, color="C3", linestyle="--", label="10 %, the paper's bound")
        ax.set(title=kind, yscale="log", ylabel="m/s above the optimum (1e-6 at least)")
        ax.legend(loc="center right")
    headings = ["kind", "solver", "model", "within 0.5 m/s", "worst, % above the optimum"]
    table(f"Spread from {starts} random starts (the paper: under 10 %)", headings, rows)
    return figure


def convergence(runs):
    figure, axes = panels(2, 2, "Convergence: SQP from equal flight times, and DE from a random population")
    rows = []
    for (kind, pair), model in product(zip(MISSIONS, axes, strict=True), MODELS):
        best = pgrdv.solve(CHAIN, CHAIN.ids, MISSIONS[kind], model).model_dv
        rows.append([kind, model])
        for number, solver in enumerate(("SLSQP", "SQP", "DE")):
            evaluations, costs = runs[solver, kind, model][1]
            ax, style = pair[int(solver == "DE")], "-" if model == "linear" else "--"
            ax.step(evaluations, costs, style, where="post", color=f"C{number}", label=f"{solver}, {model}")
            ax.set(
                title=kind, xlabel="evaluations", ylabel="best delta-v (m/s)", ylim=(0.95 * best, 1.6 * best)
            )
            ax.legend()
            close = evaluations[costs < best + 0.5]
            rows[-1].append(int(close[0]) if len(close) else "never")
    title = "Evaluations to come within 0.5 m/s of the optimum (the paper: under 50 for SLSQP)"
    table(title, ["kind", "model", "SLSQP", "SQP", "DE"], rows)
    return figure


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument(
        "catalog", nargs="?", type=Path, help="for the table of errors; default: the demo belt"
    )
    parser.add_argument(
        "--out", type=Path, default=Path("paper"), help="folder for the figures; default: paper"
    )
    parser.add_argument("--quick", action="store_true", help="a twentieth of the random legs and starts")
    options = parser.parse_args()
    try:
        catalog = pgrdv.read_catalog(options.catalog) if options.catalog else pgrdv.datasets.demo_belt()
        options.out.mkdir(parents=True, exist_ok=True)
    except (pgrdv.InputError, OSError) as error:
        parser.error(str(error))
    name = options.catalog.name if options.catalog else "the synthetic demo belt"
    size = 1 if options.quick else 20

    figures = {"errors": model_errors(catalog, name, 200_000 * size)}
    figures |= {"case1": two_asteroids(1, 0, 4000), "case2": two_asteroids(2, 1200, 2800)}
    runs = {key: optimise(*key) for key in product(("SLSQP", "SQP", "DE"), MISSIONS, MODELS)}
    for kind in MISSIONS:
        tours(kind, runs)
    figures |= {"spread": spread(5 * size), "convergence": convergence(runs)}
    for stem, figure in figures.items():
        figure.savefig(options.out / f"{stem}.png", dpi=110)
    print(f"\nWrote {', '.join(f'{stem}.png' for stem in figures)} to {options.out}")


if __name__ == "__main__":
    main()
