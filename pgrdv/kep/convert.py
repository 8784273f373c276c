"""Catalogues and tours, to and from pykep's planets and Lambert arcs."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from pgrdv.catalog.bodies import BodyId, Catalog
from pgrdv.constants import AU
from pgrdv.epochs import MJD_OF_MJD2000, Epoch, to_mjd
from pgrdv.errors import CatalogError
from pgrdv.kep.flight import Array, arc, leg_epochs, leg_states, planet, state
from pgrdv.kep.loader import core
from pgrdv.tour import Tour

# Published values of one body's mu differ by less than this, and those of two bodies by far more.
_SAME_MU = 1e-6


def from_planets(
    planets: Iterable[Any],
    epoch: Epoch | None = None,
    *,
    ids: Iterable[BodyId] | None = None,
    mu: float | None = None,
) -> Catalog:
    """A catalogue of the osculating orbits of pykep planets, or of bare user-defined planets, in SI units.

    `epoch` (an MJD, a date or a `pykep.epoch`) is when the orbits osculate. Keplerian planets need none.
    `ids` default to the planets' names if those all differ, else to 1, 2, 3 and so on.
    `mu` defaults to that of the planets' central body.
    """
    pk = core()
    bodies = [_as_planet(body) for body in planets]
    if not bodies:
        raise CatalogError("There are no planets to make a catalogue of. Pass a list of pykep planets.")
    names = [_name(body) for body in bodies]
    if ids is None:
        ids = names if all(names) and len(set(names)) == len(names) else range(1, len(names) + 1)
    if mu is None:
        mu = _shared_mu(bodies)
    elif not 0 < mu < math.inf:
        raise CatalogError(f"mu is {mu}. Give the central body's, in m^3/s^2.")
    if isinstance(epoch, pk.epoch):
        epoch = epoch.mjd
    rows = []
    for body in bodies:
        when = _own_epoch(body) if epoch is None else to_mjd(epoch)
        rows.append([when, *_osculating(state(body, when), mu, _name(body))])
    return Catalog(ids, rows, names=names, mu=mu)


def to_planets(source: Catalog | Tour) -> list[Any]:
    """A Keplerian `pykep.planet` for each body of a catalogue or visit of a tour, named by its ID."""
    if isinstance(source, Tour):
        return [planet(visit.elements, source.mu, visit.id) for visit in source.visits]
    return [planet(row, source.mu, str(id_)) for id_, row in zip(source.ids, source.elements, strict=True)]


def lambert_arcs(tour: Tour) -> list[Any]:
    """A solved `pykep.lambert_problem` for each leg, in SI units."""
    arcs = []
    for leg in range(len(tour.visits) - 1):
        departure, arrival = leg_epochs(tour, leg)
        arcs.append(arc(*leg_states(tour, leg), arrival - departure, tour.mu))
    return arcs


def _as_planet(body: Any) -> Any:
    """Something with `eph`. A Python object stays bare, since wrapping it makes pykep import itself whole."""
    if hasattr(body, "_pykep_cpp_udpla"):
        return core().planet(body)
    if not callable(getattr(body, "eph", None)):
        raise CatalogError(f"{body!r} is not a planet. Pass pykep planets, or objects with `eph`.")
    return body


def _name(body: Any) -> str:
    return body.get_name() if hasattr(body, "get_name") else type(body).__name__


def _shared_mu(bodies: list[Any]) -> float:
    mus = [body.get_mu_central_body() if hasattr(body, "get_mu_central_body") else 0.0 for body in bodies]
    for body, mu in zip(bodies, mus, strict=True):
        if not mu > 0:
            raise CatalogError(f"The planet {_name(body)!r} does not say what it orbits. Pass mu.")
        if not math.isclose(mu, mus[0], rel_tol=_SAME_MU):
            raise CatalogError(
                f"The planets {_name(bodies[0])!r} and {_name(body)!r} orbit different bodies "
                f"(mu {mus[0]:g} and {mu:g}). Make a catalogue for each central body."
            )
    return float(mus[0])


def _own_epoch(body: Any) -> float:
    pk = core()
    sample = pk._keplerian(pk.epoch(0.0), [1.0, 0.0, 0.0, 0.0, 0.0, 0.0], 1.0)
    keplerian = body._cpp_extract(sample) if isinstance(body, pk.planet) else None
    if keplerian is None:
        raise CatalogError(
            f"The planet {_name(body)!r} is not Keplerian, so its elements change with time. "
            "Pass epoch, a date in the mission's window."
        )
    return float(keplerian.ref_epoch.mjd2000 + MJD_OF_MJD2000)


def _osculating(posvel: Array, mu: float, name: str) -> list[float]:
    """a, e, i, node, argp and M. pykep's own `ic2par` gives NaN on circular and equatorial orbits."""
    r, v = posvel
    h = np.cross(r, v)
    towards_periapsis = np.cross(v, h) / mu - r / np.linalg.norm(r)
    e = float(np.linalg.norm(towards_periapsis))
    if not e < 1:
        raise CatalogError(f"The planet {name!r} is not on a bound orbit (e = {e:g}). Leave it out.")
    node = math.atan2(h[0], -h[1]) if h[:2].any() else 0.0
    x = np.array([math.cos(node), math.sin(node), 0.0])
    y = np.cross(h, x) / np.linalg.norm(h)
    argp = math.atan2(towards_periapsis @ y, towards_periapsis @ x)
    mean = core().f2m(math.atan2(r @ y, r @ x) - argp, e)
    angles = math.atan2(math.hypot(h[0], h[1]), h[2]), node, argp, mean
    return [h @ h / mu / (1 - e * e) / AU, e, *(math.degrees(angle) % 360 for angle in angles)]
