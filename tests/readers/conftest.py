import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from three_bodies import trio  # noqa: F401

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
def states(trio):  # noqa: F811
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
