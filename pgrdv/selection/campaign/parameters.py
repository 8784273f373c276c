"""The tuning numbers of a campaign. Prices are in shares of what a mission to a single body costs."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class GridParameters:
    #: Steps in the longest time between two arrivals. Finer grids anneal more slowly, and found no better.
    spans: int = 10
    #: With fewer than this, the grid could not tell a short leg from a long one.
    fewest_spans: int = 3
    #: Where missions fly in turn, no leg takes more than this many times each body's share of the window.
    reach: float = 4.0
    #: The most legs in the table, at 2 bytes each. Past that the grid is made coarser.
    most_cells: float = 4e8
    #: The table keeps the legs that give a body about this many partners at any one time.
    partners: float = 10.0
    #: Random legs from which that ceiling is found.
    sample: int = 50_000
    #: The ceiling in the table's whole units: fine enough to rank legs, and far below a barred leg.
    ceiling_units: int = 2000
    #: Costs at which a mission's price is tabulated.
    price_levels: int = 512
    #: What it adds to a mission's price to be past a limit by the ceiling's worth of delta-v.
    overstep: float = 10.0
    #: What so much delta-v adds within the limits, so that it still steers where mass is free.
    dv_price: float = 0.005


@dataclass(frozen=True)
class AnnealingParameters:
    #: At the first temperature missions form and dissolve freely. At the last, hardly a body moves.
    temperatures: tuple[float, float] = (0.22, 0.012)
    #: A walk that goes on from a good campaign starts at a temperature in this range.
    reheats: tuple[float, float] = (0.04, 0.13)
    #: The price of leaving a body out, at first and at last. Above 1, a mission of its own is cheaper.
    worth: tuple[float, float] = (0.55, 1.2)
    #: Where time is short, a body can cost more than that. So from this share of a walk on, the price grows
    #: by this factor at each temperature, until some chain has had every body.
    urgent_from: float = 0.6
    urgency: float = 1.15
    #: Temperatures in a walk, and the most changes between two looks at the clock.
    stages: int = 100
    burst: int = 2000
    #: Walks in a round. Half of them go on from a good campaign.
    walks: int = 4
    #: Changes in a walk for each body: in the first round, their growth by round, and the most.
    first_changes: float = 100.0
    growth: float = 2.5
    most_changes: float = 4000.0
    #: A small set needs no more than this many changes for each pair of its bodies.
    most_pair_changes: float = 40.0
    #: The best campaigns so far that a walk may go on from.
    elite: int = 4
    #: Two campaigns count as one among those if this share of their hops is the same.
    alike: float = 0.5
    #: The most bodies in a string, and the most strings besides the first: about six bodies a change.
    string: int = 6
    other_strings: int = 2
    #: The chance that a change dissolves a whole mission, which is how their number falls.
    whole: float = 0.05
    #: Bodies within this share of the ceiling count as equally near.
    near: float = 0.15
    #: The chance of overlooking an opening.
    blink: float = 0.02


@dataclass(frozen=True)
class TimingParameters:
    #: Each lattice's epochs in one step of the grid, and its reach each way. The first is wide enough to
    #: cross several valleys of the phasing, and the others close in on one.
    lattices: tuple[tuple[int, int], ...] = ((12, 24), (12, 24), (48, 8), (192, 8))
    #: A campaign is flown if the model puts it within this share of the best that it has seen.
    hopeful: float = 0.003
    #: After a mission flies past a limit, all delta-v is marked up by as much, and by this share more.
    caution: float = 0.005
    #: Until some campaign has flown, a round tries so many times, each with what the last one taught.
    attempts: int = 5
    #: A flown leg teaches the table if it costs this share more than the usual error would make it.
    surprise: float = 0.1
    #: A lesson holds for this many steps each way.
    lesson_steps: int = 3


@dataclass(frozen=True)
class CampaignParameters:
    grid: GridParameters = field(default_factory=GridParameters)
    annealing: AnnealingParameters = field(default_factory=AnnealingParameters)
    timing: TimingParameters = field(default_factory=TimingParameters)
