"""A result as text, as HTML and as CSV."""

import csv
import io
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass
from html import escape

from rich.cells import cell_len

from pgrdv.epochs import to_date
from pgrdv.text import counted, csv_cell, plain
from pgrdv.tour.records import Result, Tour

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
    rows = []
    for spacecraft, tour in enumerate(result.tours, 1):
        for number, (visit, flight) in enumerate(zip(tour.visits, _flights(tour), strict=True), 1):
            row = {
                "spacecraft": spacecraft,
                "visit": number,
                "id": csv_cell(plain(visit.id)),
                "name": csv_cell(plain(visit.name)),
                "arrival": visit.arrival,
                "departure": visit.departure,
                "arrival_date": _date(visit.arrival),
                "departure_date": _date(visit.departure),
                "tof": flight,
                "dv": visit.dv,
            }
            if result.mission.value is not None:
                row["value"] = visit.value
            if result.mission.has_engine:
                row |= {"mass": visit.mass, "status": _status(tour)}
            rows.append(row)
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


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
    fleet = len(result.tours) > 1
    for number, tour in enumerate(result.tours, 1):
        yield [f"{f'Spacecraft {number}' if fleet else 'Tour'}: {_summary(tour)}"]
        yield _visits(tour)
    total = f"Total delta-v: {result.total_dv:.2f} m/s ({result.status})"
    if fleet:
        bodies = len({body for tour in result.tours for body in tour.ids})
        total += f" for {len(result.tours)} spacecraft and {bodies} bodies"
    if result.total_value is not None:
        total += f". Total {result.mission.value}: {result.total_value:.10g}"
    yield [total]
    if result.status == "estimated":
        yield ["An estimated tour may not be flyable: `pgrdv verify` solves each leg to see."]
    if result.shorter:
        shorter = (unbroken(f"{len(tour.visits)}: {_figure(tour)}") for tour in result.shorter)
        yield [f"Best found with fewer targets, m/s: {', '.join(shorter)}"]
    if result.runners_up:
        yield [
            f"Runner-up at {_figure(tour, ' m/s')}: {', '.join(map(unbroken, tour.ids))}"
            for tour in result.runners_up[:_RUNNERS_UP_SHOWN]
        ]


def _summary(tour: Tour) -> str:
    parts = [counted(len(tour.visits), "body", "bodies"), f"{tour.duration:.1f} days", _figure(tour, " m/s")]
    if tour.final_mass is not None:
        parts.append(f"{tour.final_mass:.1f} kg left")
    if tour.model != "lambert" and tour.model_dv is not None:
        parts.append(f"{tour.model_dv:.2f} m/s by the {tour.model} model")
    return ", ".join(map(unbroken, parts))


def _figure(tour: Tour, unit: str = "") -> str:
    return f"{tour.dv:.2f}{unit}" + (f" ({_status(tour)})" if tour.mission.has_engine else "")


def _status(tour: Tour) -> str:
    return Result.of(tour).status


def _visits(tour: Tour) -> Table:
    visits = tour.visits
    columns = {"#": [str(number) for number in range(1, len(visits) + 1)], "ID": tour.ids}
    if any(visit.name.lower() not in ("", visit.id.lower()) for visit in visits):
        columns["Name"] = [visit.name for visit in visits]
    if all(visit.arrival == visit.departure for visit in visits[1:-1]):
        columns["Date"] = [_date(epoch) for epoch in tour.epochs]
        columns["MJD"] = [f"{epoch:.2f}" for epoch in tour.epochs]
    else:
        columns["Arrival"] = [_date(visit.arrival) for visit in visits]
        columns["Departure"] = [_date(visit.departure) for visit in visits]
    columns["Flight (d)"] = [_number(flight, ".1f") for flight in _flights(tour)]
    columns["dv (m/s)"] = [f"{visit.dv:.2f}" for visit in visits]
    if tour.mission.has_engine:
        columns["Mass (kg)"] = [_number(visit.mass, ".1f") for visit in visits]
    if any(visit.value is not None for visit in visits):
        columns["Value"] = [_number(visit.value, ".6g") for visit in visits]
    return Table(columns, left=("ID", "Name", "Date", "Arrival", "Departure"))


def _flights(tour: Tour) -> list[float | None]:
    """The time of the flight that ends at each visit."""
    departures = [None, *(visit.departure for visit in tour.visits[:-1])]
    return [
        None if left is None else epoch - left for left, epoch in zip(departures, tour.epochs, strict=True)
    ]


def _date(epoch: float | None) -> str:
    return "" if epoch is None else to_date(epoch)


def _number(value: float | None, spec: str) -> str:
    return "" if value is None else format(value, spec)


def _html_text(text: str) -> str:
    return escape(plain(text)).replace("\N{NO-BREAK SPACE}", " ")
