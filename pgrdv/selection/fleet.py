"""Choosing tours together: set packing by HiGHS, with the prices that it puts on bodies."""

from collections.abc import Iterable, Sequence

import numpy as np
from scipy.sparse import csc_array, eye_array, hstack, vstack

from pgrdv.selection.task import Route, Task

# Tours that go from the relaxation on to the integer programme.
_COLUMNS = 500


def is_plan(task: Task, routes: Sequence[Route]) -> bool:
    """Whether these tours, one for each spacecraft, share no body and leave out no required one."""
    claimed = [row for route in routes for row in task.claims(route)]
    return (
        len(routes) == task.mission.spacecraft
        and all(task.fewest <= len(route.rows) <= task.most for route in routes)
        and len(bodies := set(claimed)) == len(claimed)
        and bodies.issuperset(task.required.tolist())
    )


def improved(task: Task, plan: list[Route], routes: Iterable[Route]) -> list[Route]:
    """`plan` after each of `routes` has taken the place of one tour, wherever that is better."""
    plan = list(plan)
    ranks, required = [task.rank(route) for route in plan], frozenset(task.required.tolist())
    owners = {row: slot for slot, route in enumerate(plan) for row in task.claims(route)}
    for route in routes:
        if not task.fewest <= len(route.rows) <= task.most:
            continue
        claims, rank = task.claims(route), task.rank(route)
        if not plan:
            if is_plan(task, [route]):
                plan, ranks, owners = [route], [rank], dict.fromkeys(claims, 0)
            continue
        rivals = {owners[row] for row in claims if row in owners}
        if len(rivals) > 1:
            continue
        for slot in sorted(rivals or range(len(plan)), key=ranks.__getitem__, reverse=True):
            if rank < ranks[slot] and task.claims(plan[slot]) & required <= claims:
                owners = {row: s for row, s in owners.items() if s != slot} | dict.fromkeys(claims, slot)
                plan[slot], ranks[slot] = route, rank
                break
    return plan


def packed(
    task: Task, routes: Iterable[Route], plan: list[Route], typical: float, seconds: float | None
) -> tuple[list[Route], dict[int, float]]:
    """The best plan among `routes`, or an empty one, and what the relaxation would pay for each body."""
    from scipy.optimize import LinearConstraint, linprog, milp  # slow to load, and only fleets need it

    columns = [
        route
        for route in dict.fromkeys([*plan, *routes])
        if task.fewest <= len(route.rows) <= task.most and not task.overstep(route.cost, route.excess)
    ]
    if not columns:
        return [], {}
    claims = [route.rows[task.start >= 0 :] for route in columns]
    bodies, places = np.unique(np.concatenate([task.required, *claims]), return_inverse=True)
    places, required = places[len(task.required) :], np.isin(bodies, task.required)
    starts = np.cumsum([0, *map(len, claims)])
    visits = csc_array((np.ones(len(places)), places, starts), (len(bodies), len(columns)))
    weights = np.array([route.cost for route in columns])
    gains = np.array([task.gain(route.rows) for route in columns])
    # The gain comes first, and the delta-v only parts plans of equal gain.
    unit = 1.0 if task.values is None else 1e-4 * np.abs(gains).max() + 1e-300
    worth = task.mission.spacecraft * weights.max() / unit if gains.any() else 0.0
    weights -= worth * gains
    fleet = np.ones((1, len(columns))), [task.mission.spacecraft]

    # The relaxation may leave a required body out, or visit it twice, at a price that keeps the duals sane.
    slack = eye_array(int(required.sum()) + 1, format="csc")
    equalities = hstack([vstack([visits[required], csc_array(fleet[0])]), slack, -slack])
    extra = np.full(2 * slack.shape[0], 4 * typical + worth * np.abs(gains).max())
    extra[slack.shape[0] - 1 :: slack.shape[0]] = 2 * np.abs(weights).max() + 1
    free = hstack([visits[~required], csc_array((int((~required).sum()), len(extra)))])
    relaxed = linprog(
        np.concatenate([weights, extra]),
        *((free, np.ones(free.shape[0])) if free.shape[0] else (None, None)),
        equalities,
        np.append(np.ones(required.sum()), fleet[1]),
        options={} if seconds is None else {"time_limit": seconds},
    )
    if not relaxed.success:
        return [], {}
    prices = np.zeros(len(bodies))
    prices[required], prices[~required] = relaxed.eqlin.marginals[:-1], relaxed.ineqlin.marginals

    reduced = relaxed.lower.marginals[: len(columns)].copy()
    reduced[: len(plan)] = -1.0
    shortlist = np.sort(np.argsort(reduced, kind="stable")[: _COLUMNS + 2 * task.mission.spacecraft])
    chosen = milp(
        weights[shortlist],
        constraints=[
            LinearConstraint(visits[:, shortlist], required.astype(float), 1),
            LinearConstraint(fleet[0][:, shortlist], fleet[1], fleet[1]),
        ],
        integrality=1,
        bounds=(0, 1),
        options={
            "mip_rel_gap": 1e-10,
            "node_limit": 300,
            **({} if seconds is None else {"time_limit": seconds}),
        },
    )
    best = [] if chosen.x is None else [columns[c] for c in shortlist[chosen.x > 0.5]]
    # Prices in units of gain are no use to a beam, which counts in m/s.
    return best, {} if worth else {int(b): float(p) for b, p in zip(bodies, prices, strict=True) if p}
