"""A first complete plan, in milliseconds: always fly the cheapest next leg, at equal flight times."""

import numpy as np

from pgrdv.kernels.jit import I1
from pgrdv.kernels.legs import IMPULSES
from pgrdv.selection.task import Route, Task, routes_of
from pgrdv.timing.legs import legs


def first_plan(task: Task, promising: I1) -> list[Route]:
    """One tour for each spacecraft, from the first rows of `promising`. Empty if a graph strands one."""
    fleet, shared = task.mission.spacecraft, task.start >= 0
    free = promising[: 2000 + fleet * task.most]
    free = free[(free != task.start) & ~np.isin(free, task.required)]
    due, plan = task.required, []
    for others in range(fleet - 1, -1, -1):
        quota = -(-len(due) // (others + 1))
        least, best = max(task.fewest, quota + shared), None
        for n in (least, 2 * least, 4 * least) if task.growing else (least,):
            fits = n == least or n <= min(task.most, (len(free) + len(due)) // (others + 1) + shared)
            if not fits or len(rows := _tour(task, n, free, due, quota)) < n:
                break
            (found,) = routes_of(task.programme.polish(np.array(rows), task.programme.equal_times(n)), [0])
            best = min(best or found, found, key=task.rank)
        if best is None:
            return []
        free, due = free[~np.isin(free, best.rows)], due[~np.isin(due, best.rows)]
        plan.append(best)
    return plan


def _tour(task: Task, n: int, free: I1, due: I1, quota: int) -> list[int]:
    """`n` rows, of which `quota` or more are from `due` and the others from `free`."""
    programme, epochs = task.programme, task.programme.equal_times(n)
    rows = [task.start if task.start >= 0 else int(due[0] if quota else free[0])]
    arrive = np.zeros((3, 1))
    for k in range(n - 1):
        owed = quota - np.isin(rows, due).sum()
        if owed >= n - len(rows):
            choices = due
        elif owed > 0 or not len(free):
            choices = np.concatenate([due, free])
        else:
            choices = free
        choices = choices[~np.isin(choices, rows)]
        if task.hops is not None:
            choices = choices[task.hops.has(rows[-1], choices)]
        if not len(choices):
            break
        tof = epochs[k + 1] - epochs[k] - task.mission.stay
        arcs = legs(programme.code, programme.orbits, rows[-1], choices, epochs[k], tof, IMPULSES)
        best = int((np.linalg.norm(arrive + arcs[1:4], axis=0) if programme.flyby else arcs[0]).argmin())
        arrive = arcs[4:7, best, None]
        rows.append(int(choices[best]))
    return rows
