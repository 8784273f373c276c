"""A campaign's timeline: when each mission flies, what it visits, and what its launch weighs and costs."""

import numpy as np
from matplotlib.axes import Axes

from pgrdv.errors import InputError
from pgrdv.objectives.campaign_cost import tour_price
from pgrdv.plot.canvas import (
    SMALL,
    Subject,
    as_result,
    axes,
    colour,
    date_axis,
    qualifier,
    stays_of,
    time_span,
)
from pgrdv.text import counted
from pgrdv.tour import Result, Tour

#: The share of its row that a mission's bar fills, and that of the time that is left free at each side.
_BAR, _MARGIN = 0.6, 0.02


def campaign(subject: Subject, ax: Axes | None = None) -> Axes:
    """A bar for each mission, dark during its stays, with its visits, delta-v, launch mass and cost."""
    result = as_result(subject)
    if not result.mission.is_campaign:
        raise InputError("This result has no --launch-cost, so it is no campaign. Draw its 'timeline'.")
    ax = axes(ax, campaign_size(result))
    for row, tour in enumerate(result.tours):
        first, last = tour.span
        height = row - _BAR / 2, _BAR
        ax.broken_barh([(first, last - first)], height, color=colour(row), alpha=0.3, lw=0)
        stays = [(arrival, departure - arrival) for arrival, departure in stays_of(tour)]
        # The edge keeps a stay of no length visible.
        ax.broken_barh(stays, height, color=colour(row), lw=0.4)
    rows = np.arange(len(result.tours))
    ax.set_yticks(rows, [f"Mission {row + 1}" for row in rows], fontsize=SMALL + 1)
    figures = ax.secondary_yaxis("right")
    figures.set_yticks(rows, map(_figures, result.tours), fontsize=SMALL + 1)
    for side in (ax, figures):
        side.tick_params(axis="y", length=0)
    ax.grid(axis="y", color="0.92")
    ax.set(
        axisbelow=True,
        xlim=time_span(list(enumerate(result.tours)), _MARGIN),
        ylim=(len(rows) - 0.4, -0.6),
        title=f"{counted(len(rows), 'launch', 'launches')}, {result.score:.1f} MEUR; "
        f"stays are dark{qualifier(result)}",
    )
    date_axis(ax)
    return ax


def campaign_size(result: Result) -> tuple[float, float]:
    return 12.0, min(1.4 + 0.3 * len(result.tours), 90)


def _figures(tour: Tour) -> str:
    mass = tour.visits[0].mass
    terms = [
        counted(len(tour.visits), "visit"),
        f"{tour.dv:,.0f} m/s",
        f"{mass:,.0f} kg" if mass else "",
        f"{tour_price(tour):.1f} MEUR",
    ]
    return ", ".join(filter(None, terms))
