"""From a table's columns to each body's ID and name."""

import re

from pgrdv.catalog.cells import is_blank, is_text, texts
from pgrdv.readers.designations import spaced, split_full_name, unpack, with_prefix
from pgrdv.readers.table import Table

#: What `read_as` says of IDs that no column gave.
ROW_NUMBERS = "row numbers"

#: An "exact_id" is one that a format's own reader has put in its final form.
_ROLES = ("exact_id", "id", "number", "designation", "full_name", "spkid", "name")

#: A whole number as a spreadsheet may have dressed it: 12.0, 1,234 or (12).
_DRESSED = re.compile(r"\(?([0-9]+|[1-9][0-9]{0,2}(?:[,. ][0-9]{3})+)(?:[.,]0{1,2})?\)?")
#: A number as a program that knows only floats prints it: 23.000000 or 2.300e+01.
_FLOAT = re.compile(r"[0-9]+\.(?:0+|[0-9]{3,}[eE]\+?[0-9]{1,2})")
#: A heading that is not among ours, but says that it is of IDs.
_ID_HEADING = re.compile(r"(?i:(?:^|[\s_.-])(?:id|name|number|no|designation)\.?$)|[a-z]I[Dd]$")
#: JPL's internal key, such as a0000001.
_JPL_KEY = re.compile(r"[a-e][0-9A-Za-z]{7}")
#: JPL's SPK-ID of a numbered asteroid. GTOC2's IDs are of the older, shorter kind, and stay as they are.
_SPK_NUMBER = re.compile(r"20*([1-9][0-9]*)")


def identities(table: Table) -> tuple[list[str], list[str], set[int]]:
    """IDs, names, and the columns that they replace. An ID is empty where a row has none.

    The file's own ID comes first, then a body's number, then its designation, then its name.
    """
    first = {role: found[0] for role in _ROLES if (found := table.having(role))}
    cells = {role: texts(table.columns[at]) for role, at in first.items()}
    nothing = [""] * len(table.lines)
    if table.is_export or ("exact_id" in cells and cells.keys() <= {"exact_id", "name"}):
        role = "exact_id" if "exact_id" in cells else "id"
        _note_source(table, [first[role]])
        return cells[role], cells.get("name", nothing), set(first.values())
    if "id" in cells and cells.keys() & {"designation", "full_name"} and _JPL_KEY.fullmatch(cells["id"][0]):
        del cells["id"], first["id"]

    mark = table.mark
    prefixes = texts(table.columns[table.having("prefix")[0]]) if table.having("prefix") else nothing
    full = [split_full_name(text) for text in cells.get("full_name", ())]
    designated = [_designation(text, mark) for text in cells.get("designation", ())]
    wholes = full or [(prefix + "/" if prefix else "", "") for prefix in prefixes]
    sources = {
        "exact_id": cells.get("exact_id"),
        "id": [_whole(text, mark) for text in cells.get("id", ())],
        "number": [_whole(t, mark).lstrip("0") or t[:1] * (t[:1] == "0") for t in cells.get("number", ())],
        "designation": [
            with_prefix(body, whole) for (body, _), (whole, _) in zip(designated, wholes, strict=False)
        ],
        "full_name": [body for body, _ in full],
        "spkid": [_from_spkid(_whole(text, mark)) for text in cells.get("spkid", ())],
    }
    names = _filled(cells.get("name", nothing), [name for _, name in full])
    names = _filled(names, [name for _, name in designated])
    for at in table.having("designation")[1:2]:
        # Skyfield has the packed designation, and then the readable one with the name.
        names = _filled(names, [_designation(text, mark)[1] for text in texts(table.columns[at])])
    chosen = [role for role, ids in sources.items() if ids and any(ids)]
    ids, served = [*nothing], []
    for role in chosen:
        if not all(ids):
            ids = _filled(ids, sources[role] or nothing)
            served.append(first[role])
    # A full name says more than the ID and the name that were taken from it, so it stays as a column.
    replaced = {first[role] for role in (*chosen[:1], "name") if role in first and role != "full_name"}

    if not chosen and (labels := _labels(table, named=any(names))):
        ids, served = [*labels], [0]
        replaced.add(0)
    if not all(ids) and any(names):
        served.append(first.get("name", first.get("full_name", 0)))
        for row, text in enumerate(names):
            if text and not ids[row]:
                ids[row], names[row] = split_full_name(text)
    if not any(ids):
        # The integers of a data frame's index may be only what is left of the rows' positions.
        index = texts(table.columns[0]) if _is_index(table) else nothing
        ids = index if all(index) else table.row_numbers().astype(str).tolist()
    _note_source(table, served)
    return ids, names, replaced


def _note_source(table: Table, columns: list[int]) -> None:
    headings = dict.fromkeys(repr(table.headings[at].text or at + 1) for at in columns)
    table.read_as.setdefault("ID", f"column {', else '.join(headings)}" if columns else ROW_NUMBERS)


def _is_index(table: Table) -> bool:
    return not table.headings[0].text and table.headings[0].role is None


def _labels(table: Table, *, named: bool) -> list[str] | None:
    """The first column, if it holds IDs under no heading or under one that we do not know."""
    heading, cells = table.headings[0], table.columns[0]
    if heading.role is not None:
        return None
    labels = texts(cells)
    if _is_index(table):
        return None if "".join(labels).isdigit() or not any(labels) else labels
    if named or not all(labels):
        return None
    if _ID_HEADING.search(heading.text):
        return [_whole(text, table.mark) for text in labels]
    # Words that all differ are names. One or two letters are more likely a class.
    wordy = is_text(cells) and all(re.search(r"[^\W\d]{2}", text) for text in labels[:100])
    return labels if wordy and len(set(labels)) == len(labels) > 1 else None


def _filled(values: list[str], fallback: list[str]) -> list[str]:
    return [value or other for value, other in zip(values, fallback, strict=True)] if fallback else [*values]


def _whole(text: str, mark: str) -> str:
    if text.isdigit():
        return text
    if _FLOAT.fullmatch(number := text.replace(".", "?").replace(",", ".") if mark == "," else text):
        return str(int(float(number))) if float(number).is_integer() else text
    found = _DRESSED.fullmatch(text)
    return re.sub("[,. ]", "", found[1]) if found else "" if is_blank(text) else text


def _designation(text: str, mark: str) -> tuple[str, str]:
    """The ID, and the name if the cell has one too."""
    if unpacked := unpack(text):
        return unpacked, ""
    body, name = split_full_name(_whole(text, mark))
    return spaced(body), "" if name == body else name


def _from_spkid(text: str) -> str:
    found = _SPK_NUMBER.fullmatch(text) if len(text) == 8 else None
    return found[1] if found else text
