"""From rows and epochs to a Tour, on exact arcs whatever model chose the epochs."""

import numpy as np

from pgrdv.catalog import Catalog
from pgrdv.catalog.elements import ELEMENTS
from pgrdv.errors import NoTourError
from pgrdv.kernels.block import SINGULAR
from pgrdv.kernels.jit import F1, F2, I1
from pgrdv.kernels.legs import LAMBERT, STATES
from pgrdv.timing.engine import powered_legs
from pgrdv.timing.legs import legs
from pgrdv.timing.programme import Programme
from pgrdv.tour import Burn, Tour, Visit


def build_tour(catalog: Catalog, programme: Programme, sequence: I1, epochs: F1) -> Tour:
    """The tour of these rows of `catalog`, whose orbits are the programme's, at the programme's epochs."""
    mission, n = programme.mission, len(sequence)
    # Rounding must not leave an end outside the window.
    departures = np.maximum(epochs[:-1], mission.window[0])
    arrivals = np.minimum(epochs[1:] - mission.stay, mission.window[1])
    tofs = arrivals - departures
    arcs = legs(LAMBERT, programme.orbits, sequence[:-1], sequence[1:], departures, tofs, STATES)
    bodies = catalog.take(sequence)
    if arcs[0].max() >= SINGULAR:
        k = int(arcs[0].argmax())
        raise NoTourError(
            f"The arc from {bodies.ids[k]} to {bodies.ids[k + 1]} spans exactly 180 degrees, so it has "
            "no plane. Widen --tof or --window a little."
        )

    impulses = _impulses(programme, arcs, departures, arrivals)
    spent, masses = np.zeros(n), [None] * n
    if mission.has_engine:
        spent[1:] = powered_tour(programme, sequence, arcs, tofs)[0]
        masses = (mission.mass * np.exp(-np.cumsum(spent) / mission.exhaust_speed)).tolist()
    else:
        for number, (k, _, dv) in enumerate(impulses):
            spent[k] += max(float(np.linalg.norm(dv)) - (0.0 if number else mission.vinf), 0.0)
    values = np.nan_to_num(bodies.column(mission.value)).tolist() if mission.value else [None] * n
    visits = tuple(
        Visit(
            id=str(bodies.ids[k]),
            arrival=float(arrivals[k - 1]) if k else None,
            departure=float(departures[k]) if k < n - 1 else None,
            dv=float(spent[k]),
            elements=dict(zip(ELEMENTS, bodies.elements[k].tolist(), strict=True)),
            name=str(bodies.names[k]),
            mass=masses[k],
            value=values[k],
        )
        for k in range(n)
    )
    total = float(spent.sum())
    exact = programme.code == LAMBERT
    return Tour(
        dv=total,
        visits=visits,
        burns=tuple(Burn(float(epoch), tuple(dv.tolist())) for _, epoch, dv in impulses),
        mission=mission,
        model=programme.model,
        model_dv=total if exact else float(programme.polish(sequence, epochs, iterations=0).cost[0]),
        mu=catalog.mu,
        status="estimated" if mission.has_engine else "exact",
    )


def powered_tour(programme: Programme, sequence: I1, arcs: F2, tofs: F1) -> tuple[F1, F1]:
    """The estimated delta-v and load of each leg, each at the mass that the earlier ones leave."""
    dv, load = np.zeros((2, len(tofs)))
    for k in range(len(tofs)):
        arc, vinf = arcs[:, k : k + 1].copy(), 0.0 if k else programme.mission.vinf
        (dv[k],), (load[k],) = powered_legs(programme, arc, tofs[k], sequence[k + 1], dv.sum(), vinf)
    return dv, load


def _impulses(programme: Programme, arcs: F2, departures: F1, arrivals: F1) -> list[tuple[int, float, F1]]:
    """Each manoeuvre in time order: its visit, its epoch and its vector."""
    leave, arrive, last = arcs[1:4].T, arcs[4:7].T, len(departures) - 1
    impulses = []
    for k in range(last + 1):
        impulses.append((k, departures[k], leave[k] + arrive[k - 1] if programme.flyby and k else leave[k]))
        if not programme.flyby or (k == last and programme.mission.final_rendezvous):
            impulses.append((k + 1, arrivals[k], arrive[k]))
    return impulses
