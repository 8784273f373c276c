"""Every algorithm in the installed pygmo, on the form of the problem that docs/pygmo.md gives it."""

import re
from pathlib import Path

import numpy as np
import pygmo as pg
import pytest

from pgrdv import SQP, Mission, SequenceProblem, solve

PAPER = Mission((64874, 66728), (80, 400))
OPTIMUM = 14798.96
FORMS = {
    "constrained": {"unit": 1000},
    "box": {"constrained": False},
    "two objectives": {"multi_objective": True},
}


def nlopt(name):
    solver = pg.nlopt(name)
    solver.maxeval = 5000
    if name.startswith("auglag"):
        solver.local_optimizer = pg.nlopt("slsqp")
    return solver


# The form, the algorithm, and how far above the optimum it may end.
CASES = {
    "bee_colony": ("box", lambda: pg.bee_colony(200, seed=0), 0.01),
    "cmaes": ("box", lambda: pg.cmaes(300, seed=0), 0.01),
    "compass_search": ("constrained", lambda: pg.compass_search(10_000, stop_range=1e-4), 0.05),
    "cstrs_self_adaptive": (
        "constrained",
        lambda: pg.cstrs_self_adaptive(200, pg.de(1, seed=0), seed=0),
        0.02,
    ),
    "de": ("box", lambda: pg.de(200, seed=0), 0.01),
    "de1220": ("box", lambda: pg.de1220(200, seed=0), 0.01),
    "gaco": ("constrained", lambda: pg.gaco(300, ker=20, seed=0), 0.02),
    "gwo": ("box", lambda: pg.gwo(200, seed=0), 0.01),
    "ihs": ("constrained", lambda: pg.ihs(10_000, seed=0), 0.02),
    "ipopt": ("constrained", lambda: pg.ipopt(), 1e-4),
    "maco": ("two objectives", lambda: pg.maco(300, ker=20, seed=0), 0.1),
    "mbh": ("constrained", lambda: pg.mbh(SQP(), 3, 0.2, seed=0), 1e-4),
    "moead": ("two objectives", lambda: pg.moead(300, seed=0), 0.01),
    "moead_gen": ("two objectives", lambda: pg.moead_gen(300, seed=0), 0.01),
    "nlopt": ("constrained", lambda: nlopt("slsqp"), 1e-4),
    "nsga2": ("two objectives", lambda: pg.nsga2(300, seed=0), 0.01),
    "nsga3": ("two objectives", lambda: pg.nsga3(300, seed=0), 0.02),
    "nspso": ("two objectives", lambda: pg.nspso(300, c1=2.0, c2=2.0, chi=0.7, v_coeff=0.3, seed=0), 0.25),
    "pso": ("box", lambda: pg.pso(200, seed=0), 0.01),
    "pso_gen": ("box", lambda: pg.pso_gen(200, seed=0), 0.01),
    "sade": ("box", lambda: pg.sade(200, seed=0), 0.01),
    "scipy_optimize": ("constrained", lambda: pg.scipy_optimize(method="SLSQP"), 1e-4),
    "sea": ("box", lambda: pg.sea(10_000, seed=0), 0.02),
    "sga": ("box", lambda: pg.sga(300, seed=0), 0.02),
    "simulated_annealing": ("box", lambda: pg.simulated_annealing(100, 0.1, 20, 2, 20, seed=0), 0.01),
    "xnes": ("box", lambda: pg.xnes(300, seed=0), 0.01),
}
NLOPT = {
    "constrained": ["cobyla", "mma", "ccsaq", "auglag", "auglag_eq"],
    "box": [
        "bobyqa",
        "newuoa",
        "newuoa_bound",
        "praxis",
        "neldermead",
        "sbplx",
        "lbfgs",
        "var1",
        "var2",
        "tnewton",
        "tnewton_restart",
        "tnewton_precond",
        "tnewton_precond_restart",
    ],
}


def best(chain, form, algorithm):
    udp = SequenceProblem(chain, chain.ids, PAPER, **FORMS[form])
    population = pg.algorithm(algorithm).evolve(pg.population(udp.problem(), 40, seed=0))
    if form == "two objectives":
        return udp.decode(population.get_x()[population.get_f()[:, 0].argmin()]).model_dv
    assert population.problem.feasibility_f(population.champion_f)
    return udp.decode(population.champion_x).model_dv


def test_the_cases_and_the_manual_cover_every_installed_algorithm():
    classes = {name: kind for name, kind in vars(pg).items() if isinstance(kind, type)}
    installed = {name for name, kind in classes.items() if hasattr(kind, "_pygmo_cpp_algorithm")}
    assert "de" in installed
    assert installed - {"null_algorithm"} <= set(CASES)
    manual = (Path(__file__).parents[2] / "docs" / "pygmo.md").read_text()
    for name, (form, _, _) in CASES.items():
        assert re.search(rf"^\| {form} \|.*`{name}`", manual, re.MULTILINE), name


@pytest.mark.parametrize("name", CASES)
def test_each_algorithm_nears_the_optimum(chain, name):
    if not hasattr(pg, name):
        pytest.skip(f"this pygmo has no {name}")
    form, algorithm, margin = CASES[name]
    assert OPTIMUM - 0.5 < best(chain, form, algorithm()) < OPTIMUM * (1 + margin)


@pytest.mark.parametrize(("form", "name"), [(form, name) for form in NLOPT for name in NLOPT[form]])
def test_each_nlopt_solver_nears_the_optimum(chain, form, name):
    assert OPTIMUM - 0.5 < best(chain, form, nlopt(name)) < OPTIMUM * 1.05


@pytest.mark.parametrize("algorithm", [pg.nsga2, pg.moead])
def test_the_front_matches_single_objective_optima_in_shorter_windows(chain, algorithm):
    udp = SequenceProblem(chain, chain.ids, PAPER, multi_objective=True)
    dv, days = pg.algorithm(algorithm(300, seed=0)).evolve(pg.population(udp, 60, seed=0)).get_f().T
    assert np.ptp(days) > 500
    for limit in (1300, 1600):
        within = np.flatnonzero(days <= limit)
        k = within[dv[within].argmin()]
        shorter = PAPER.replace(window=(64874, 64874 + days[k]))
        assert dv[k] < 1.03 * solve(chain, chain.ids, shorter, "linear").model_dv
