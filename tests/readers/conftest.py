import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import pgrdv
from pgrdv import kep


@pytest.fixture
def read(tmp_path):
    """Reads text or bytes from a file whose name says nothing of its format."""

    def read(content, **options):
        path = tmp_path / "bodies"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return pgrdv.read_catalog(path, **options)

    return read


@pytest.fixture
def trio():
    """Three invented bodies."""
    return pgrdv.Catalog(
        [7, 120, "2031 AB12"],
        [
            (60340, 2.5, 0.125, 5.25, 100.5, 200.25, 300.75),
            (60341, 2.75, 0.0625, 12.5, 20.125, 310.5, 45.5),
            (60371, 3.125, 0.25, 1.75, 250.75, 15.25, 170.125),
        ],
        names=["Åsa", "van der Meer", ""],
        columns={"H": [9.5, 14.25, float("nan")], "class": ["MBA", "OMB", "MBA"]},
    )


@pytest.fixture
def states(trio):
    """The trio's states at their epochs by pykep, in m and m/s: (3, 2, 3), ecliptic or equatorial."""

    def states(equatorial=False):
        planets = kep.to_planets(trio)
        found = np.array([body.eph(mjd - 51544) for body, mjd in zip(planets, trio.epoch, strict=True)])
        return (
            Rotation.from_euler("x", 23.439291111, degrees=True).apply(found.reshape(-1, 3)).reshape(3, 2, 3)
            if equatorial
            else found
        )

    return states
