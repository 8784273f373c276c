"""What a table says of a campaign's missions, one to a row."""

from pgrdv.epochs import to_date
from pgrdv.objectives.campaign_cost import tour_price
from pgrdv.tour.records import Result


def mission_columns(result: Result) -> dict[str, list[str]]:
    """The cells by heading, with the totals in the last row. The dates are of the first and last events."""
    tours = result.tours
    sizes = [len(tour.visits) for tour in tours]
    columns = {
        "Mission": [*map(str, range(1, len(tours) + 1)), "All"],
        "From": [*(to_date(tour.span[0]) for tour in tours), to_date(min(tour.span[0] for tour in tours))],
        "To": [*(to_date(tour.span[1]) for tour in tours), to_date(max(tour.span[1] for tour in tours))],
        "Bodies": [*map(str, sizes), str(sum(sizes))],
        "dv (m/s)": _with_sum([tour.dv for tour in tours], ".1f"),
    }
    if result.mission.is_chemical:
        columns["Launch (kg)"] = _with_sum([tour.visits[0].mass or 0.0 for tour in tours], ".1f")
    columns["Cost (MEUR)"] = _with_sum([tour_price(tour) for tour in tours], ".3f")
    return columns


def _with_sum(figures: list[float], spec: str) -> list[str]:
    return [format(figure, spec) for figure in (*figures, sum(figures))]
