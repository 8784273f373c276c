"""An entry to SpOC 4, ESA's Keplerian travelling salesperson problem. The rules are the competition's."""

import json
import math
from dataclasses import replace
from typing import NamedTuple, NoReturn

from pgrdv.errors import InputError
from pgrdv.kep import verify
from pgrdv.kep.flight import leg_epochs
from pgrdv.mission import Mission, flag_of
from pgrdv.tour import Result, Tour


class _Problem(NamedTuple):
    """An instance, with its shortest flight and its horizon in days."""

    name: str
    shortest: float
    horizon: float


_CHALLENGE = "spoc-4-keplerian-tomato-traveling-salesperson"
#: By the number of bodies.
_PROBLEMS = {
    49: _Problem("small", 0.001, 200.0),
    181: _Problem("medium", 0.01, 500.0),
    1051: _Problem("large", 1 / 1440, 3000.0),
}
_MU = 4.9048695e12
_LEG_LIMIT, _EXCEPTIONS, _EXCEPTION_LIMIT, _REVOLUTIONS = 100.0, 5, 600.0, 20
#: `verify` lets a leg be 1 mm/s over its limit. An entry is allowed only rounding, in m/s.
_ROUNDING = 1e-6


def files(result: Result) -> list[str]:
    """The entry: each departure in days from the start, each flight time, then the bodies."""
    tour = _only_tour(result)
    problem = _problem_of(tour)
    start = tour.visits[0].elements["epoch"]
    _check_rules(tour, problem, start)
    departures, flights, arrived = [], [], 0.0
    for leg in range(len(tour.visits) - 1):
        departure, arrival = (epoch - start for epoch in leg_epochs(tour, leg))
        # The judge adds these up, and the last digit must not put a departure before an arrival.
        departures.append(max(departure, arrived))
        flights.append(max(arrival - departures[-1], problem.shortest))
        arrived = departures[-1] + flights[-1]
    vector = [*departures, *flights, *map(int, tour.ids)]
    return [json.dumps([{"challenge": _CHALLENGE, "problem": problem.name, "decisionVector": vector}]) + "\n"]


def _only_tour(result: Result) -> Tour:
    mission = result.mission
    if len(result.tours) != 1:
        _refuse(f"it has {len(result.tours)} tours, and an entry has one")
    if mission.kind != "rendezvous":
        _refuse("it is a flyby tour, and an entry matches velocity with every body")
    for key in ("thrust", "vinf", "vinf_end"):
        if getattr(mission, key):
            _refuse(f"it uses {flag_of(key)}, and an entry pays for two whole impulses on every leg")
    return result.tours[0]


def _problem_of(tour: Tour) -> _Problem:
    count = len(tour.visits)
    if not math.isclose(tour.mu, _MU, rel_tol=1e-12):
        _refuse(f"its central body has mu {tour.mu:.10g} m^3/s^2, and the competition's Moon has {_MU:.10g}")
    if count not in _PROBLEMS:
        sizes = ", ".join(f"{size} ({problem.name})" for size, problem in _PROBLEMS.items())
        _refuse(f"it visits {count} bodies, and an entry visits every one of {sizes}")
    if missed := [body for body in map(str, range(count)) if body not in set(tour.ids)]:
        _refuse(f"it does not visit body {missed[0]}, and an entry visits each of 0 to {count - 1}")
    return _PROBLEMS[count]


def _check_rules(tour: Tour, problem: _Problem, start: float) -> None:
    """Hold the tour to the competition's rules, whatever its own mission was."""
    rules = Mission(
        window=(start, start + problem.horizon),
        tof=(problem.shortest, problem.horizon),
        wait=problem.horizon,
        revolutions=_REVOLUTIONS,
        either_way=True,
        through_centre=True,
        leg_dv_max=_LEG_LIMIT,
        exceptions=(_EXCEPTIONS, _EXCEPTION_LIMIT),
    )
    massless = tuple(replace(visit, mass=None) for visit in tour.visits)
    verdict = verify(replace(tour, mission=rules, visits=massless, model="lambert", model_dv=None))
    if not verdict:
        _refuse(verdict.failures[0].partition(": ")[2].removesuffix("."))
    sizes = [math.hypot(*burn.dv) for burn in tour.burns]
    costs = sorted((sum(sizes[k : k + 2]) for k in range(0, len(sizes), 2)), reverse=True)
    for cost, limit in ((costs[0], _EXCEPTION_LIMIT), (costs[_EXCEPTIONS], _LEG_LIMIT)):
        if cost > limit + _ROUNDING:
            _refuse(f"a leg costs {cost:.7f} m/s, just over its limit of {limit:g}")


def _refuse(cause: str) -> NoReturn:
    raise InputError(
        f"This result is no SpOC 4 entry: {cause}. "
        "Search a whole .kttsp instance with problems/spoc4.toml, and no flag that loosens its rules."
    )
