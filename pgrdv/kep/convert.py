"""Catalogues and tours, to and from pykep's planets and Lambert arcs."""

import re
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from pgrdv.catalog.bodies import BodyId, Catalog
from pgrdv.catalog.centres import CENTRES, SUN, centre_of, checked_mu, mistaken_unit, same_centre
from pgrdv.catalog.elements import osculating, to_ecliptic
from pgrdv.epochs import MJD_OF_MJD2000, Epoch, to_mjd
from pgrdv.errors import CatalogError
from pgrdv.kep.flight import Array, check_keplerian, planet, state
from pgrdv.kep.loader import core
from pgrdv.tour import Tour

_SPICE_SETTING = re.compile(r"(?im)^(observer|reference frame): *(.*)")
#: In SPICE, J2000 is the equatorial frame.
_EQUATORIAL = ("J2000", "ICRF", "EME2000")
_NAIF_NAMES = {"10": "SUN", "399": "EARTH", "301": "MOON"}


class _Origin(NamedTuple):
    """The frame of a planet's ephemeris and the mu of its centre, where it tells them."""

    frame: str | None
    mu: float | None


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
    `mu` defaults to that of the planets' central body. A planet of the Sun that is equatorial, as
    VSOP2013's are, is turned into the ecliptic.
    """
    bodies = [_as_planet(body) for body in planets]
    if not bodies:
        raise CatalogError("There are no planets to make a catalogue of. Pass a list of pykep planets.")
    names = [_name(body) for body in bodies]
    if ids is None:
        ids = names if all(names) and len(set(names)) == len(names) else range(1, len(names) + 1)
    if mu is None:
        mu = _shared_mu(bodies)
    elif advice := mistaken_unit(mu := checked_mu(mu)):
        raise CatalogError(advice.replace("--mu", "mu"))
    epochs = [_own_epoch(body) if epoch is None else to_mjd(epoch) for body in bodies]
    states = np.array([state(body, when) for body, when in zip(bodies, epochs, strict=True)])
    with np.errstate(all="ignore"):
        elements = np.column_stack([epochs, osculating(states[:, 0], states[:, 1], mu)])
    for name, e in zip(names, elements[:, 2].tolist(), strict=True):
        if not e < 1:
            raise CatalogError(f"The planet {name!r} is not on a bound orbit (e = {e:g}). Leave it out.")
    return Catalog(ids, _in_one_frame(elements, bodies, mu), names=names, mu=mu)


def to_planets(source: Catalog | Tour) -> list[Any]:
    """A Keplerian `pykep.planet` for each body of a catalogue or visit of a tour, named by its ID.

    They can be pickled, and so reach the processes of pygmo's islands.
    """
    check_keplerian(getattr(source, "motion", "kepler"), "to_planets")
    if isinstance(source, Tour):
        return [planet(visit.elements, source.mu, visit.id) for visit in source.visits]
    return [planet(row, source.mu, str(id_)) for id_, row in zip(source.ids, source.elements, strict=True)]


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
    own = [body.get_mu_central_body() if hasattr(body, "get_mu_central_body") else 0.0 for body in bodies]
    mus = [mu if mu > 0 else _origin(body).mu or 0.0 for body, mu in zip(bodies, own, strict=True)]
    for body, mu in zip(bodies, mus, strict=True):
        if not mu > 0:
            raise CatalogError(f"The planet {_name(body)!r} does not say what it orbits. Pass mu.")
        if not same_centre(mu, mus[0]):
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


def _origin(body: Any) -> _Origin:
    """pykep's planets say little of this. VSOP2013 is known by its name, and SPICE's give it as text."""
    if _name(body).startswith("vsop2013"):
        return _Origin("ICRF", SUN.mu)
    about = body.get_extra_info() if hasattr(body, "get_extra_info") else ""
    said = {key.lower(): value.strip().upper() for key, value in _SPICE_SETTING.findall(str(about))}
    observer = said.get("observer", "")
    if re.search(r"^(SSB|EMB|\d)$|BARYCENTER", observer):
        raise CatalogError(
            f"The planet {_name(body)!r} is barycentric (its observer is {observer}), and orbits here are "
            'about the central body itself. Make it with obs="SUN".'
        )
    name = _NAIF_NAMES.get(observer, observer)
    mu = next((centre.mu for centre in CENTRES if centre.name.upper() == name), None)
    return _Origin(said.get("reference frame"), mu)


def _in_one_frame(elements: Array, bodies: list[Any], mu: float) -> Array:
    """About the Sun, the ecliptic. About another body, the frame that the planets share."""
    frames = [_origin(body).frame for body in bodies]
    if centre_of(mu) is not SUN and len(set(frames) - {None}) <= 1:
        return elements
    for body, frame in zip(bodies, frames, strict=True):
        if frame not in (None, "ECLIPJ2000", *_EQUATORIAL):
            raise CatalogError(
                f"The planet {_name(body)!r} is in the frame {frame}, which cannot be turned into the J2000 "
                'ecliptic exactly. Make it with ref_frame="ECLIPJ2000".'
            )
    equatorial = [frame in _EQUATORIAL for frame in frames]
    elements[equatorial] = to_ecliptic(elements[equatorial])
    return elements
