"""A user's function on its way to another process, and what tells it from other functions."""

import hashlib
import inspect
import pickle
import subprocess
import sys
from functools import partial
from types import CodeType, ModuleType
from typing import Any

import cloudpickle  # type: ignore[import-untyped,unused-ignore]
import numpy as np

from pgrdv.errors import InputError

#: Seconds that a fresh process may take to load a function. One that imports a large library takes many.
_PATIENCE = 300
#: How many references deep the digest follows what a function holds.
_DEPTH = 4

_LOAD = "import pickle, sys; sys.path[:], packed = pickle.load(sys.stdin.buffer); pickle.loads(packed)"
_WAY_OUT = "Let it open its files and devices when first called, or run without islands."


def name_of(function: Any) -> str:
    while isinstance(function, partial):
        function = function.func
    return repr(getattr(function, "__qualname__", type(function).__qualname__))


def packed(function: Any) -> bytes:
    """By cloudpickle, which also takes lambdas, closures and the functions of a script or a notebook."""
    try:
        return cloudpickle.dumps(function)
    except Exception as error:
        raise InputError(
            f"Your leg model {name_of(function)} cannot be pickled, so it cannot reach another process: "
            f"{type(error).__name__}: {error}. {_WAY_OUT}"
        ) from error


def unpacked(content: bytes) -> Any:
    try:
        return pickle.loads(content)
    except Exception as error:
        raise InputError(
            f"Your leg model cannot be loaded in this process: {type(error).__name__}: {error}. "
            "Install its modules on every machine that is to run it."
        ) from error


def check_travels(function: Any) -> None:
    """Raise InputError unless a fresh Python, with this one's path, can load the function."""
    message = pickle.dumps((sys.path, packed(function)))
    try:
        run = subprocess.run(
            [sys.executable, "-c", _LOAD], input=message, capture_output=True, timeout=_PATIENCE
        )
    except subprocess.TimeoutExpired:
        cause = f"it was still loading after {_PATIENCE} s"
    else:
        if not run.returncode:
            return
        lines = run.stderr.decode(errors="replace").strip().splitlines()
        cause = lines[-1] if lines else f"the process ended with status {run.returncode}"
    raise InputError(
        f"Your leg model {name_of(function)} cannot be loaded in a fresh process: {cause}. "
        "Define it in your script or in a module that can be imported, or run without islands."
    )


def digest(function: Any) -> str:
    """The same for the same code and settings in any process.

    It follows defaults, closures, attributes and the globals that the code names, as far as they are numbers
    with a fraction, text, arrays, tuples or more functions. Whole numbers, lists and dictionaries that the
    function can change are passed over, since they are often counters and caches.
    """
    hasher = hashlib.sha256()
    _feed(hasher, function, _DEPTH, fixed=True)
    return hasher.hexdigest()[:16]


def _feed(hasher: Any, thing: Any, depth: int, fixed: bool) -> None:
    """`fixed` is for what a call cannot rebind: constants, defaults and the arguments of a partial."""
    if isinstance(thing, float | str | bytes | bool) or (fixed and isinstance(thing, int)):
        hasher.update(repr(thing).encode(errors="backslashreplace"))
    elif isinstance(thing, np.ndarray) and not thing.dtype.hasobject:
        hasher.update(thing.tobytes())
    elif isinstance(thing, CodeType):
        hasher.update(thing.co_code + " ".join(thing.co_names).encode())
        _feed(hasher, thing.co_consts, depth, True)
    elif isinstance(thing, tuple):
        for part in thing:
            _feed(hasher, part, depth, True)
    elif depth and not isinstance(thing, ModuleType | type):
        for part, is_fixed in _parts(thing):
            _feed(hasher, part, depth - 1, is_fixed)


def _parts(thing: Any) -> list[tuple[Any, bool]]:
    if isinstance(thing, partial):
        return [((thing.func, thing.args, tuple(sorted(thing.keywords.items()))), True)]
    if inspect.ismethod(thing):
        return [((thing.__func__, thing.__self__), True)]
    if inspect.isfunction(thing):
        if (thing.__module__ or "").partition(".")[0] == "pgrdv":
            return [(thing.__qualname__, True)]
        defaults = thing.__defaults__, tuple((thing.__kwdefaults__ or {}).values())
        try:
            held = inspect.getclosurevars(thing)
        except ValueError:  # A cell of its closure is still empty.
            return [((thing.__code__, defaults), True)]
        named = sorted({**held.globals, **held.nonlocals}.items())
        return [((thing.__code__, defaults), True), *((value, False) for _, value in named)]
    state = [(value, False) for key, value in sorted(getattr(thing, "__dict__", {}).items()) if key[0] != "_"]
    return [(type(thing).__call__, True), *state] if callable(thing) else []
