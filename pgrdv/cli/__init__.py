"""The `pgrdv` command. Each part loads NumPy and the rest only when it runs, so `--help` is quick."""

import gc
import os
from collections.abc import Sequence

from pgrdv.cli import console
from pgrdv.cli.signals import INTERRUPTED, interrupts
from pgrdv.errors import InputError, PgrdvError

__all__ = ["main"]

_FAILED, _BAD_INPUT, _OUR_FAULT = 1, 2, 70
#: At Python's 700, a sixth of the start-up goes on looking through the imports' objects, which all live on.
_OBJECTS_BETWEEN_COLLECTIONS = 200_000


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command line and return its exit status."""
    if arguments is None:
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    with console.attached(), interrupts.watched():
        status = _run(arguments)
        if arguments is None:
            # The process is about to end, and collecting numba's many objects first would take a second.
            gc.freeze()
        return INTERRUPTED if interrupts.stop.is_set() else status


def _run(arguments: Sequence[str] | None) -> int:
    try:
        from pgrdv.cli.app import run

        run(arguments)
    except SystemExit as end:
        return int(end.code or 0)
    except PgrdvError as error:
        console.note(" ".join(["Error:", str(error), *getattr(error, "__notes__", ())]))
        return _BAD_INPUT if isinstance(error, InputError) else _FAILED
    except MemoryError:
        console.note("Error: Out of memory. Narrow the catalogue with --where, or shorten --window.")
        return _FAILED
    except Exception as error:
        if os.environ.get("PGRDV_DEBUG"):
            raise
        console.note(
            f"Error: pgrdv itself has failed ({type(error).__name__}: {error}). "
            "Set PGRDV_DEBUG=1 to see where, and please report it."
        )
        return _OUR_FAULT
    return 0
