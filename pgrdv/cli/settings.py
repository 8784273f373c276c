"""What a command is to do: its flags, laid over a mission file, laid over what the catalogue states."""

import os
import re
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import date
from reprlib import repr as brief
from typing import Any

from pgrdv.cli.catalogs import EMBEDDED
from pgrdv.cli.options import ALL, IDS
from pgrdv.errors import FileError, InputError, MissionError, NoTourError
from pgrdv.files import read_bytes
from pgrdv.mission import KEYS, body_list, flag_of
from pgrdv.text import suggestion

_MAX_BYTES = 16 * 1024**2
_PATHS = ("catalog", "checkpoint", "out", "csv", "profile")
_WANTED = {str: "text in quotes", int: "a whole number", float: "a number", bool: "true or false"}

#: A flag also overrides the keys that say the same thing in another way.
_DISPLACED = {"time_limit": ("effort",), "effort": ("time_limit",), "sequence": ("targets", "spacecraft")}


class Settings(dict[str, Any]):
    """The values that were given, by key. A key that is absent takes its default."""

    def __init__(self, file: str | None, flags: Mapping[str, Any]) -> None:
        given = {key: value for key, value in flags.items() if value is not None}
        given |= {key: body_list(key, ",".join(given[key])) for key in given if ALL[key].type is IDS}
        stored = {} if file is None else read_mission_file(file)
        displaced = {other for key in given for other in _DISPLACED.get(key, ())}
        # One file can serve both commands: each takes the keys that are among its own flags.
        kept = {key: value for key, value in stored.items() if key in flags and key not in displaced}
        super().__init__(kept | given)
        self.file = file
        self.from_file = kept.keys() - given.keys()
        self.unused = stored.keys() - flags.keys()
        self.catalog_file, self.from_catalog = "", list[str]()

    def lay_over(self, rules: Mapping[str, Any], catalog_file: str) -> None:
        """Take from a catalogue the rules that neither a flag nor the mission file gives."""
        self.catalog_file, self.from_catalog = catalog_file, [key for key in rules if key not in self]
        self.update({key: rules[key] for key in self.from_catalog})

    def among(self, *keys: str) -> dict[str, Any]:
        """Those of these keys that were given, with their values."""
        return {key: self[key] for key in keys if key in self}

    @contextmanager
    def naming_the_file(self) -> Iterator[None]:
        """Make an error that names a flag say so if its value came from the mission file or the catalogue."""
        try:
            yield
        except (InputError, NoTourError) as error:
            for file, keys in ((self.file, self.from_file), (self.catalog_file, self.from_catalog)):
                flags = map(flag_of, sorted(keys))
                if named := [flag for flag in flags if re.search(rf"{flag}(?![\w-])", str(error))]:
                    error.add_note(f"{file} sets {', '.join(named)}.")
            raise


def read_mission_file(path: str) -> dict[str, Any]:
    """The keys of a TOML file, with underscores. Its paths are taken from its own folder."""
    data = read_bytes(path, _MAX_BYTES)
    try:
        table = tomllib.loads(
            data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        )
    except (ValueError, RecursionError) as error:
        fault = error if isinstance(error, tomllib.TOMLDecodeError) else "it cannot be read as TOML in UTF-8"
        raise FileError(
            f"{path} is not a mission file: {fault}. Write lines such as `window = [62000, 64200]` and "
            '`kind = "flyby"`. A catalogue goes after --catalog.'
        ) from None
    values: dict[str, Any] = {}
    for written, value in table.items():
        key = written.replace("-", "_")
        if isinstance(value, dict):
            raise MissionError(
                f"{path} has a section [{written}]. Put every key at the top, with no sections."
            )
        if key not in ALL:
            known = (name if "_" in written else name.replace("_", "-") for name in ALL)
            raise MissionError(f"{path} has an unknown key {brief(written)}. {suggestion(written, known)}")
        if key in values:
            raise MissionError(f"{path} sets {written!r} twice, with hyphens and with underscores. Keep one.")
        values[key] = _checked(path, key, value)
    return values


def _checked(path: str, key: str, value: Any) -> Any:
    """The value as its flag would give it. A Mission checks its own."""
    kind = ALL[key].type
    if kind is IDS:
        try:
            return body_list(key, value)
        except MissionError as error:
            raise MissionError(f"{path}: {error}") from None
    if key in KEYS or (key == "epoch" and isinstance(value, int | float | date)):
        return value
    if key in ("columns", "units") and isinstance(value, list) and all(type(v) is str for v in value):
        return value
    if type(value) is not kind and (type(value), kind) != (int, float):
        raise MissionError(f"{path} sets {key} to {brief(value)}. Give {_WANTED[kind]}.")
    is_name = (key == "catalog" and value in EMBEDDED) or (key == "profile" and not value.endswith(".json"))
    if key in _PATHS and value != "-" and not is_name:
        return os.path.join(os.path.dirname(path), os.path.expanduser(value))
    return value
