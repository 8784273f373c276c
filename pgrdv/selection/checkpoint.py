"""A search's knowledge in a JSON file, saved as it goes."""

import json
import logging
import os
import time
import warnings

from pgrdv.errors import FileError, PgrdvWarning
from pgrdv.files import FilePath, check_writable, read_json, write_atomic
from pgrdv.mission import Mission
from pgrdv.selection.knowledge import Knowledge
from pgrdv.selection.task import Task

FORMAT = 1
_KIND = "pgrdv checkpoint"
_WAY_OUT = "It was left as it is. Give --checkpoint another name, or delete the file to start afresh."

log = logging.getLogger("pgrdv")


class Checkpoint:
    """A file that belongs to one task. Any other file at that path is refused, and never overwritten."""

    def __init__(self, path: FilePath, task: Task) -> None:
        self.path, self.task = path, task
        self._next, self._warned, self._improvements = 0.0, False, 0
        check_writable(path)

    def load(self) -> Knowledge | None:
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
        if content.get("format") != FORMAT:
            raise FileError(
                f"{self.path} has checkpoint format {content.get('format')!r}, and this pgrdv reads "
                f"up to {FORMAT}. Upgrade pgrdv, or give --checkpoint another name."
            )
        try:
            differs = self._difference(content)
            known = None if differs else Knowledge.from_dict(self.task, content["search"])
        except (KeyError, TypeError, ValueError, OverflowError):
            raise FileError(f"{self.path} is a damaged checkpoint. {_WAY_OUT}") from None
        if known is None:
            raise FileError(f"{self.path} is the checkpoint of {differs}. {_WAY_OUT}")
        log.warning("Resuming from %s, after %d rounds and %.0f s.", self.path, known.rounds, known.seconds)
        return known

    def save(self, known: Knowledge, final: bool = False) -> None:
        """Save each better plan at once, and other progress when that takes a small share of the time."""
        began = time.monotonic()
        if not final and began < self._next and len(known.history) == self._improvements:
            return
        content = {"format": FORMAT, "kind": _KIND, **self._identity(), "search": known.to_dict()}
        try:
            write_atomic(self.path, json.dumps(content, separators=(",", ":")))
        except FileError as error:
            if not self._warned:
                warnings.warn(f"{error} The search goes on without saving.", PgrdvWarning, stacklevel=2)
            self._warned = True
        self._next, self._improvements = began + 30 * (time.monotonic() - began), len(known.history)

    def _identity(self) -> dict:
        task = self.task
        return {"mission": task.mission.to_dict(), "model": task.model, "bodies": task.digest}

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
