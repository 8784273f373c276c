"""Tables whose columns are fixed: by a ruler of dashes under the header, or by a format's own pattern."""

import re
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from operator import itemgetter
from typing import Any

from pgrdv.readers.headings import ORBIT_ROLES
from pgrdv.readers.layout import Layout

_RULER = re.compile(r"[ #]*(?:[-=]+ +){3,}[-=]+ *")


def spans_of(line: str) -> list[tuple[int, int]]:
    """Where each run of dashes starts and ends, if this line is a ruler."""
    return [run.span() for run in re.finditer(r"[-=]+", line)] if _RULER.fullmatch(line) else []


def ruled_headings(header: str, spans: list[tuple[int, int]]) -> list[str]:
    """The header's words, each with the run of dashes that it lies over most."""
    words = list(re.finditer(r"[^\s#]\S*", header))
    if len(words) == len(spans) and not any(word[0][0] in "([" for word in words):
        return [word[0] for word in words]
    headings: list[list[str]] = [[] for _ in spans]
    for word in words:
        overlaps = [min(end, word.end()) - max(start, word.start()) for start, end in spans]
        headings[overlaps.index(max(overlaps))].append(word[0])
    return [" ".join(heading) for heading in headings]


@dataclass
class Ruled(Layout):
    """A cell is what lies under a run of dashes. A row that is out of line is split at its spaces instead."""

    spans: list[tuple[int, int]] = field(default_factory=list)

    def split(self, line: str) -> list[str]:
        """The cells of one line."""
        return self.cut(line) or super().split(line)

    def cut(self, line: str) -> list[str] | None:
        """The cells, if the line is blank between the runs and reaches the last element."""
        at_gaps, at_cells, shortest = self._cuts
        line = line.rstrip()
        if len(line) <= shortest or "\t" in line or not "".join(at_gaps(line)).isspace():
            return None
        return list(at_cells(line))

    @cached_property
    def _cuts(self) -> tuple[Any, Any, int]:
        ends = [end for _, end in self.spans[:-1]]
        gaps = itemgetter(*(slice(end, end + 1) for end in ends))
        cells = itemgetter(*(slice(*edges) for edges in pairwise([0, *ends, None])))
        starts = [
            start for (start, _), h in zip(self.spans, self.headings, strict=False) if h.role in ORBIT_ROLES
        ]
        return gaps, cells, max(starts, default=0)


@dataclass
class Patterned(Layout):
    """The cells are the groups of a pattern. A line that does not match it has none."""

    pattern: re.Pattern[str] = re.compile("")

    def split(self, line: str) -> list[str]:
        """The cells of one line."""
        found = self.pattern.match(line)
        return list(found.groups("")) if found else []
