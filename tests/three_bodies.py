"""A fixture that the tests of catalogues and of their readers share."""

import pytest

import pgrdv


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
