"""Why a search has no plan: the rule that stood in its way, and the way out."""

from pgrdv.objectives.base import UNFLYABLE
from pgrdv.selection.problem import Problem
from pgrdv.selection.state import SearchState

#: An engine's load past this is a real want of thrust, and not the solver's tolerance.
_OVERLOADED = 1e-3


def obstacle(state: SearchState, stopped: bool) -> str:
    problem, mission = state.problem, state.problem.mission
    if stopped and not state.rounds:
        return "The search was stopped before it had a tour."
    if mission.is_campaign:
        return (
            "No campaign was found that visits every body within the limits. Widen --window, shorten --gap "
            "or --stay, allow each mission more delta-v or propellant, or name a smaller set with --where."
        )
    if not state.candidate:
        if problem.hops is not None:
            path = "through every body" if mission.cover else f"of {problem.fewest} bodies"
            return (
                f"The graph has no path {path} that meets the mission. Remove fewer edges{_fewer(problem)}."
            )
        if mission.groups is not None:
            return f"No tour was found with one body from each of its --groups. Drop that{_fewer(problem)}."
        return f"No tour meets the mission. Widen --window or --tof{_fewer(problem)}."

    worst = max(state.candidate, key=problem.rank)
    overstep, fewer = problem.rank(worst).overstep, _fewer(problem)
    # An engine's overload is part of a route's cost, and may be all that puts it over the budget.
    if mission.has_engine and (worst.excess > _OVERLOADED or worst.cost <= mission.budget):
        what = "any leg" if len(worst.rows) == 2 else f"any tour of {len(worst.rows)} bodies"
        return (
            f"The engine cannot fly {what} that was found: {mission.thrust:g} N is too little for "
            f"{mission.mass:g} kg in these flight times. Raise --thrust, lower --mass, widen --tof and "
            f"--window{fewer}."
        )
    if worst.cost > UNFLYABLE:
        return f"No tour that was found can be flown. {problem.model.why_unflyable(worst)}"
    if worst.cost <= mission.budget and (broken := problem.model.broken_limit(worst)):
        return f"No tour was found within the limits. The nearest has {len(worst.rows)} bodies. {broken}"
    limit = "Raise --dv-max" if mission.budget == mission.dv_max else "Lower --dry-mass"
    if mission.budget < mission.replace(propellant_max=None).budget:
        limit = "Raise --propellant-max"
    needed = worst.cost if worst.cost > mission.budget else mission.budget + overstep
    return (
        f"No tour was found within {mission.budget:.1f} m/s. The cheapest that meets the other rules "
        f"has {len(worst.rows)} bodies and needs {needed:.1f} m/s. {limit}, widen --window and --tof{fewer}."
    )


def _fewer(problem: Problem) -> str:
    if problem.mission.cover:
        return ", or add --spacecraft"
    if len(problem.required):
        return ", or shorten --must-visit"
    return ", or lower --targets" if problem.fewest > 2 else ", or allow more bodies"
