"""JSON: replies of JPL's Small-Body Database and Horizons APIs and of NeoWs, and plain lists of records."""

import json
import re
from typing import Any

from pgrdv.errors import CatalogError
from pgrdv.readers import formats
from pgrdv.readers.formats import frames, neows
from pgrdv.readers.headings import parse_heading
from pgrdv.readers.options import Options
from pgrdv.readers.source import Document
from pgrdv.readers.statements import state_pairs
from pgrdv.readers.table import Table

_START = re.compile(rb'\s*(?:(?:```|//).*\n)?\s*(?:\{\s*["}/]|\[\s*[\[{\]])')


def read(document: Document, options: Options) -> Table | None:
    """The table, if the file is JSON."""
    if not _START.match(document.data):
        return None
    label = document.label
    try:
        reply = _parse(document.data.rstrip().removeprefix(b"```json").strip(b"`"))
    except json.JSONDecodeError as error:
        raise CatalogError(
            f"{label} stops being JSON at line {error.lineno}. Mend it, or download it again."
        ) from None
    except (ValueError, RecursionError):
        raise CatalogError(f"{label} is not JSON that can be read. Download it again.") from None
    try:
        if text := _horizons_text(reply, label):
            return formats.read(Document(label, text.encode(errors="replace")), options)
        bodies = neows.records(reply, label)
        columns = frames.of_records(bodies) if bodies else _columns(reply, label)
    except (LookupError, TypeError, AttributeError):
        raise CatalogError(
            f"{label} is JSON, but not a reply of JPL's APIs or of NeoWs, nor a list of records. "
            "Download it again, or export a CSV file."
        ) from None
    table = frames.from_columns(label, columns, options, first_row=1)
    state_pairs(table, reply if isinstance(reply, dict) and "orbit" not in reply else {})
    table.read_as["format"] = "NASA NeoWs" if bodies else "JSON"
    return table


def _horizons_text(reply: Any, label: str) -> str:
    """Horizons' API wraps its usual text in JSON. Several replies may come in a list."""
    replies = [item for item in (reply if isinstance(reply, list) else [reply]) if isinstance(item, dict)]
    for item in replies:
        if item.get("error") and ("result" in item or len(item) < 4):
            raise CatalogError(
                f"{label} holds no orbit, only the error {str(item['error'])[:200]!r}. Correct the query."
            )
    texts = [item["result"] for item in replies if isinstance(item.get("result"), str)]
    is_horizons = any("$$SOE" in text for text in texts) or (texts and "signature" in replies[0])
    return "\n".join(["NASA/JPL Horizons", *texts]) if is_horizons else ""


def _parse(data: bytes) -> Any:
    try:
        return json.loads(data)
    except json.JSONDecodeError as error:
        if error.msg != "Extra data" or error.colno != 1:
            raise
        try:
            return [json.loads(line) for line in data.splitlines() if line.strip()]
        except json.JSONDecodeError:
            raise error from None


def _columns(reply: Any, label: str) -> list[tuple[Any, Any]]:
    if isinstance(reply, list):
        return frames.of_records([_record(item) if "orbit" in item else item for item in reply])
    if "orbit" in reply:
        return frames.of_records([_record(reply)])
    if "message" in reply:
        raise CatalogError(
            f"{label} holds no orbit, only the message {str(reply['message'])[:200]!r}. Correct the query."
        )
    if "fields" in reply or "count" in reply:
        rows = reply.get("data", [])
        if any(len(row) != len(reply["fields"]) for row in rows):
            raise TypeError
        return [(name, [row[at] for row in rows]) for at, name in enumerate(reply.get("fields", []))]
    # A list of records, with a few words about them beside it.
    lists = [rows for rows in reply.values() if isinstance(rows, list) and rows and isinstance(rows[0], dict)]
    if len(lists) == 1 and not any(parse_heading(key).role == "e" for key in reply):
        return _columns(lists[0], label)
    if not all(isinstance(values, list | dict) for values in reply.values()):
        return frames.of_records([reply])
    if len(reply) == 1:
        return _columns([*next(iter(reply.values()))], label)
    return [(name, [*cells.values()] if isinstance(cells, dict) else cells) for name, cells in reply.items()]


def _record(reply: Any) -> dict[str, Any]:
    """One body's reply, under the headings of JPL's CSV exports."""
    body, orbit = reply["object"], reply["orbit"]
    designation = body["des"]
    if body.get("prefix") and " " in designation:
        designation = f"{body['prefix']}/{designation}"
    return {
        "pdes": designation,
        "full_name": body.get("fullname"),
        "epoch": orbit.get("epoch"),
        **{element["name"]: element["value"] for element in orbit["elements"]},
        **{quantity["name"]: quantity["value"] for quantity in reply.get("phys_par") or ()},
        "spkid": body.get("spkid"),
        "class": (body.get("orbit_class") or {}).get("code"),
        **{key: "Y" if body[key] else "N" for key in ("neo", "pha") if key in body},
        **{key: orbit[key] for key in ("moid", "condition_code", "data_arc") if key in orbit},
    }
