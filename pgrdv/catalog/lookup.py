"""From an ID or a name, however it is spelt, to a row."""

import difflib
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pgrdv.errors import UnknownBodyError

#: "433 Eros", "(433) Eros" or "433 Eros (A898 PA)": the name, and the designation in brackets.
_PARTS = re.compile(r"\s*(?:\(?\d+\)?\s+(?![A-Z]{2}\d*$|[PT]-[L123]$))?([^()]*)(?:\((.*)\))?\s*")
_SPACING = re.compile(r"[\s_()]+")
_SHARED = -1


def fold(text: str) -> str:
    """Text without its case, spacing and brackets."""
    return (text if text.isalnum() else _SPACING.sub("", text)).casefold()


def as_ids(ids: Any) -> NDArray[Any]:
    """An array of integers or of strings, from one ID or any nesting of them."""
    if isinstance(ids, Iterable) and not isinstance(ids, str | bytes | Sequence | np.ndarray):
        ids = np.asarray(ids) if hasattr(ids, "__array__") else list(ids)
    try:
        array = np.asarray(ids)
    except ValueError:
        raise UnknownBodyError("The lists of IDs differ in length. Give lists of one length.") from None
    if array.dtype.kind == "f" and (np.abs(array) < 2**53).all() and (array == np.round(array)).all():
        return array.astype(np.int64)
    if array.dtype.kind in "iuU":
        return array
    return np.array(array.tolist(), dtype=str) if array.dtype.kind == "T" else array.astype(str)


class Index:
    """Finds rows. An ID comes before a name, and a whole name before a part of one.

    Each table is built when it is first needed, so exact IDs never pay for the looser spellings.
    """

    def __init__(self, ids: NDArray[np.str_], names: NDArray[np.str_], aliases: list[NDArray[Any]]) -> None:
        self._ids, self._names, self._aliases = ids, names, aliases

    def rows(self, ids: Any) -> NDArray[np.int64]:
        """The row of each ID or name, in the shape of `ids`."""
        wanted = as_ids(ids)
        flat = wanted.ravel().tolist()
        exact: dict[Any, int] = self._by_id if wanted.dtype.kind == "U" else self._by_number
        with suppress(KeyError):
            return np.fromiter(map(exact.__getitem__, flat), np.int64, len(flat)).reshape(wanted.shape)
        known = {key: self._require(str(key)) for key in dict.fromkeys(flat)}
        return np.fromiter(map(known.__getitem__, flat), np.int64, len(flat)).reshape(wanted.shape)

    def find(self, key: str) -> int | None:
        """The row of one ID or name, or None. A name that several bodies share is an error."""
        row = self._by_id.get(key)
        if row is not None or not (folded := fold(key)):
            return row
        row = self._by_folded_id.get(folded)
        if row is None:
            row = self._by_name.get(folded)
        if row is None:
            row = self._by_part.get(folded)
        if row == _SHARED:
            spellings = (*enumerate(self._ids.tolist()), *enumerate(self._names.tolist()), *self._parts())
            owners = dict.fromkeys(str(self._ids[at]) for at, text in spellings if fold(text) == folded)
            raise UnknownBodyError(
                f"{key!r} names {len(owners)} bodies. Give the ID of one: "
                f"{', '.join(map(repr, list(owners)[:5]))}."
            )
        return row

    def mentions(self, word: str) -> bool:
        """Whether any ID or name holds this lower-case word: a quick test that builds no table."""
        columns = (self._ids, self._names, *self._aliases)
        return any(word in "".join(column.tolist()).replace(" ", "").casefold() for column in columns)

    def _require(self, key: str) -> int:
        row = self.find(key)
        if row is None:
            raise UnknownBodyError(f"The catalogue has no body {key[:80]!r}. {self._advice(fold(key))}")
        return row

    def _advice(self, folded: str) -> str:
        if not len(self._ids):
            return "It is empty."
        if folded == "earth":
            return 'Earth is not one of its rows: catalog.including(["earth"]) adds it.'
        spelt = self._by_folded_id | self._by_name
        # difflib is slow, so it sees only the spellings that share an end with the one asked for.
        alike = [s for s in spelt if s[:2] == folded[:2] or s[-3:] == folded[-3:]][:20_000]
        close = [] if folded.isdigit() else difflib.get_close_matches(folded[:80], alike, cutoff=0.7)
        if rows := [spelt[s] for s in close if spelt[s] != _SHARED]:
            return f"Did you mean {' or '.join(map(self._label, dict.fromkeys(rows)))}?"
        return f"Its {len(self._ids):,} bodies run from {self._label(0)} to {self._label(-1)}."

    def _label(self, row: int) -> str:
        body, name = str(self._ids[row]), str(self._names[row])
        return f"{name!r} (ID {body!r})" if name and name != body else repr(body)

    @cached_property
    def _by_id(self) -> dict[str, int]:
        # Backwards, so that the first of a repeated ID wins.
        return dict(zip(self._ids[::-1].tolist(), range(len(self._ids) - 1, -1, -1), strict=True))

    @cached_property
    def _by_number(self) -> dict[int, int]:
        plain = re.compile(r"0|[1-9][0-9]{0,17}").fullmatch
        return {int(body): row for body, row in self._by_id.items() if plain(body)}

    @cached_property
    def _by_folded_id(self) -> dict[str, int]:
        return self._table(enumerate(self._ids.tolist()))

    @cached_property
    def _by_name(self) -> dict[str, int]:
        return self._table(enumerate(self._names.tolist()))

    @cached_property
    def _by_part(self) -> dict[str, int]:
        return self._table(self._parts())

    def _parts(self) -> Iterator[tuple[int, str]]:
        for row, (body, name) in enumerate(zip(self._ids.tolist(), self._names.tolist(), strict=True)):
            if name:
                yield row, body + name
        for column in (self._names, *self._aliases):
            for row, name in enumerate(column.tolist()):
                if name and not name.isalpha() and (parts := _PARTS.fullmatch(name)):
                    yield from ((row, part) for part in (name, *parts.groups()) if part)

    def _table(self, spellings: Iterable[tuple[int, str]]) -> dict[str, int]:
        table: dict[str, int] = {}
        for row, text in spellings:
            if text:
                first = table.setdefault(key := fold(text), row)
                if first not in (row, _SHARED) and self._ids[first] != self._ids[row]:
                    table[key] = _SHARED
        return table
