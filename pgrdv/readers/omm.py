"""The keywords of a CCSDS Orbit Mean-Elements Message (OMM), and what a message must state for SGP4."""

import re

from pgrdv.errors import CatalogError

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
#: A table that has any of these is one of OMMs.
SIGNS = {"NORAD_CAT_ID", "BSTAR", "MEAN_ELEMENT_THEORY", "CCSDS_OMM_VERS"}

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
#: Keywords about the message, or that repeat the elements in other terms. They make no column.
UNUSED = {
    *STATEMENTS,
    *("CCSDS_OMM_VERS", "COMMENT", "CREATION_DATE", "ORIGINATOR", "MESSAGE_ID", "CLASSIFICATION", "FILE"),
    *("CLASSIFICATION_TYPE", "ELEMENT_SET_NO", "REV_AT_EPOCH", "MEAN_MOTION_DOT", "MEAN_MOTION_DDOT", "GM"),
    *("SEMIMAJOR_AXIS", "SEMI_MAJOR_AXIS", "PERIOD", "APOAPSIS", "PERIAPSIS", "GP_ID", "REF_FRAME_EPOCH"),
    *("TLE_LINE0", "TLE_LINE1", "TLE_LINE2", "COV_REF_FRAME"),
}

_WITH_UNIT = re.compile(r"(.*?)\s*[(\[](.*)[)\]]\s*")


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
    if stated and stated.upper() not in suitable:
        remark = " (SGP4-XP)" if stated == "4" else ""
        raise CatalogError(
            f"{where} has the {what} {stated[:40]!r}{remark}. Only SGP4's mean elements can be read: about "
            "Earth, in TEME and in UTC, as CelesTrak and Space-Track publish them. Fetch those instead."
        )
