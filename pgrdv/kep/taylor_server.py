"""A program that flies coasts under J2 with heyoka. `taylor.py` runs it, and says why it is a program.

Its arguments are mu, J2 and the equatorial radius, in SI units. It reads pickled pairs of a state and a grid
of seconds from zero, and answers each with the states on that grid, until its input closes.
"""

import os
import pickle
import sys
from contextlib import suppress
from typing import Any

#: A low orbit takes a step every few minutes. One that takes a step a second falls through Earth's centre.
_MOST_STEPS_A_SECOND, _SPARE_STEPS = 1, 1000


def _integrator(mu: float, j2: float, radius: float) -> Any:
    import heyoka

    x, y, z, vx, vy, vz = heyoka.make_vars("x", "y", "z", "vx", "vy", "vz")
    r2 = x * x + y * y + z * z
    pull = -mu * r2**-1.5
    bulge = 1.5 * j2 * radius**2 / r2
    across = pull * (1 + bulge * (1 - 5 * z * z / r2))
    along = pull * (1 + bulge * (3 - 5 * z * z / r2))
    equations = [(x, vx), (y, vy), (z, vz), (vx, across * x), (vy, across * y), (vz, along * z)]
    return heyoka.taylor_adaptive(equations, [0.0] * 6, compact_mode=True)


def _serve() -> None:
    # heyoka logs to standard output, so the answers take that channel for themselves.
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    integrator = _integrator(*map(float, sys.argv[1:]))
    while True:
        state, grid = pickle.load(sys.stdin.buffer)
        integrator.time, integrator.state[:] = 0.0, state
        most_steps = int(_MOST_STEPS_A_SECOND * grid[-1]) + _SPARE_STEPS
        pickle.dump(integrator.propagate_grid(grid, max_steps=most_steps)[-1], answers)
        answers.flush()


if __name__ == "__main__":
    with suppress(EOFError, BrokenPipeError):
        _serve()
