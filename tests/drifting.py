"""Synthetic catalogues in Earth orbit, for the tests of the J2 model."""

import numpy as np
from element_sets import tle

import pgrdv
from pgrdv.constants import AU

EPOCH = 62000.0


def precessing(a_km, e=0.0, i=98.0, node=0.0, argp=0.0, M=0.0):
    a = np.multiply(a_km, 1e3 / AU)
    return pgrdv.Catalog.from_arrays(
        epoch=EPOCH, a=a, e=e, i=i, node=node, argp=argp, M=M, motion="precessing"
    )


def cloud(count, seed=0, nodes=12.0):
    """Debris in nearly sun-synchronous orbits, whose nodes are spread over so many degrees."""
    rng = np.random.default_rng(seed)
    sizes, shapes = rng.uniform(7050, 7250, count), rng.uniform(0, 0.01, count)
    planes = rng.uniform(97.5, 99, count), rng.uniform(0, nodes, count)
    return precessing(sizes, shapes, *planes, *rng.uniform(0, 360, (2, count)))


def satellites(folder, *changes):
    """A catalogue of TLEs numbered from 1, each made by `tle` with these changes."""
    lines = [line for number, each in enumerate(changes, 1) for line in tle(f"{number:05}", 230.0, **each)]
    (folder / "made_up.tle").write_text("\n".join(lines) + "\n")
    return pgrdv.read_catalog(folder / "made_up.tle")
