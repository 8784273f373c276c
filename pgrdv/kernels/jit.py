"""How kernels are compiled and cached.

`@kernel` marks a function that Python calls: it is compiled on first use, for the one signature that
its annotations give, and cached on disk. `@routine` and `@inline` mark functions that only other
compiled code calls.
"""

import hashlib
import logging
import os
import re
import tempfile
import threading
import time
from collections.abc import Callable
from functools import cache, cached_property
from pathlib import Path
from typing import Annotated, Any, TypeAlias, TypeVar, cast, get_args, get_type_hints

import numba
import numpy as np
from numba.core import event
from numba.core.registry import CPUDispatcher
from numpy.typing import NDArray

F1: TypeAlias = Annotated[NDArray[np.float64], numba.float64[::1]]
F2: TypeAlias = Annotated[NDArray[np.float64], numba.float64[:, ::1]]
F3: TypeAlias = Annotated[NDArray[np.float64], numba.float64[:, :, ::1]]
S1: TypeAlias = Annotated[NDArray[np.float32], numba.float32[::1]]
S2: TypeAlias = Annotated[NDArray[np.float32], numba.float32[:, ::1]]
S3: TypeAlias = Annotated[NDArray[np.float32], numba.float32[:, :, ::1]]
I1: TypeAlias = Annotated[NDArray[np.int64], numba.int64[::1]]
I2: TypeAlias = Annotated[NDArray[np.int64], numba.int64[:, ::1]]
J1: TypeAlias = Annotated[NDArray[np.int32], numba.int32[::1]]
J2: TypeAlias = Annotated[NDArray[np.int32], numba.int32[:, ::1]]
J3: TypeAlias = Annotated[NDArray[np.int32], numba.int32[:, :, ::1]]

_Function = TypeVar("_Function", bound=Callable[..., Any])

_SCALARS = {float: numba.float64, int: numba.int64, bool: numba.boolean}
_OPTIONS = {
    # Not "nnan" or "ninf": the kernels test for both.
    "fastmath": {"contract", "arcp", "nsz"},
    "error_model": "numpy",
    # Without reference counts a slice or an array argument costs nothing, and compiling is quicker.
    "_nrt": False,
    "no_cfunc_wrapper": True,
}

log = logging.getLogger("pgrdv")
_lock = threading.RLock()


class _Compilation(event.Listener):
    """Says once that compiling has begun, and adds up the time that it takes."""

    seconds = 0.0
    since: float | None = None
    announced = False

    def on_start(self, _: Any) -> None:
        if not _Compilation.announced:
            _Compilation.announced = True
            log.warning("Compiling for this machine. This takes under a minute, and only the first time.")
        if _Compilation.since is None:
            _Compilation.since = time.monotonic()

    def on_end(self, _: Any) -> None:
        pass


def clock() -> float:
    """Monotonic seconds that stand still while a kernel compiles."""
    since = _Compilation.since
    return (time.monotonic() if since is None else since) - _Compilation.seconds


class Kernel:
    """A function that is compiled, or loaded from the cache, when first called."""

    def __init__(self, function: Callable[..., Any], nogil: bool) -> None:
        self._function = function
        self._options = {"nogil": nogil, **_OPTIONS}
        self.__doc__ = function.__doc__

    def __call__(self, *arguments: Any) -> Any:
        return self.compiled(*arguments)

    @cached_property
    def compiled(self) -> Any:
        """numba's dispatcher, for callers to whom 100 ns matter."""
        hints = get_type_hints(self._function, include_extras=True)
        hints.pop("return")
        signature = tuple(_SCALARS.get(hint) or get_args(hint)[1] for hint in hints.values())
        with _lock, event.install_listener("numba:compile", _Compilation()):
            dispatcher = numba.njit(**self._options)(self._function)
            _enable_cache(dispatcher, Path(self._function.__code__.co_filename))
            try:
                dispatcher.compile(signature)
            except OSError:
                # The cache could not be written. That costs the next run time, and this one nothing.
                if not dispatcher.signatures:
                    dispatcher = numba.njit(signature, **self._options)(self._function)
            finally:
                if _Compilation.since is not None:
                    _Compilation.seconds += time.monotonic() - _Compilation.since
                    _Compilation.since = None
            dispatcher.disable_compile()
        return dispatcher


class _Callee(CPUDispatcher):
    """Compiled once for each kind of argument. numba's default is once more for each constant passed."""

    def __init__(self, function: Callable[..., Any], forceinline: bool) -> None:
        options = {"nopython": True, "no_cpython_wrapper": True, "forceinline": forceinline, **_OPTIONS}
        super().__init__(function, targetoptions=options)

    def get_call_template(self, args: Any, kws: Any) -> Any:
        return super().get_call_template(tuple(map(numba.types.unliteral, args)), kws)


def kernel(function: _Function) -> _Function:
    """Compile a function for calls from Python. It releases the GIL."""
    return cast(_Function, Kernel(function, nogil=True))


def brief_kernel(function: _Function) -> _Function:
    """As `kernel`, but it keeps the GIL, so threads may share its scratch arrays."""
    return cast(_Function, Kernel(function, nogil=False))


def routine(function: _Function) -> _Function:
    """Compile a function for calls from compiled code."""
    return cast(_Function, _Callee(function, forceinline=False))


def inline(function: _Function) -> _Function:
    """As `routine`, but always inlined, so that a loop around it can vectorise."""
    return cast(_Function, _Callee(function, forceinline=True))


@numba.extending.intrinsic
def select(_: Any, condition: Any, yes: Any, no: Any) -> Any:
    """`yes if condition else no` without a branch, which would keep a loop from vectorising."""
    kind = numba.types.unliteral(yes)
    return kind(numba.boolean, kind, kind), lambda context, builder, signature, values: builder.select(
        *values
    )


def _enable_cache(dispatcher: Any, source: Path) -> None:
    root = _cache_root()
    if root is None:
        return
    # numba misses an edit to a callee in another file, so the folder is named after all of them.
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sorted(_sources(source)))).hexdigest()
    theirs = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(root / f"{source.stem}-{digest[:16]}")
    try:
        dispatcher.enable_caching()
    except RuntimeError:
        log.warning("Cannot write to %s, so kernels are not cached. Set PGRDV_CACHE_DIR.", root)
    finally:
        numba.config.CACHE_DIR = theirs


@cache
def _sources(source: Path) -> frozenset[Path]:
    """This file and every module of the package that it imports, directly or not."""
    package = Path(__file__).parent.parent
    modules = re.findall(r"^from pgrdv\.([\w.]+) import", source.read_text("utf-8"), re.MULTILINE)
    paths = [package / f"{module.replace('.', '/')}.py" for module in modules]
    return frozenset({source}).union(*(_sources(path) for path in paths if path.exists()))


@cache
def _cache_root() -> Path | None:
    """The first folder that we can write to, never inside the install."""
    chosen = os.environ.get("PGRDV_CACHE_DIR") or os.environ.get("NUMBA_CACHE_DIR")
    usual = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "pgrdv"
    user = os.getuid() if hasattr(os, "getuid") else 0
    shared = Path(tempfile.gettempdir()) / f"pgrdv-{user}"
    for folder in ([Path(chosen)] if chosen else []) + [usual, shared]:
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        # The cache is code, so one that another user planted in a shared place must not be loaded.
        if folder != shared or folder.lstat().st_uid == user:
            return folder
    return None
