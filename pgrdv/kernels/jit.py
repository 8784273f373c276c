"""How kernels are compiled.

`@kernel` marks a function that Python calls: it is compiled on first use, for the one signature that
its annotations give, and cached on disk. `@routine` and `@inline` mark functions that only other
compiled code calls.
"""

import logging
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import cached_property
from numbers import Real
from operator import attrgetter
from typing import Annotated, Any, TypeAlias, TypeVar, cast, get_args, get_type_hints

import numba
import numpy as np
from numba.core import event
from numba.core.registry import CPUDispatcher
from numpy.typing import NDArray

from pgrdv.kernels.caching import Entry, machine_folder
from pgrdv.kernels.crew import Crew
from pgrdv.kernels.sources import source_digest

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
U1: TypeAlias = Annotated[NDArray[np.uint16], numba.uint16[::1]]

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

    def on_start(self, _: Any = None) -> None:
        if not _Compilation.announced:
            _Compilation.announced = True
            log.warning("Compiling for this machine. This takes under a minute, and only the first time.")
        if _Compilation.since is None:
            _Compilation.since = time.monotonic()

    def on_end(self, _: Any) -> None:
        pass


@contextmanager
def _compiling() -> Iterator[_Compilation]:
    """The clock stops if the compiler starts within this block, until its end."""
    with _lock, event.install_listener("numba:compile", listener := _Compilation()):
        outermost = _Compilation.since is None
        try:
            yield listener
        finally:
            if outermost and _Compilation.since is not None:
                _Compilation.seconds += time.monotonic() - _Compilation.since
                _Compilation.since = None


def clock() -> float:
    """Monotonic seconds that stand still while a kernel compiles."""
    since = _Compilation.since
    return (time.monotonic() if since is None else since) - _Compilation.seconds


def _numba_type(hint: Any) -> Any:
    """The type that an annotation stands for: a number, an array, or a NamedTuple of such."""
    if hasattr(hint, "_fields"):
        fields = get_type_hints(hint, include_extras=True).values()
        return numba.types.BaseTuple.from_types([_numba_type(field) for field in fields], hint)
    return _SCALARS.get(hint) or get_args(hint)[1]


def _converted(hint: Any, value: Any) -> Any:
    """The value with each number in the type that its annotation gives, if that changes no number."""
    if hasattr(hint, "_fields") and isinstance(value, hint):
        return hint(*map(_converted, get_type_hints(hint).values(), value))
    if hint in _SCALARS and isinstance(value, Real) and (hint is float or hint(value) == value):
        return hint(value)
    return value


def _tuple_modules(hints: Iterable[Any]) -> Iterator[str]:
    """The modules that define the NamedTuples among these annotations."""
    for hint in hints:
        if hasattr(hint, "_fields"):
            yield hint.__module__
            yield from _tuple_modules(get_type_hints(hint).values())


class Kernel:
    """A function that is compiled, or loaded from the cache, when first called."""

    # A property, so that a call reaches the dispatcher without a Python frame.
    __call__: Any = property(attrgetter("_call"))

    def __init__(self, function: Callable[..., Any], nogil: bool) -> None:
        self.function = function
        self._options = {"nogil": nogil, **_OPTIONS}
        self.__doc__ = function.__doc__
        # Read now, because by the first call the files may no longer be those that were imported.
        self._source = source_digest(function.__module__)

    @cached_property
    def compiled(self) -> Any:
        """numba's dispatcher."""
        signature = tuple(map(_numba_type, self._hints))
        with _compiling():
            dispatcher = numba.njit(**self._options)(self.function)
            if entry := self._entry():
                entry.compile(dispatcher, signature)
            else:
                dispatcher.compile(signature)
            dispatcher.disable_compile()
        return dispatcher

    @cached_property
    def _call(self) -> Any:
        """numba takes an int for a float, but not within a NamedTuple. We do, though it is slow."""
        dispatcher, hints = self.compiled, self._hints
        if not any(_tuple_modules(hints)):
            return dispatcher

        def call(*arguments: Any) -> Any:
            try:
                return dispatcher(*arguments)
            except TypeError:
                if len(arguments) != len(hints):
                    raise
            return dispatcher(*map(_converted, hints, arguments))

        return call

    def is_missing(self) -> bool:
        """Whether it has still to be compiled, and another process could do so through the cache."""
        return "compiled" not in vars(self) and (entry := self._entry()) is not None and not entry.is_sound()

    @cached_property
    def _hints(self) -> list[Any]:
        hints = get_type_hints(self.function, include_extras=True)
        return [hint for name, hint in hints.items() if name != "return"]

    def _entry(self) -> Entry | None:
        """None if there is no cache, or if source files do not decide the code, as with a closure."""
        function = self.function
        sources = [self._source, *map(source_digest, _tuple_modules(self._hints))]
        if None in sources or function.__closure__ or (folder := machine_folder()) is None:
            return None
        name = f"{function.__module__}.{function.__name__}"
        return Entry(folder, name, repr((function.__code__.co_firstlineno, sources)))


class _Callee(CPUDispatcher):
    """Compiled once for each kind of argument. numba's default is once more for each constant passed."""

    def __init__(self, function: Callable[..., Any], forceinline: bool) -> None:
        options = {"nopython": True, "no_cpython_wrapper": True, "forceinline": forceinline, **_OPTIONS}
        super().__init__(function, targetoptions=options)

    def get_call_template(self, args: Any, kws: Any) -> Any:
        return super().get_call_template(tuple(map(numba.types.unliteral, args)), kws)


def ready(*kernels: Any, cores: int = 1) -> None:
    """Compile or load these kernels now. With more cores, other processes share the compiling.

    List those that are slowest to compile first.
    """
    missing = [each for each in dict.fromkeys(kernels) if each.is_missing()] if cores > 1 else []
    if len(missing) > 1:
        with _compiling() as compilation:
            compilation.on_start()
            with Crew(missing, cores) as crew:
                crew.work()
    for each in kernels:
        each.compiled  # noqa: B018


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
