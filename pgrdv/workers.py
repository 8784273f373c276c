"""Threads for kernels, which release the GIL."""

import os
from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor, wait
from numbers import Integral
from typing import Any, Self, TypeVar

from pgrdv.errors import InputError
from pgrdv.limits import MAX_THREADS

_Item = TypeVar("_Item")
_Answer = TypeVar("_Answer")


class Expired(Exception):
    """Time is up, or a stop was asked for."""


class Workers:
    """Maps a function over pieces of work, in order. No piece starts once `expired()` is true.

    Callers cut work into pieces without regard to the number of threads, so results do not depend on it.
    """

    def __init__(self, threads: int = 1, expired: Callable[[], bool] = lambda: False) -> None:
        self.threads, self.expired = threads, expired
        self._pool = ThreadPoolExecutor(threads - 1, "pgrdv") if threads > 1 else None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: Any) -> None:
        self.expired = lambda: True
        if self._pool:
            self._pool.shutdown(cancel_futures=True)

    def check(self) -> None:
        if self.expired():
            raise Expired

    def alone(self) -> "Workers":
        """For use within a piece: no threads, and the same end."""
        return Workers(1, lambda: self.expired())

    def map(self, function: Callable[[_Item], _Answer], items: Iterable[_Item]) -> list[_Answer]:
        """The calling thread works too, and each takes piece after piece: waking a thread is slow."""
        waiting = deque(enumerate(items))
        answers: list[Any] = [None] * len(waiting)

        def work() -> None:
            try:
                while piece := _taken(waiting):
                    self.check()
                    answers[piece[0]] = function(piece[1])
            finally:
                waiting.clear()

        others = [self._pool.submit(work) for _ in range(min(self.threads, len(answers)) - 1) if self._pool]
        try:
            work()
        finally:
            others = [other for other in others if not other.cancel()]
            wait(others)
        for other in others:
            other.result()
        return answers

    def spans(self, function: Callable[[slice], _Answer], total: int, size: int) -> list[_Answer]:
        """`function` over slices of range(total), each at most `size` long. There is always one."""
        size = max(size, 1)
        return self.map(function, (slice(at, min(at + size, total)) for at in range(0, max(total, 1), size)))


def _taken(waiting: deque[_Item]) -> _Item | None:
    try:
        return waiting.popleft()
    except IndexError:
        return None


def thread_count(threads: int | None) -> int:
    """`threads`, checked; for None, the cores that this process may use."""
    if threads is None:
        return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return whole_number("--threads", threads, 1, MAX_THREADS)


def whole_number(flag: str, value: Any, least: int, most: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        raise InputError(f"{flag} is {value!r}. Give a whole number from {least} to the limit of {most:,}.")
    return int(value)
