"""The bodies that a search may use, with their values and their groups."""

import warnings
from typing import Any

import numpy as np

from pgrdv.catalog import Catalog
from pgrdv.catalog.motion import for_window
from pgrdv.errors import MissionError, PgrdvWarning
from pgrdv.kernels.jit import F1, I1
from pgrdv.mission import Mission
from pgrdv.text import counted
from pgrdv.timing.sequence import groups_of


def _ends(mission: Mission) -> list[str]:
    return [body for body in (mission.start, mission.end) if body is not None]


def eligible(catalog: Catalog, mission: Mission, graph: Any, where: str | None) -> Catalog:
    """The catalogue less what is filtered out. Bodies that the mission names pass any filter."""
    named = [*mission.must_visit, *_ends(mission)]
    catalog = catalog.including(named) if named else catalog
    keep = np.ones(len(catalog), dtype=bool)
    if where is not None:
        keep = np.isin(catalog.ids, catalog.where(where).ids)
    elif mission.cover and mission.must_visit:
        keep[:] = False
    if named:
        keep[catalog.rows(named)] = True
    if graph is not None:
        keep &= _in_graph(catalog, graph, named)
    if mission.exclude:
        keep &= ~np.isin(catalog.ids, mission.exclude)
    if len(set(catalog)) < len(catalog):
        keep &= catalog.rows(catalog.ids) == np.arange(len(catalog))
    return for_window(catalog if keep.all() else catalog.take(keep), mission.window)


def _in_graph(catalog: Catalog, graph: Any, named: list[str]) -> np.ndarray:
    if not hasattr(graph, "adjacency"):
        raise MissionError(f"graph is a {type(graph).__name__}. Give a networkx graph from cluster_graph.")
    nodes = set(map(str, graph))
    if lost := [body for body in named if body not in nodes]:
        raise MissionError(f"The mission needs {lost[0]!r}, but the graph has no such node. Add it.")
    return np.fromiter(map(nodes.__contains__, catalog), bool, len(catalog))


def values_of(catalog: Catalog, column: str) -> F1:
    values = catalog.column(column)
    if np.isinf(values).any():
        raise MissionError(f"--value {column} has an infinite entry. Leave that body out with --where.")
    if blank := int(np.isnan(values[catalog.ids != "earth"]).sum()):
        message = f"--value {column} is blank for {counted(blank, 'body', 'bodies')}, which count as zero."
        warnings.warn(message, PgrdvWarning, stacklevel=2)
    return np.nan_to_num(values)


def most_valuable(
    catalog: Catalog, values: F1, mission: Mission, required: list[str]
) -> tuple[Catalog, list[str]]:
    """With no limit the values alone decide: the best are required, and only ties leave a choice."""
    ends = _ends(mission)
    needed = mission.spacecraft * ((mission.targets or 0) - len(ends)) + len(set(ends))
    worth = np.where(np.isin(catalog.ids, [*required, *ends]), np.inf, values)
    least = np.sort(worth)[-needed]
    certain = worth >= least if (worth >= least).sum() == needed else worth > least
    return catalog.take(worth >= least), [body for body in catalog.ids[certain].tolist() if body not in ends]


def group_labels(catalog: Catalog, mission: Mission, fewest: int) -> I1:
    """A number for each body, which it shares only with those of its group. Refuses too few groups."""
    labels = np.arange(len(catalog))
    if mission.groups is None:
        return labels
    ends = _ends(mission)
    first_of: dict[str, int] = {}
    for row, (body, group) in enumerate(zip(catalog, groups_of(catalog, mission), strict=True)):
        if group is not None and body not in ends:
            labels[row] = first_of.setdefault(group, row)

    free = ~np.isin(catalog.ids, ends)
    # Each spacecraft can take one body of a group.
    room = int(np.minimum(np.bincount(labels[free]), mission.spacecraft).sum())
    if room < mission.spacecraft * (fewest - len(ends)):
        raise MissionError(
            f"--groups {mission.groups} has {counted(len(set(labels[free])), 'group')}, too few for "
            f"{counted(mission.spacecraft, 'tour')} of {fewest} targets. Lower --targets, or drop --groups."
        )
    wanted = np.bincount(labels[free & np.isin(catalog.ids, mission.must_visit)], minlength=1)
    if wanted.max() > mission.spacecraft:
        crowded = catalog.ids[labels == wanted.argmax()]
        both = " and ".join(map(repr, crowded[np.isin(crowded, mission.must_visit)][:2].tolist()))
        raise MissionError(
            f"{wanted.max()} bodies that must be visited, such as {both}, share a value of --groups "
            f"{mission.groups}, and a tour may have only one of them. Add --spacecraft, or leave some out."
        )
    return labels
