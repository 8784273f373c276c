"""Processes that compile kernels into the cache side by side. numba's lock keeps threads from doing so."""

import sys
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from importlib import import_module
from subprocess import DEVNULL, PIPE, Popen
from threading import Thread
from typing import Any, Self

# Each process takes some hundreds of MB, and beyond a few the slowest kernel decides the time anyway.
_MOST_PROCESSES = 6


class Crew:
    """Other processes take kernels from the front of the list, and this one from the back.

    If one of them fails, its kernel is only missing from the cache, and is compiled when first called.
    """

    def __init__(self, kernels: Sequence[Any], cores: int) -> None:
        self._waiting = deque(kernels)
        self._others = min(cores, len(kernels), _MOST_PROCESSES) - 1
        self._children: list[Popen[str]] = []
        self._feeders: list[Thread] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: Any) -> None:
        self._waiting.clear()
        for child in self._children:
            child.kill()

    def work(self) -> None:
        """Return when the list is done."""
        program = f"import sys; sys.path[:] = {list(map(str, sys.path))!r}\n"
        program += f"from {__name__} import serve; serve()"
        with suppress(OSError):
            for _ in range(self._others):
                child = Popen(
                    [sys.executable, "-c", program], stdin=PIPE, stdout=PIPE, stderr=DEVNULL, text=True
                )
                self._children.append(child)
                self._feeders.append(Thread(target=self._feed, args=(child,), daemon=True))
                self._feeders[-1].start()
        for kernel in _taken(self._waiting.pop):
            kernel.compiled  # noqa: B018
        for feeder in self._feeders:
            feeder.join()

    def _feed(self, child: Any) -> None:
        with suppress(OSError), child:
            for kernel in _taken(self._waiting.popleft):
                print(kernel.function.__module__, kernel.function.__name__, file=child.stdin, flush=True)
                if not child.stdout.readline():
                    break
            child.kill()  # Its work is saved, and numba is slow to shut down.


def _taken(take: Callable[[], Any]) -> Iterator[Any]:
    """Items from one end of a queue that threads share, until it is empty."""
    with suppress(IndexError):
        while True:
            yield take()


def serve() -> None:
    """Compile each kernel that standard input names, and answer with a line. It ends if the parent does."""
    answers, sys.stdout = sys.stdout, sys.stderr
    for line in sys.stdin:
        module, name = line.split()
        with suppress(ImportError, AttributeError):  # One that cannot be imported is left to the parent.
            getattr(import_module(module), name).compiled  # noqa: B018
        print(file=answers, flush=True)
