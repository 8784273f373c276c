"""Results go to standard output; progress, warnings and errors to standard error."""

import io
import logging
import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, TextIO

from pgrdv.errors import FileError, PgrdvWarning
from pgrdv.text import plain


def show(text: str, aside: bool = False) -> None:
    """Print a result: on standard error if `aside`, when standard output carries a file."""
    if aside:
        _to_stderr(text)
    else:
        with standard_output() as stream:
            print(text, file=stream)


def note(message: str) -> None:
    """Print one paragraph on standard error. It is not wrapped, so that it can be searched for."""
    _to_stderr(plain(message))


@contextmanager
def standard_output() -> Iterator[TextIO]:
    """The stream, flushed afterwards. A reader that has left, as `head` does, is no error."""
    stream = sys.stdout or io.StringIO()
    try:
        yield stream
        stream.flush()
    except OSError as error:
        _discard(stream)
        if not isinstance(error, BrokenPipeError):
            raise FileError(f"Cannot write to standard output: {error.strerror}.") from None


@contextmanager
def attached() -> Iterator[None]:
    """Show the package's warnings and log as plain lines, and survive a terminal that lacks a character."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    log, handler = logging.getLogger("pgrdv"), _Notes()
    level = log.level
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", PgrdvWarning)
            warnings.showwarning = _Warnings()
            yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        note(record.getMessage())


class _Warnings:
    """Shows each warning once, without its place in the source."""

    def __init__(self) -> None:
        self._shown: set[str] = set()

    def __call__(self, message: Warning | str, *_: Any, **__: Any) -> None:
        if str(message) not in self._shown:
            self._shown.add(str(message))
            note(f"Warning: {message}")


def _to_stderr(text: str) -> None:
    if sys.stderr is None:
        return
    try:
        print(text, file=sys.stderr, flush=True)
    except OSError:
        _discard(sys.stderr)


def _discard(stream: TextIO) -> None:
    """Send the rest nowhere, or Python would fail again as it flushes the stream at exit."""
    with suppress(OSError, ValueError), open(os.devnull, "w") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())
