"""Synthetic element sets, in each form in which they are published."""

import json

from sgp4.api import Satrec
from sgp4.exporter import export_omm
from sgp4.io import fix_checksum


def tle(number="00042", day=228.5, mean_motion=14.3, i=98.5, node=120.25, e="0012345", bstar=" 12345-3"):
    """The two lines of a set of 2028, whose day 230 is MJD 62000."""
    first = f"1 {number}U 27003AB  28{day:012.8f}  .00000100  00000+0 {bstar} 0  999"
    second = f"2 {number} {i:8.4f} {node:8.4f} {e}  45.5000 310.1250 {mean_motion:11.8f}12345"
    return [fix_checksum(first), fix_checksum(second)]


#: A low orbit, a geostationary one, and a Molniya orbit with an Alpha-5 number.
TRIO = {
    "ALBA [TEST]": tle(),
    "BOREALIS 2 (USA 999)": tle("41001", 229.125, 1.00273, i=0.05, node=80, e="0002000", bstar=" 00000+0"),
    "CÉFIRO": tle("T0123", 227.75, 2.00565, i=63.4, node=300, e="7000000", bstar="-11000-4"),
}
THREE_LINES = "".join(f"{name}\n{first}\n{second}\n" for name, (first, second) in TRIO.items())


def records():
    """The trio as OMM fields, by the sgp4 package's own exporter."""
    return [export_omm(Satrec.twoline2rv(*lines), name) for name, lines in TRIO.items()]


def as_json(messages, quoted=False):
    return json.dumps([{k: str(v) if quoted else v for k, v in message.items()} for message in messages])


def as_csv(messages):
    rows = [list(messages[0]), *(map(str, message.values()) for message in messages)]
    return "".join(",".join(row) + "\n" for row in rows)


def as_kvn(messages):
    units = {"MEAN_MOTION": " [rev/day]", "INCLINATION": "[deg]", "BSTAR": " [1/ER]"}
    lines = [f"{k:20} = {v}{units.get(k, '')}" for message in messages for k, v in message.items()]
    return "\n".join(lines).replace("\nEPOCH", "\n\nCOMMENT fitted to a = 7000 km\nEPOCH") + "\n"


def as_xml(messages):
    def body(message):
        fields = "".join(f"<{k}>{v}</{k}>\n" for k, v in message.items())
        return f'<omm id="CCSDS_OMM_VERS"><body><segment><data>\n{fields}</data></segment></body></omm>\n'

    return f'<?xml version="1.0" encoding="UTF-8"?>\n<ndm>\n{"".join(map(body, messages))}</ndm>\n'
