"""A check of pygmo itself, since conda and `pip --no-deps` install it without regard to our bounds."""

import numpy as np
import pygmo

from pgrdv.errors import PgrdvError


def check_pygmo() -> None:
    """Refuse a pygmo built for NumPy 1. Under NumPy 2 it fills each vector with copies of the first entry.

    The fault is in the build and not in the version, so a vector is sent through pygmo and back.
    """
    vector = [1.0, 2.0, 3.0]
    if list(pygmo.ideal([vector])) != vector:
        raise PgrdvError(
            f"This build of pygmo {pygmo.__version__} returns wrong vectors under NumPy {np.__version__}. "
            "Upgrade it with: pip install 'pygmo>=2.19.8'"
        )
