"""From a table of bodies in Earth orbit to a catalogue: TLEs and OMMs, GTOC9's debris, and our own export.

Their columns and units are fixed, so nothing here is inferred as it is for other tables.
"""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sgp4.alpha5 import from_alpha5

from pgrdv.catalog.bodies import Catalog
from pgrdv.catalog.cells import Cells, decimal_mark, is_blank, numbers, texts
from pgrdv.catalog.centres import EARTH_CENTRE, centre_of
from pgrdv.catalog.earth import A_COLUMN, KM_PER_AU, MOTION_COLUMN, PRECESSING, RADIUS_KM, SGP4, SGP4_COLUMNS
from pgrdv.catalog.elements import ELEMENTS, faults
from pgrdv.catalog.satellites import mean_axes
from pgrdv.catalog.spares import Spares
from pgrdv.errors import CatalogError
from pgrdv.readers import omm
from pgrdv.readers.dates import calendar_dates
from pgrdv.readers.options import Options
from pgrdv.readers.repeats import drop_repeats
from pgrdv.readers.rows import other_columns, text_array, usable_rows
from pgrdv.readers.table import Table, listing
from pgrdv.readers.times import as_mjds
from pgrdv.text import counted

Floats = NDArray[np.float64]

_NEEDED = {
    SGP4: ("epoch", "e", "i", "node", "argp", "M", *SGP4_COLUMNS),
    PRECESSING: ("epoch", A_COLUMN, "e", "i", "node", "argp", "M"),
}
_OURS = {name.upper(): name for name in ("id", "name", "designation", A_COLUMN, *_NEEDED[SGP4])}
_CATALOGUE_NUMBER = re.compile(r"\d{1,18}|[A-HJ-NP-Z]\d{4}", re.ASCII)
_DAY_OF_YEAR = re.compile(r"(\d{4})-([0-3]\d\d)(T.*)?")
#: The MJDs of 1957 and 2200. An epoch outside them is on some other scale.
_FIRST_MJD, _LAST_MJD = 35839, 124593
_BODIES_NAMED = 5


def motion_of(table: Table, options: Options) -> str | None:
    """How the table's bodies move, if they are in Earth orbit."""
    keywords = [omm.keyword_of(heading.text)[0] for heading in table.headings]
    if MOTION_COLUMN.upper() in keywords:
        stated = {text.lower() for text in texts(table.columns[keywords.index(MOTION_COLUMN.upper())])}
        if stated & set(_NEEDED):
            if len(stated - {""}) > 1:
                raise CatalogError(
                    f"{table.label} mixes the motions {' and '.join(sorted(stated - {''})[:3])}. "
                    "Make one file for each."
                )
            return max(stated)
    if not any(sign <= set(keywords) for sign in omm.SIGNS):
        return None
    if options.mu is not None and omm.AXES & set(keywords):
        table.notes.append(
            f"{table.label} looks like OMMs, but with --mu and its own semi-major axis it was read as fixed "
            "ellipses. Leave out --mu to place its bodies by SGP4, and to fly under J2."
        )
        return None
    return SGP4


def assemble(table: Table, options: Options, motion: str) -> Catalog:
    """The usable rows. Of a body's several element sets the newest is its row, and the others are spares."""
    _check_options(table, options)
    places, unused = _places(table, motion)
    cells = {name: table.columns[at] for name, at in places.items()}
    table.mark = decimal_mark(cells["e"]) or "."
    ids = _ids(table, cells, motion)
    sets, faulty = _sets(table, cells, _epochs(table, places["epoch"], options), motion)
    keep = usable_rows(table, faulty | {"it has no ID": np.flatnonzero(ids == "")})

    spares = None
    if motion == SGP4:
        rows, spares = _newest(table, ids, sets, keep)
    else:
        drop_repeats(table, ids.tolist(), sets[:, 0], keep, None)
        rows = np.flatnonzero(keep)

    columns: dict[str, NDArray[Any]] = {}
    if "designation" in cells:
        columns["designation"] = text_array(_known(cells["designation"]), table)
    columns |= dict(zip(SGP4_COLUMNS, sets[:, len(ELEMENTS) :].T, strict=False))
    columns = other_columns(table, unused | set(places.values())) | columns
    names = text_array(texts(cells["name"]), table)[rows] if "name" in cells else None
    catalog = Catalog(
        ids[rows],
        sets[rows, : len(ELEMENTS)],
        names=names,
        columns={name: values[rows] for name, values in columns.items()},
        read_as=_read_as(table, motion),
        motion=motion,
    )
    catalog.spares = spares
    return catalog


def _check_options(table: Table, options: Options) -> None:
    if options.mu is not None and centre_of(options.mu) is not EARTH_CENTRE:
        raise CatalogError(
            f"{table.label} holds bodies in Earth orbit, so its mu is Earth's and not {options.mu:g}. "
            "Leave out --mu."
        )
    given = {"--mu": options.mu, "--units": options.units.keys() - {"time"}, "--epoch": options.epoch}
    for flag in (flag for flag, value in given.items() if value):
        table.notes.append(
            f"{table.label} holds bodies in Earth orbit, with their own centre, units and epochs, "
            f"so {flag} was not used."
        )


def _places(table: Table, motion: str) -> tuple[dict[str, int], set[int]]:
    """The column of each quantity, and the columns that are of no further use. Checks what they state."""
    places: dict[str, int] = {}
    unused = set()
    for at, heading in enumerate(table.headings):
        keyword, unit = omm.keyword_of(heading.text)
        omm.check_unit(keyword, unit, table.label)
        if keyword in omm.STATEMENTS:
            stated = texts(table.columns[at])
            for text in dict.fromkeys(stated):
                where = f"{table.label}, at {table.place} {table.lines[stated.index(text)]},"
                omm.check_statement(keyword, "" if is_blank(text) else text, where)
        if name := omm.KEYWORDS.get(keyword) or _OURS.get(keyword):
            if name not in places or keyword in omm.KEYWORDS:
                places[name] = at
        elif keyword in omm.UNUSED or keyword == MOTION_COLUMN.upper():
            unused.add(at)
    spelling = {} if _is_ours(table) else {name: keyword for keyword, name in omm.KEYWORDS.items()}
    if missing := [spelling.get(name, name) for name in _NEEDED[motion] if name not in places]:
        raise CatalogError(
            f"{table.label} holds bodies in Earth orbit, but has no {' or '.join(missing)}, without which "
            "they cannot be placed. Fetch or export it again with every field."
        )
    return places, unused


def _known(cells: Cells) -> list[str]:
    return ["" if is_blank(text) or text == "UNKNOWN" else text for text in texts(cells)]


def _ids(table: Table, cells: dict[str, Cells], motion: str) -> NDArray[np.str_]:
    """Catalogue numbers without leading zeros. A body that has none yet goes by its designator or name."""
    ids = [""] * len(table.lines)
    for column in filter(cells.__contains__, ("id", "designation", "name")):
        ids = [body or other for body, other in zip(ids, _known(cells[column]), strict=True)]
    # A data frame with a gap in this column has turned its numbers into floats.
    ids = [re.sub(r"^(\d+)\.0+$", r"\1", body) for body in ids]
    if motion == SGP4:
        ids = [str(from_alpha5(body)) if _CATALOGUE_NUMBER.fullmatch(body) else body for body in ids]
    return text_array(ids, table)


def _epochs(table: Table, at: int, options: Options) -> Floats:
    """MJDs in UTC. An OMM has dates, so numbers in their place may be a spreadsheet's, and are checked."""
    cells = table.columns[at]
    is_mjd = table.read_as.get("format") == "TLE" or _is_ours(table)
    unit = options.units.get("time", "mjd" if is_mjd else None)
    epochs = as_mjds(table, at, numbers(cells, table.mark), unit, options)
    for row in np.flatnonzero(np.isnan(epochs)).tolist():
        # CCSDS also writes a date as a year and its day.
        if found := _DAY_OF_YEAR.fullmatch(str(cells[row])):
            new_year = f"{found[1]}-01-01{found[3] or ''}"
            epochs[row] = calendar_dates([new_year], None, table.where(at))[new_year] + int(found[2]) - 1
    return epochs


def _is_ours(table: Table) -> bool:
    """Whether it has the headings of `Catalog.to_csv`, not the keywords of an OMM."""
    return any(heading.text in (MOTION_COLUMN, A_COLUMN) for heading in table.headings)


def _sets(
    table: Table, cells: dict[str, Cells], epochs: Floats, motion: str
) -> tuple[Floats, dict[str, NDArray[np.int64]]]:
    """A row of ELEMENTS, and for SGP4 of its columns too, for each row; and the rows that cannot be used."""
    values = {name: numbers(cells[name], table.mark, large=False) for name in _NEEDED[motion][1:]}
    values["epoch"] = epochs
    values["a"] = values.get(A_COLUMN, np.full(len(table.lines), RADIUS_KM)) / KM_PER_AU
    extras = SGP4_COLUMNS if motion == SGP4 else ()
    sets = np.column_stack([values[name] for name in (*ELEMENTS, *extras)])

    wrong = {f"{name} is missing or not a finite number": ~np.isfinite(values[name]) for name in extras}
    wrong["the epoch is not a date or an MJD after 1956"] = (epochs < _FIRST_MJD) | (epochs > _LAST_MJD)
    if motion == SGP4:
        wrong["mean_motion is not positive"] = values["mean_motion"] <= 0
    faulty = faults(sets[:, : len(ELEMENTS)]) | {why: np.flatnonzero(rows) for why, rows in wrong.items()}
    if motion == SGP4:
        sound = np.setdiff1d(np.arange(len(sets)), np.concatenate(list(faulty.values())))
        sets[sound, 1] = mean_axes(sets[sound])
    faulty["the orbit lies inside Earth"] = np.flatnonzero(~(sets[:, 1] * KM_PER_AU > RADIUS_KM))
    return sets, faulty


def _newest(
    table: Table, ids: NDArray[np.str_], sets: Floats, keep: NDArray[np.bool_]
) -> tuple[NDArray[np.int64], Spares | None]:
    """The row of each body's newest set, in the order of first appearance; and the other sets."""
    rows_of: dict[str, dict[float, int]] = {}
    replaced = []
    for row in np.flatnonzero(keep).tolist():
        by_epoch, epoch = rows_of.setdefault(str(ids[row]), {}), float(sets[row, 0])
        # A set that is issued again for the same epoch corrects the one before it.
        if epoch in by_epoch and (sets[by_epoch[epoch]] != sets[row]).any():
            replaced.append(int(table.lines[by_epoch[epoch]]))
        by_epoch[epoch] = row
    if replaced:
        table.notes.append(
            f"{table.label}: left out {counted(len(replaced), 'element set')} that a later one for the same "
            f"body and epoch replaces, at {table.place} {listing(replaced[:_BODIES_NAMED], len(replaced))}."
        )
    histories = [[by_epoch[epoch] for epoch in sorted(by_epoch)] for by_epoch in rows_of.values()]
    older = [row for history in histories for row in history[:-1]]
    if older:
        several = counted(sum(len(history) > 1 for history in histories), "body", "bodies")
        table.read_as["sets"] = f"several for {several}: the nearest to a window is used, else the newest"
    return np.array([history[-1] for history in histories]), Spares(
        ids[older], sets[older]
    ) if older else None


def _read_as(table: Table, motion: str) -> dict[str, str]:
    said = {"centre": EARTH_CENTRE.name} | ({"frame": "TEME"} if motion == SGP4 else {})
    if any(omm.keyword_of(heading.text)[0] == "RA_OF_ASC_NODE" for heading in table.headings):
        form = table.read_as.get("format", "a table")
        said |= {"format": form if form == "TLE" else f"OMM as {form}", "ID": "catalogue numbers"}
        return table.read_as | said | {"epoch": "the sets, in UTC"}
    return table.read_as | said
