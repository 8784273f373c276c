from pathlib import Path

import pytest
from hypothesis import settings

import pgrdv

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The folder of real catalogues, beside the checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the real catalogues are not here")
    return folder


@pytest.fixture(scope="session")
def gtoc7(data):
    return pgrdv.read_catalog(data / "gtoc7.txt")


@pytest.fixture(scope="session")
def chain():
    """The paper's nine asteroids, in its order."""
    return pgrdv.datasets.gtoc12_chain()
