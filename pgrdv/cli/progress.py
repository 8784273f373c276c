"""The progress of a search: a bar on a terminal, and a line now and then in a log."""

import math
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from types import TracebackType

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn

from pgrdv.cli.console import note
from pgrdv.text import counted, plain

#: Least seconds between lines in a log: when there is news, and when there is none.
_NEWS, _QUIET = 1.0, 30.0


class SearchProgress:
    """The `progress` callback of a search. `begin` is called once, when the search has accepted its input."""

    def __init__(self, time_limit: float | None, powered: bool, begin: Callable[[], None]) -> None:
        self.has_tour = False
        self._time_limit, self._powered = time_limit, powered
        self._begin: Callable[[], None] | None = begin
        self._bar: Progress | None = None
        self._logged = (-math.inf, "")
        self._lock = threading.Lock()

    def __enter__(self) -> "SearchProgress":
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        if self._bar is not None:
            with suppress(OSError):
                self._bar.stop()
        if error is None and self._begin is not None:
            self._begin()

    def __call__(self, seconds: float, total_dv: float | None, visits: int, stage: str) -> None:
        # A search may call from any of its threads.
        with self._lock:
            self._show(seconds, total_dv, visits, stage)

    def _show(self, seconds: float, total_dv: float | None, visits: int, stage: str) -> None:
        if self._begin is not None:
            begin, self._begin = self._begin, None
            begin()
            self._bar = self._started_bar()
        first = total_dv is not None and not self.has_tour
        self.has_tour |= first
        best = "no tour yet"
        if total_dv is not None:
            best = f"best {total_dv:.2f} m/s{' (verified)' * self._powered}, {counted(visits, 'visit')}"
        line = f"{seconds:5.1f} s  {plain(stage)}: {best}"
        if self._bar is not None:
            # A terminal that has been closed must not cost the result.
            with suppress(OSError):
                self._bar.update(self._bar.task_ids[0], completed=seconds, description=line, refresh=True)
        elif first or seconds - self._logged[0] >= (_QUIET if best == self._logged[1] else _NEWS):
            self._logged = (seconds, best)
            note(line)

    def _started_bar(self) -> Progress | None:
        terminal = Console(stderr=True)
        if not (sys.stderr and sys.stderr.isatty() and terminal.is_interactive):
            return None
        columns = BarColumn(16), TextColumn("{task.description}", markup=False)
        bar = Progress(*columns, console=terminal, transient=True, auto_refresh=False, redirect_stdout=False)
        bar.add_task("", total=self._time_limit)
        bar.start()
        # The process may be ended with no chance to bring the cursor back.
        terminal.show_cursor()
        return bar
