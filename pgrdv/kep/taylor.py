"""Coasts under Earth's gravity with J2, by heyoka's Taylor integrator, in a process of its own.

pykep 3.0.1 installs heyoka, but its wheel holds a second copy. The two share one registry of loggers, so in
one process whichever is used second fails with "logger with name 'heyoka' already exists". Using heyoka here
would break the caller's pykep, or be broken by it.
"""

import atexit
import os
import pickle
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path
from typing import IO, cast

import numpy as np
from numpy.typing import ArrayLike

from pgrdv.constants import DAY, EARTH_RADIUS, J2, MU_EARTH
from pgrdv.errors import InputError, PgrdvError
from pgrdv.kep.flight import Array

_PROGRAM = Path(__file__).with_name("taylor_server.py")
#: The running server by the ID of the process that started it, as a forked child must start its own.
_servers: dict[int, subprocess.Popen[bytes]] = {}
_lock = threading.Lock()


def coast(start: Array, days: ArrayLike) -> Array:
    """The states so many days after `start`, as (n, 2, 3). The days rise strictly, from zero or more."""
    seconds = DAY * np.atleast_1d(np.asarray(days, dtype=float))
    # heyoka's grid must begin at the present time.
    grid = seconds if seconds[0] == 0 else np.append(0.0, seconds)
    if not (np.isfinite(start).all() and np.isfinite(grid).all() and (np.diff(grid) > 0).all()):
        raise InputError("A coast needs a finite state and rising times.")
    with _lock:
        states = _ask(start.ravel(), grid)
    if len(states) < len(grid) or not np.isfinite(states).all():
        raise InputError("A coast falls through Earth's centre, and cannot be flown.")
    return states[-len(seconds) :].reshape(-1, 2, 3)


def _ask(state: Array, grid: Array) -> Array:
    try:
        server = _servers.get(os.getpid()) or _start()
        questions, answers = cast(IO[bytes], server.stdin), cast(IO[bytes], server.stdout)
        pickle.dump((state, grid), questions)
        questions.flush()
        return pickle.load(answers)
    except (OSError, EOFError, pickle.UnpicklingError):
        _stop()
        raise PgrdvError(
            "heyoka, which flies under J2, did not answer. Check that `python -c 'import heyoka'` works."
        ) from None
    except BaseException:
        # After Ctrl-C the next question would get this one's answer.
        _stop()
        raise


def _start() -> subprocess.Popen[bytes]:
    # -P keeps this folder's modules off the program's path, and its own session keeps Ctrl-C from it.
    command = [sys.executable, "-P", str(_PROGRAM), *map(repr, (MU_EARTH, J2, EARTH_RADIUS))]
    pipe = subprocess.PIPE
    _servers[os.getpid()] = subprocess.Popen(command, stdin=pipe, stdout=pipe, start_new_session=True)
    return _servers[os.getpid()]


@atexit.register
def _stop() -> None:
    if server := _servers.pop(os.getpid(), None):
        with suppress(OSError), server:
            server.kill()
