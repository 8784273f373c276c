"""One row for each body, where a table repeats an ID or follows a body through time."""

import numpy as np
from numpy.typing import NDArray

from pgrdv.catalog.elements import mean_motion
from pgrdv.epochs import to_date
from pgrdv.readers.table import Table, listing
from pgrdv.text import counted

_REPEATS_NAMED = 10
#: Between two rows of an ephemeris, perturbations change a (as a share), the eccentricity vector and the
#: orbit's pole by less than this. The place along the orbit drifts by this share of the way travelled.
_SAME_ORBIT = 0.005


def followed(
    ids: list[str], names: list[str], elements: NDArray[np.float64], mu: float, *, numbered: bool
) -> list[str]:
    """The IDs, with that of the row above for a row that is the same body at another epoch.

    That needs the same name in both, or IDs that are only the rows' numbers.
    """
    epoch, a, e = elements.T[:3]
    if not (np.abs(np.diff(epoch)) > 0).any() or not (numbered or len(set(names)) < len(names)):
        return ids
    with np.errstate(all="ignore"):
        i, node, argp, anomaly = np.radians(elements[:, 3:]).T
        travelled = np.radians(mean_motion(a[1:], mu)) * np.diff(epoch)
        slow = (np.log(a), e * np.exp(1j * (node + argp)), np.sin(i / 2) * np.exp(1j * node))
        alike = np.all([np.abs(np.diff(values)) < _SAME_ORBIT for values in slow], axis=0)
        slip = np.angle(np.exp(1j * (np.diff(node + argp + anomaly) - travelled)))
        alike &= (travelled != 0) & (np.abs(slip) < _SAME_ORBIT * np.abs(travelled))
    ids = [*ids]
    for row in (np.flatnonzero(alike) + 1).tolist():
        if names[row] == names[row - 1] and (numbered or names[row]):
            ids[row] = ids[row - 1]
    return ids


def drop_repeats(
    table: Table, ids: list[str], epochs: NDArray[np.float64], keep: NDArray[np.bool_], near: float | None
) -> bool:
    """Clear `keep` for all but the first row of each ID, or the one nearest to the MJD `near`.

    Returns whether any body had several epochs.
    """
    if len(set(ids)) == len(ids):
        return False
    rows_of: dict[str, list[int]] = {}
    for row in np.flatnonzero(keep).tolist():
        rows_of.setdefault(ids[row], []).append(row)
    series: list[str] = []
    copies: list[str] = []
    lost_from_series = lost_copies = 0
    for body, rows in rows_of.items():
        if len(rows) == 1:
            continue
        chosen = rows[0] if near is None else rows[np.abs(epochs[rows] - near).argmin()]
        keep[rows], keep[chosen] = False, True
        places = f"{table.place}s {table.lines[rows[0]]} and {table.lines[rows[1]]}"
        if np.ptp(epochs[rows]):
            lost_from_series += len(rows) - 1
            series.append(
                f"{body[:40]!r} at {places}, epoch MJD {epochs[chosen]:.10g} ({to_date(epochs[chosen])})"
            )
        else:
            lost_copies += len(rows) - 1
            copies.append(f"{body[:40]!r} at {places}")
    if series:
        table.notes.append(
            f"{table.label} has {counted(len(series), 'body', 'bodies')} at several epochs. Left out "
            f"{counted(lost_from_series, 'row')} with a repeated ID, and kept the "
            f"{'first' if near is None else 'nearest to --epoch'} of each: "
            f"{listing(series[:_REPEATS_NAMED], len(series))}."
            + " Pass --epoch to keep the nearest to a date instead."
            * (near is None)
        )
    if copies:
        table.notes.append(
            f"{table.label}: left out {counted(lost_copies, 'row')} with a repeated ID, and kept the first "
            f"of each: {listing(copies[:_REPEATS_NAMED], len(copies))}. To keep them all, give each "
            "its own ID."
        )
    return bool(series)
