"""Catalogues that need no file: the paper's asteroids, a synthetic main belt and synthetic debris."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from pgrdv.catalog import Catalog
from pgrdv.errors import InputError
from pgrdv.limits import MAX_ROWS

__all__ = ["demo_belt", "demo_debris", "gtoc12_cases", "gtoc12_chain"]

_GTOC12_EPOCH = 64328.0

# a, e, i, node, argp and M of GTOC12 asteroids, as Huang, Li and Luo print them.
_CHAIN = {
    "12095": (2.755, 0.0464, 2.46, 128.42, 184.82, 262.151),
    "3506": (2.756, 0.076, 5.24, 18.31, 357.75, 207.11),
    "49192": (2.784, 0.0752, 4.66, 33.17, 6.94, 187.782),
    "33590": (2.789, 0.0444, 4.62, 24.03, 49.86, 159.639),
    "36666": (2.781, 0.0253, 3.86, 350.57, 108.19, 135.107),
    "2154": (2.84, 0.0078, 1.71, 9.69, 141.24, 94.356),
    "33908": (2.788, 0.0772, 4.45, 16.45, 19.91, 198.185),
    "35666": (2.791, 0.0058, 4.75, 22.25, 172.86, 33.1496),
    "4971": (2.857, 0.044, 2.45, 83.03, 164.73, 352.666),
}
_CASES = {
    "4184": (2.781, 0.0681, 4.7, 32.12, 12.38, 122.3105),
    "31302": (2.800, 0.054, 2.67, 13.45, 287.19, 251.2186),
    "31976": (2.677, 0.0451, 2.9, 178.5, 301.33, 233.253),
    "1546": (2.967, 0.0506, 5.42, 148.28, 346.45, 284.595),
}

_BELT_EPOCH = _DEBRIS_EPOCH = 62000.0

# The centre and the spread of the synthetic debris: revolutions a day (790 km up), inclination and node.
_DEBRIS_MEAN_MOTION, _DEBRIS_INCLINATION, _DEBRIS_NODE = (14.3, 0.08), (98.5, 0.25), (120.0, 12.0)
# Its typical eccentricity, and its typical drag term in 1/Earth radii.
_DEBRIS_ECCENTRICITY, _DEBRIS_BSTAR = 0.002, 1e-4

# Share of the belt, centre and spread of a, e and i, and albedo. The families lie roughly where Flora, Vesta,
# Nysa, Massalia, Eunomia, Koronis, Eos, Themis and Hygiea do; the last three rows are the background.
_GROUPS = np.array(
    [
        (0.050, 2.26, 0.050, 0.145, 0.015, 5.3, 0.9, 0.28),
        (0.045, 2.36, 0.055, 0.100, 0.009, 6.6, 0.4, 0.35),
        (0.055, 2.39, 0.045, 0.170, 0.015, 2.6, 0.4, 0.18),
        (0.020, 2.40, 0.030, 0.163, 0.005, 1.4, 0.1, 0.23),
        (0.030, 2.62, 0.050, 0.150, 0.011, 13.1, 0.6, 0.22),
        (0.025, 2.89, 0.035, 0.050, 0.010, 2.1, 0.1, 0.22),
        (0.040, 3.03, 0.045, 0.075, 0.011, 10.1, 0.5, 0.14),
        (0.020, 3.14, 0.050, 0.150, 0.014, 1.4, 0.4, 0.07),
        (0.015, 3.15, 0.045, 0.130, 0.015, 5.2, 0.4, 0.07),
        (0.190, 2.34, 0.110, 0.140, 0.055, 5.0, 2.6, 0.22),
        (0.270, 2.66, 0.110, 0.140, 0.065, 8.5, 4.6, 0.12),
        (0.240, 3.09, 0.120, 0.120, 0.060, 9.5, 5.0, 0.07),
    ]
)
_FAMILIES = 9

# The 3:1, 5:2, 7:3 and 2:1 resonances with Jupiter, and the half-width of the gap at each, in AU.
_KIRKWOOD_GAPS = ((2.502, 0.025), (2.825, 0.018), (2.958, 0.009), (3.279, 0.045))


def gtoc12_chain() -> Catalog:
    """The nine asteroids of the paper's tour, in its order. Its window is MJD 64874 to 66728."""
    return _from_paper(_CHAIN)


def gtoc12_cases() -> Catalog:
    """The paper's two single transfers: rows 0 and 1 are its first case, rows 2 and 3 its second."""
    return _from_paper(_CASES)


def demo_belt(size: int = 60_000, seed: int = 0) -> Catalog:
    """A synthetic main belt with families and Kirkwood gaps, at MJD 62000. No body in it is real.

    Bodies are numbered from 1, brightest first. The columns are `H`, `diameter` in km, and `family`, which
    is 0 for the background.
    """
    random = _generator("The demo belt", size, seed)
    group = random.choice(len(_GROUPS), size, p=_GROUPS[:, 0])
    _, a, a_spread, e, e_spread, i, i_spread, albedo = _GROUPS[group].T

    a = _outside_gaps(random, a, a_spread)
    # Jupiter adds a forced part to every orbit, which smears the families as it does in osculating elements.
    eccentricity = _vector(random, random.normal(e, e_spread, size)) + 0.035 * np.exp(1j * np.radians(10))
    inclination = _vector(random, random.normal(i, i_spread, size)) + 1.1 * np.exp(1j * np.radians(95))
    node = np.angle(inclination, deg=True) % 360

    # The count of bodies brighter than H grows as 10^(0.42 H), from one at H = 4.5.
    magnitude = 4.5 + np.log10(np.arange(size) + 1 + random.random(size)) / 0.42
    albedo = albedo * random.lognormal(0, 0.2, size)
    ids = np.arange(1, size + 1).astype(f"U{len(str(size))}")
    return Catalog.from_arrays(
        ids=ids,
        names=np.strings.add("Synthetic ", ids),
        epoch=_BELT_EPOCH,
        a=a,
        e=np.abs(eccentricity),
        i=np.abs(inclination),
        node=node,
        argp=(np.angle(eccentricity, deg=True) - node) % 360,
        M=random.uniform(0, 360, size),
        columns={
            "H": magnitude.round(2),
            "diameter": (1329 / np.sqrt(albedo) * 10 ** (-magnitude / 5)).round(3),
            "family": np.where(group < _FAMILIES, group + 1, 0),
        },
    )


def demo_debris(size: int = 120, seed: int = 0) -> Catalog:
    """A synthetic cloud of debris in sun-synchronous orbit, as element sets for SGP4. No piece is real."""
    from pgrdv.catalog.satellites import mean_axes

    random = _generator("The demo cloud", size, seed)
    sets = np.zeros((size, 9))
    epoch, a, e, i, node, argp, anomaly, mean_motion, bstar = sets.T
    epoch[:] = _DEBRIS_EPOCH - random.random(size)
    e[:] = random.rayleigh(_DEBRIS_ECCENTRICITY, size)
    i[:] = random.normal(*_DEBRIS_INCLINATION, size)
    node[:] = random.normal(*_DEBRIS_NODE, size) % 360
    argp[:], anomaly[:] = random.uniform(0, 360, (2, size))
    mean_motion[:] = random.normal(*_DEBRIS_MEAN_MOTION, size)
    bstar[:] = _DEBRIS_BSTAR * random.lognormal(0, 0.5, size)
    a[:] = mean_axes(sets)
    ids = range(1, size + 1)
    return Catalog(
        ids,
        sets[:, :7],
        names=[f"Synthetic {body}" for body in ids],
        columns={"mean_motion": mean_motion, "bstar": bstar},
        motion="sgp4",
    )


def _generator(what: str, size: int, seed: int) -> np.random.Generator:
    """The random numbers for a synthetic catalogue, once its size and seed are known to be sound."""
    if not isinstance(size, int | np.integer) or not 1 <= size <= MAX_ROWS:
        raise InputError(f"{what}'s size is {size!r}. Give a whole number from 1 to {MAX_ROWS:,}.")
    if not isinstance(seed, int | np.integer) or seed < 0:
        raise InputError(f"{what}'s seed is {seed!r}. Give a whole number, 0 or more.")
    return np.random.default_rng(seed)


def _from_paper(orbits: Mapping[str, tuple[float, ...]]) -> Catalog:
    return Catalog(list(orbits), [(_GTOC12_EPOCH, *orbit) for orbit in orbits.values()])


def _vector(random: np.random.Generator, length: NDArray[np.float64]) -> NDArray[np.complex128]:
    return length * np.exp(2j * np.pi * random.random(len(length)))


def _outside_gaps(
    random: np.random.Generator, centre: NDArray[np.float64], spread: NDArray[np.float64]
) -> NDArray[np.float64]:
    a = np.empty(len(centre))
    left = np.arange(len(centre))
    while len(left):
        a[left] = drawn = random.normal(centre[left], spread[left])
        lost = (drawn < 2.1) | (drawn > 3.35)
        for resonance, width in _KIRKWOOD_GAPS:
            lost |= random.random(len(left)) < np.exp(-(((drawn - resonance) / width) ** 4))
        left = left[lost]
    return a
