"""A result as text, as HTML and as CSV."""

import csv
import io
import math
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass
from html import escape

from rich.cells import cell_len

from pgrdv.text import counted, plain
from pgrdv.tour.campaign import mission_columns
from pgrdv.tour.columns import RETROGRADE, WORDS, csv_rows, day_decimals, shared_name, shown_columns
from pgrdv.tour.records import Result, Tour, abridged

WIDTH = 80
_RUNNERS_UP_SHOWN = 5


@dataclass(frozen=True)
class Table:
    """Columns of text by their headings. Those named in `left` hold words, and the others figures."""

    columns: dict[str, list[str]]
    left: tuple[str, ...] = ("ID", "Name")

    def text(self) -> str:
        """Aligned columns. No cell is ever cut short, whatever the width."""
        padded = []
        for heading, cells in self.columns.items():
            column = [plain(cell) for cell in (heading, *cells)]
            width = max(map(cell_len, column))
            column.insert(1, "-" * width)
            gaps = (" " * (width - cell_len(cell)) for cell in column)
            padded.append(
                [c + g if heading in self.left else g + c for c, g in zip(column, gaps, strict=True)]
            )
        gap = "  " if sum(len(column[1]) + 2 for column in padded) - 2 <= WIDTH else " "
        return "\n".join(gap.join(row).rstrip() for row in zip(*padded, strict=True))

    def html(self) -> str:
        sides = ["left" if heading in self.left else "right" for heading in self.columns]

        def row(tag: str, cells: tuple[str, ...]) -> str:
            pairs = zip(sides, map(_html_text, cells), strict=True)
            return "<tr>" + "".join(f'<{tag} style="text-align:{s}">{c}</{tag}>' for s, c in pairs) + "</tr>"

        body = "\n".join(row("td", cells) for cells in zip(*self.columns.values(), strict=True))
        return (
            f"<table>\n<thead>{row('th', tuple(self.columns))}</thead>\n<tbody>\n{body}\n</tbody>\n</table>"
        )


def as_text(result: Result) -> str:
    """A table for each tour, the total, and what else the search found."""
    blocks = (b.text() if isinstance(b, Table) else "\n".join(map(wrapped, b)) for b in _blocks(result))
    return "\n\n".join(blocks)


def as_html(result: Result) -> str:
    """The content of `as_text`, for a notebook."""
    blocks = (
        b.html() if isinstance(b, Table) else f"<p>{'<br>'.join(map(_html_text, b))}</p>"
        for b in _blocks(result)
    )
    # These classes keep a notebook from typesetting a name as TeX.
    return '<div class="tex2jax_ignore mathjax_ignore">\n' + "\n".join(blocks) + "\n</div>"


def as_csv(result: Result) -> str:
    """One row for each visit of the chosen tours, at full precision. Epochs are MJD."""
    rows = [
        {"spacecraft": spacecraft, **row}
        for spacecraft, tour in enumerate(result.tours, 1)
        for row in csv_rows(tour, result.mission)
    ]
    text = io.StringIO()
    writer = csv.DictWriter(
        text, list(dict.fromkeys(key for row in rows for key in row)), lineterminator="\n"
    )
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def score_text(result: Result) -> str:
    """The score with its unit."""
    spec = {"m/s": ".2f", "days": ".4f", "MEUR": ".3f"}.get(result.score_unit, ".10g")
    return f"{result.score:{spec}} {result.score_unit}"


def wrapped(paragraph: str) -> str:
    """The paragraph in lines that fit a terminal. No ID, figure or path is broken."""
    lines = textwrap.wrap(
        plain(paragraph), WIDTH, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False
    )
    return "\n".join(lines).replace("\N{NO-BREAK SPACE}", " ")


def unbroken(words: str) -> str:
    """Words that `wrapped` keeps on one line."""
    return words.replace(" ", "\N{NO-BREAK SPACE}")


def _blocks(result: Result) -> Iterator[list[str] | Table]:
    """What there is to show: tables, and paragraphs as lists of lines."""
    is_campaign = result.mission.is_campaign
    if is_campaign:
        yield [f"Campaign: {counted(len(result.tours), 'mission')}, {score_text(result)}"]
        yield Table(mission_columns(result), left=WORDS)
    for number, tour in enumerate(result.tours, 1):
        title = f"Spacecraft {number}" if len(result.tours) > 1 else "Tour"
        yield [f"{f'Mission {number}' if is_campaign else title}: {_summary(tour)}"]
        columns = shown_columns(tour)
        yield Table({heading: abridged(cells) for heading, cells in columns.items()}, left=WORDS)
        if notes := [*_notes(tour, columns)]:
            yield notes
    if any(tour.in_earth_orbit and tour.visits[0].arrival is None for tour in result.tours):
        yield ["The first date of a tour is its departure."]
    yield [*_totals(result)]
    if isinstance(settled := result.run.get("settled"), dict) and settled.get("summary"):
        yield [str(settled["summary"])]
    if result.status == "estimated":
        yield ["An estimated tour may not be flyable: `pgrdv verify` solves each leg to see."]
    if result.shorter:
        shorter = [unbroken(f"{len(tour.visits)}: {_figure(tour)}") for tour in result.shorter]
        yield [f"Best found with fewer targets, m/s: {', '.join(abridged(shorter))}"]
    if result.runners_up:
        yield [
            f"Runner-up at {_figure(tour, ' m/s')}{_own_score(tour)}: "
            + ", ".join(map(unbroken, abridged(tour.ids)))
            for tour in result.runners_up[:_RUNNERS_UP_SHOWN]
        ]


def _summary(tour: Tour) -> str:
    days = f"{tour.span[1] - tour.span[0]:.{day_decimals(tour)}f} days"
    home = tour.mission.is_round_trip
    parts = [
        counted(len(tour.visits) - home, "body", "bodies") + " and back" * home,
        days,
        _figure(tour, " m/s"),
    ]
    if tour.mission.is_chemical and tour.visits[0].mass is not None:
        parts.append(f"{tour.visits[0].mass:.1f} kg at launch")
    if tour.final_mass is not None:
        parts.append(f"{tour.final_mass:.1f} kg left")
    if tour.model != "lambert" and tour.model_dv is not None and len(tour.visits) > 1:
        whose = {"user": "user's", "j2": "J2"}.get(tour.model, tour.model)
        parts.append(f"{tour.model_dv:.2f} m/s by the {whose} model")
    return ", ".join(map(unbroken, parts))


def _notes(tour: Tour, columns: dict[str, list[str]]) -> Iterator[str]:
    if any(cell.startswith(RETROGRADE) for cell in columns.get("Revs", ())):
        yield f"{RETROGRADE} marks a retrograde arc."
    if tour.mission.has_engine and tour.mission.kind == "flyby":
        yield _powered_flybys(tour)
    if name := shared_name(tour):
        yield f"Every body is named {name}."
    if len(abridged(tour.ids)) < len(tour.ids):
        yield f"The middle is left out here. The CSV has all {len(tour.ids):,} visits."


def _powered_flybys(tour: Tour) -> str:
    """What the table of a flyby tour with an engine does not show."""
    mission = tour.mission
    course = counted(len(tour.visits) - 1 - mission.final_rendezvous, "flyby")
    if mission.vinf and tour.status == "verified" and tour.burns:
        course = f"A free launch at {math.hypot(*tour.burns[0].dv):.1f} m/s, then {course}"
    if mission.final_rendezvous:
        course += f" and a rendezvous with {tour.ids[-1]}"
    return f"{course}. Each dv is the engine's, on the flight to that body."


def _totals(result: Result) -> Iterator[str]:
    total = f"Total delta-v: {result.total_dv:.2f} m/s ({result.status})"
    if len(result.tours) > 1:
        bodies = len({body for tour in result.tours for body in tour.ids})
        total += f" for {len(result.tours)} spacecraft and {bodies} bodies"
    if result.total_value is not None:
        total += f". Total {result.mission.value}: {result.total_value:.10g}"
    yield total
    if not result.score_is_total_dv:
        yield f"Score ({result.score_name}): {score_text(result)}"
    if any(tour.model == "user" for tour in result.tours):
        masses = ", the masses" * result.mission.is_chemical
        yield (
            f"The score{masses} and the limits go by the user's model. "
            "The dv column and the total are those of real arcs."
        )


def _own_score(tour: Tour) -> str:
    """A runner-up's score, where time or the user's model decides and its delta-v says little."""
    if tour.mission.day_cost or tour.mission.minimise == "time" or tour.model == "user":
        return f", score {score_text(Result.of(tour))}"
    return ""


def _figure(tour: Tour, unit: str = "") -> str:
    return f"{tour.dv:.2f}{unit}" + (f" ({Result.of(tour).status})" if tour.mission.has_engine else "")


def _html_text(text: str) -> str:
    return escape(plain(text)).replace("\N{NO-BREAK SPACE}", " ")
