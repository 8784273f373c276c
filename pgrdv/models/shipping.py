"""A user's function on its way to another process, and what tells it from other functions."""

import dis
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
_DEPTH = 5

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

    It follows defaults, closures, public attributes and the globals that the code names, as far as they are
    numbers, text, arrays, tuples or more functions. It passes over likely counters and caches: lists,
    dictionaries, and any name that the code assigns to.
    """
    hasher = hashlib.sha256()
    _feed(hasher, function, _DEPTH)
    return hasher.hexdigest()[:16]


def _feed(hasher: Any, thing: Any, depth: int) -> None:
    if isinstance(thing, int | float | str | bytes):
        hasher.update(repr(thing).encode(errors="backslashreplace"))
    elif isinstance(thing, np.ndarray | np.generic):
        hasher.update(b"" if thing.dtype.hasobject else thing.tobytes())
    elif isinstance(thing, CodeType):
        _feed(hasher, (thing.co_code, thing.co_names, thing.co_consts), depth)
    elif isinstance(thing, tuple):
        for part in thing:
            _feed(hasher, part, depth)
    elif depth and not isinstance(thing, ModuleType | type):
        _feed(hasher, _parts(thing), depth - 1)


def _parts(thing: Any) -> tuple[Any, ...]:
    if isinstance(thing, partial):
        return thing.func, thing.args, *sorted(thing.keywords.items())
    if inspect.ismethod(thing):
        return thing.__func__, *_settings(getattr(thing.__self__, "__dict__", {}), thing.__func__)
    if not inspect.isfunction(thing):
        return (thing.__call__,) if callable(thing) and inspect.ismethod(thing.__call__) else ()
    if (thing.__module__ or "").partition(".")[0] == "pgrdv":
        return (thing.__qualname__,)
    own = thing.__code__, thing.__defaults__, *(thing.__kwdefaults__ or {}).values()
    try:
        held = inspect.getclosurevars(thing)
    except ValueError:  # A cell of its closure is still empty.
        return own
    return *own, *_settings({**held.globals, **held.nonlocals}, thing)


def _settings(named: dict[str, Any], function: Any) -> list[Any]:
    """The values of the public names that the function does not assign to."""
    steps = dis.get_instructions(function) if inspect.isfunction(function) else ()
    assigned = {step.argval for step in steps if step.opname in ("STORE_GLOBAL", "STORE_DEREF", "STORE_ATTR")}
    return [named[key] for key in sorted(named) if key not in assigned and not key.startswith("_")]
