"""The keywords of a CCSDS Orbit Mean-Elements Message (OMM), and what a message must state for SGP4."""

import re
from typing import NamedTuple

import numpy as np

from pgrdv.catalog.cells import TEXT
from pgrdv.errors import CatalogError
from pgrdv.readers.headings import Heading
from pgrdv.readers.table import Table

VERSION = "CCSDS_OMM_VERS"

#: The keywords that are read, and the catalogue's names for them.
KEYWORDS = {
    "NORAD_CAT_ID": "id",
    "OBJECT_NAME": "name",
    "OBJECT_ID": "designation",
    "EPOCH": "epoch",
    "MEAN_MOTION": "mean_motion",
    "ECCENTRICITY": "e",
    "INCLINATION": "i",
    "RA_OF_ASC_NODE": "node",
    "ARG_OF_PERICENTER": "argp",
    "MEAN_ANOMALY": "M",
    "BSTAR": "bstar",
}
#: A table that has every keyword of one of these groups is one of OMMs, even if it lacks others.
SIGNS = (
    {VERSION},
    {"MEAN_ELEMENT_THEORY"},
    {"MEAN_MOTION", "BSTAR"},
    {"MEAN_MOTION", "NORAD_CAT_ID"},
    {"RA_OF_ASC_NODE", "BSTAR"},
    {"RA_OF_ASC_NODE", "MEAN_MOTION", "OBJECT_ID"},
)

#: What a message may state, if it states anything: the thing in words, and the values that suit SGP4.
#: CelesTrak's JSON and CSV leave out the first four, as they are always these.
STATEMENTS = {
    "MEAN_ELEMENT_THEORY": ("theory", ("SGP4", "SGP/SGP4", "SDP4", "SGP4/SDP4", "TLE")),
    "CENTER_NAME": ("centre", ("EARTH",)),
    "REF_FRAME": ("frame", ("TEME", "TEME OF DATE", "TEMEOFDATE")),
    "TIME_SYSTEM": ("time system", ("UTC",)),
    # Type 4 is SGP4-XP, whose sets look the same but hold other quantities.
    "EPHEMERIS_TYPE": ("ephemeris type", ("0", "2", "3", "SGP4", "SDP4")),
}
#: The units that the standard fixes, without case or spaces.
UNITS = {
    "MEAN_MOTION": ("rev/day", "rev/d", "revs/day"),
    "BSTAR": ("1/er", "1/[earthradii]", "1/earthradii"),
    "EPOCH": ("utc",),
    **dict.fromkeys(
        ("INCLINATION", "RA_OF_ASC_NODE", "ARG_OF_PERICENTER", "MEAN_ANOMALY"),
        ("deg", "degree", "degrees", "°"),
    ),
}
AXES = {"SEMIMAJOR_AXIS", "SEMI_MAJOR_AXIS"}
#: Keywords about the message, or that repeat the elements in other terms. They make no column.
UNUSED = {
    *STATEMENTS,
    *(VERSION, "COMMENT", "CREATION_DATE", "ORIGINATOR", "MESSAGE_ID", "CLASSIFICATION", "FILE"),
    *("CLASSIFICATION_TYPE", "ELEMENT_SET_NO", "REV_AT_EPOCH", "MEAN_MOTION_DOT", "MEAN_MOTION_DDOT", "GM"),
    *(*AXES, "PERIOD", "APOAPSIS", "PERIAPSIS", "GP_ID", "REF_FRAME_EPOCH"),
    *("TLE_LINE0", "TLE_LINE1", "TLE_LINE2", "COV_REF_FRAME"),
}

_WITH_UNIT = re.compile(r"(.*?)\s*[(\[](.*)[)\]]\s*")
_ANY_VERSION = re.compile(r"CCSDS_([A-Z]{3})_VERS")
_COVARIANCE = re.compile(r"C[XYZ](?:_DOT)?_[XYZ](?:_DOT)?")


class Message(NamedTuple):
    """The line at which a message begins, and the text of each of its keywords."""

    line: int
    fields: dict[str, str]


def keyword_of(heading: str) -> tuple[str, str]:
    """A heading as a keyword, however it is spaced or cased, and the unit in brackets after it."""
    found = _WITH_UNIT.fullmatch(heading)
    name, unit = found.groups() if found else (heading, "")
    return re.sub(r"[\s-]+", "_", name.strip()).upper(), unit


def check_unit(keyword: str, unit: str, where: str) -> None:
    """Refuses a unit other than the standard's."""
    if unit and keyword in UNITS and "".join(unit.lower().split()) not in UNITS[keyword]:
        raise CatalogError(
            f"{where} gives {keyword} in {unit[:40]!r}, but an OMM has it in {UNITS[keyword][0]}. "
            "Convert it, or fetch the message again."
        )


def check_statement(keyword: str, stated: str, where: str) -> None:
    """Refuses elements that SGP4 would misread."""
    what, suitable = STATEMENTS[keyword]
    if stated and stated.upper().removesuffix(".0") not in suitable:
        remark = " (SGP4-XP)" if stated == "4" else ""
        raise CatalogError(
            f"{where} has the {what} {stated[:40]!r}{remark}. Only SGP4's mean elements can be read: about "
            "Earth, in TEME and in UTC, as CelesTrak and Space-Track publish them. Fetch those instead."
        )


def check_kind(keyword: str, where: str) -> None:
    """Refuses the version keyword of any other kind of CCSDS message."""
    if (found := _ANY_VERSION.fullmatch(keyword)) and keyword != VERSION:
        raise CatalogError(
            f"{where} is a CCSDS {found[1]}, and only an OMM has the mean elements that SGP4 needs. "
            "Fetch OMMs or TLEs, or write the states as a table with the columns id,epoch,x,y,z,vx,vy,vz."
        )


def table_of(label: str, messages: list[Message], form: str) -> Table:
    """A row for each message, with a column for each keyword but those of the covariance."""
    stated = dict.fromkeys(keyword for message in messages for keyword in message.fields)
    # The version marks the table as one of OMMs, however much else its messages lack.
    keywords = [keyword for keyword in {VERSION: None} | stated if not _COVARIANCE.fullmatch(keyword)]
    names = [keyword.removeprefix("USER_DEFINED_") for keyword in keywords]
    # A user's own parameter never stands in for one of the standard's.
    names = [keyword if name in KEYWORDS else name for keyword, name in zip(keywords, names, strict=True)]
    columns = [np.array([message.fields.get(key, "") for message in messages], TEXT) for key in keywords]
    lines = np.array([message.line for message in messages], np.int64)
    return Table(label, [Heading(name, name) for name in names], columns, lines, read_as={"format": form})
