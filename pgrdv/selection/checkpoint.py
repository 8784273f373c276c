"""A search's state in a JSON file, saved as it goes."""

import json
import logging
import os
import time
import warnings
from collections.abc import Callable
from typing import Any

from pgrdv.errors import FileError, PgrdvWarning
from pgrdv.files import FilePath, check_writable, read_json, write_atomic
from pgrdv.mission import Mission
from pgrdv.selection.beams.rework import Rework
from pgrdv.selection.beams.survey import Survey
from pgrdv.selection.problem import Problem
from pgrdv.selection.state import SearchState

FORMAT = 2
_KIND = "pgrdv checkpoint"
_WAY_OUT = "It was left as it is. Give --checkpoint another name, or delete the file to start afresh."
#: After a save, progress with no better plan waits this many times as long as the save took.
_REST = 30

log = logging.getLogger("pgrdv")


def _from_format_1(search: dict[str, Any]) -> dict[str, Any]:
    """Format 1 counted its surveys and the rounds since the last, and not how settled it was."""
    rounds, surveys, since = (int(search[key]) for key in ("rounds", "surveys", "since_survey"))
    turns = [Rework.name] * (rounds - surveys - since) + [Survey.name] * surveys + [Rework.name] * since
    improved_at = search["history"][-1][0] if search["history"] else 0.0
    renamed = {"candidate": search["draft"], "reworked": search["tried"]}
    return (
        search
        | renamed
        | {"turns": turns, "searched": 0, "improved_at": improved_at, "gained_at": improved_at}
    )


#: What turns the search of each format into today's.
_MIGRATIONS: dict[int, Callable[[dict[str, Any]], dict[str, Any]]] = {1: _from_format_1, FORMAT: dict}


class Checkpoint:
    """A file that belongs to one problem. Any other file at that path is refused, and never overwritten."""

    def __init__(self, path: FilePath, problem: Problem) -> None:
        self.path, self.problem = path, problem
        self._next, self._warned, self._improvements = 0.0, False, 0
        check_writable(path)

    def load(self) -> SearchState | None:
        """What was saved, or None if there is no file yet."""
        path = os.path.expanduser(self.path)
        if not os.path.exists(path) or not os.path.getsize(path):
            return None
        try:
            content = read_json(self.path)
        except FileError as error:
            raise FileError(f"{error} {_WAY_OUT}") from None
        if not isinstance(content, dict) or content.get("kind") != _KIND:
            raise FileError(f"{self.path} is not a pgrdv checkpoint. {_WAY_OUT}")
        if content.get("format") not in list(_MIGRATIONS):
            raise FileError(
                f"{self.path} has checkpoint format {content.get('format')!r}, and this pgrdv reads "
                f"up to {FORMAT}. Upgrade pgrdv, or give --checkpoint another name."
            )
        try:
            differs = self._difference(content)
            search = _MIGRATIONS[content["format"]](content["search"])
            state = None if differs else SearchState.from_dict(self.problem, search)
        except (LookupError, TypeError, ValueError, OverflowError, MemoryError):
            raise FileError(f"{self.path} is a damaged checkpoint. {_WAY_OUT}") from None
        if state is None:
            raise FileError(f"{self.path} is the checkpoint of {differs}. {_WAY_OUT}")
        log.warning("Resuming from %s, after %d rounds and %.0f s.", self.path, state.rounds, state.seconds)
        return state

    def save(self, state: SearchState, final: bool = False) -> None:
        """Save each better plan at once, and other progress when that takes a small share of the time."""
        began = time.monotonic()
        if not final and began < self._next and len(state.history) == self._improvements:
            return
        content = {"format": FORMAT, "kind": _KIND, **self._identity(), "search": state.to_dict()}
        try:
            write_atomic(self.path, json.dumps(content, separators=(",", ":")))
        except FileError as error:
            if not self._warned:
                warnings.warn(f"{error} The search goes on without saving.", PgrdvWarning, stacklevel=2)
            self._warned = True
        self._next = began + _REST * (time.monotonic() - began)
        self._improvements = len(state.history)

    def _identity(self) -> dict:
        problem = self.problem
        return {
            "mission": problem.mission.to_dict(),
            "model": problem.model.identity,
            "bodies": problem.digest,
        }

    def _difference(self, content: dict) -> str:
        ours = self._identity()
        # Through Mission, so that a field added by a later release compares by its default.
        theirs = Mission.from_dict(content["mission"]).to_dict()
        if keys := sorted(
            key for key in theirs | ours["mission"] if theirs.get(key) != ours["mission"].get(key)
        ):
            return f"another mission (it differs in {', '.join(keys)})"
        if content["model"] != ours["model"]:
            return f"a search with --model {content['model']}"
        return "another catalogue, filter or graph" if content["bodies"] != ours["bodies"] else ""
