"""The tuning numbers of routing. A pair is a range: drawn from anew, or run through, in equal ratios."""

import math
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class GreedyParameters:
    #: The communities in which a fleet begins are those of at most so many bodies, as every pair is priced.
    clustered: int = 200
    #: Flight times tried for each leg. The first plan need only be whole and give the scale of a leg.
    flights: int = 10
    #: Where time is free, a leg takes at least this share of the time that each remaining leg can have.
    least_share: float = 0.6


@dataclass(frozen=True)
class TableParameters:
    #: Nodes in the time that a leg may have. At ten the grid overprices a tour by under 1 %.
    leg_nodes: tuple[float, float] = (9.0, 12.0)
    #: Nodes in the shortest period, if that asks for more.
    period_nodes: float = 16.0
    #: The longest flight in the table, in the times that a leg may have.
    reach: float = 3.0
    #: A corridor spans this many such times, which is how far one change can move a visit, both ways
    #: together.
    corridor_legs: float = 5.0
    #: The most nodes in a corridor, since each costs time in every step.
    widest_corridor: int = 512
    #: Where time has a price, the table ends at this many times the length of the best plan.
    horizon: float = 1.25
    #: The most legs in a table of the whole plan, at 4 bytes each: at first, the growth by round, and ever.
    #: Past that, or past the bound for one pair, the grid is made coarser.
    first_cells: float = 2e7
    cells_growth: float = 2.0
    most_cells: float = 2.4e8
    pair_cells: float = 2e4
    #: With fewer nodes than this in the time of a leg, pieces of the plan are tabulated instead, with a bound
    #: of their own. Even a coarse table of the whole finds far better plans than fine ones of its pieces.
    least_leg_nodes: float = 3.0
    piece_cells: float = 3e7
    #: Legs priced in one call to the model: enough to hide Python, and few enough to stay in the cache.
    batch: int = 100_000
    #: Up to this many bodies, the table is as fine and as long as those bounds allow, with no corridors.
    few_bodies: int = 10
    #: A leg counts for at most this many usual ones, so that single precision keeps the rest of a sum.
    dearest_leg: float = 40.0
    #: A hop outside the graph, a repeated group or a body too few counts for this many of the dearest legs.
    breach: float = 3.0
    #: Usual legs that a leg pays for being twice its limit. Lenient tables find tours that only SQP can fit.
    strictness: tuple[float, float] = (4.0, 40.0)
    #: They pay this many times more while the best plan is past its limits.
    sternness: tuple[float, float] = (1.0, 50.0)
    #: For the soonest finish, how many times its delta-v the time of a leg is taken to be worth.
    haste: tuple[float, float] = (2.0, 40.0)
    #: And how many times more the last spacecraft's time counts than that of each other.
    lateness: float = 4.0


@dataclass(frozen=True)
class RuinParameters:
    #: The most bodies that one change takes out, and the most of them in a row.
    most_removed: int = 10
    longest_string: int = 6
    #: The share of changes that first reverse or move a stretch, or exchange the tails of two lanes.
    rearranging: float = 0.25
    #: The share that first slide the launch, where the duration is limited.
    relaunching: float = 0.2
    #: Places that are priced exactly for each body, of those that the usual legs make promising.
    shortlist: int = 5
    #: The chance that a place is overlooked, so that the same ruin is not always mended the same way.
    blink: float = 0.03


@dataclass(frozen=True)
class AnnealingParameters:
    #: Chains in a round. Work is shared out by chain, so more threads than this do not help.
    chains: int = 4
    #: The first and last temperature of a fresh chain, as shares of a usual leg's price...
    fresh: tuple[float, float] = (1.3, 0.08)
    #: ...and of one that starts from the best plan.
    reheated: tuple[float, float] = (0.4, 0.04)
    #: Changes that a chain tries for each body in the first round, the growth by round, and the most.
    first_changes: float = 40.0
    growth: float = 2.0
    most_changes: float = 1000.0
    #: With few bodies, the most for each pair of them: their orders are soon exhausted.
    most_pair_changes: float = 2.0
    #: Changes in one call of the kernel, which then hands over its best: some hundredths of a second.
    burst: int = 100
    #: Bursts between reports, and how many of a chain's layouts SQP then times.
    bursts: int = 40
    polished: int = 4
    #: It times those whose grid price is within this share of a usual leg, times the root of the legs, of the
    #: best.
    doubt: float = 0.05
    #: The first round that ends by packing a fleet from the pool. Earlier ones would not repay loading HiGHS.
    packing_from: int = 3

    #: Bodies in a piece, at first and at most, and the growth by round.
    piece_bodies: tuple[int, int] = (16, 80)
    piece_growth: float = 1.7
    #: A piece of whole routes has this many times as many, since they share their nodes.
    whole_routes: float = 1.8
    #: The most stretches in a piece, and the changes that it tries for each pair of its bodies.
    piece_stretches: int = 3
    piece_changes: float = 1.5


@dataclass(frozen=True)
class GuideParameters:
    #: Shares of a plane change that are tried at the first impulse, in the estimate of a leg's least delta-v.
    splits: tuple[float, ...] = (0.0, 0.05, 0.15, 0.5, 0.85, 0.95, 1.0)
    #: A leg that needs a share s of its limit anyway has (1 - s^2) to this power left for making up phase,
    #: and at least the second number. These and the next are a fit to Lambert arcs between near-circular
    #: orbits.
    spare_power: float = 0.65
    least_spare: float = 0.15
    #: The angle, in radians, that a leg at its limit sweeps with no phase to make up.
    limit_angle: float = 1.3
    #: What real legs take, as a share of their estimates, until a route has shown it. A beam picks lucky
    #: ones.
    pace: float = 0.95
    #: A body's usual leg is the mean of this many of its quickest. A slow leg is this quantile of those.
    quickest: int = 3
    slow_quantile: float = 0.9
    #: What an exception is worth, and the fine for a leg that cannot be flown, in slow legs.
    toll: tuple[float, float] = (0.05, 1.0)
    fine: float = 20.0
    #: Neighbours that moves pair a body with, and how often they are found anew, in moves for each body.
    neighbours: int = 10
    burst: int = 250
    #: The first temperature of a fresh guide as a share of the fine, at which groups of bodies still regroup.
    melting: float = 0.25
    #: Times that it is annealed, if it keeps ending with a leg that cannot be flown or an exception too many.
    attempts: int = 3
    #: The first and the last temperature before a stage, as shares of a body's usual leg.
    reheating: tuple[float, float] = (0.15, 0.6)
    cold: float = 0.03
    #: The bodies ahead that are annealed before a stage.
    window: int = 240
    #: The first temperature when the whole order is annealed with its clock running, in slow legs.
    tempering: tuple[float, float] = (0.8, 3.0)
    #: A hot order is slow, and its clock would run ahead of any real route's. It is held to this ratio of its
    #: first.
    swell: float = 1.1
    #: Bursts of a fresh guide, and before a stage, at an effort of one.
    fresh_bursts: float = 20.0
    stage_bursts: float = 10.0
    #: Bursts of that annealing of the whole at an effort of one. An order longer than the window has fewer.
    tempering_bursts: float = 40.0


@dataclass(frozen=True)
class RaceParameters:
    #: Guides that are raced in each stage. Work is shared out by guide, so more threads do not help.
    tries: int = 2
    #: The bodies that a stage looks ahead, and those that it keeps.
    horizon: int = 72
    kept: int = 40
    #: The width of the beam at an effort of one. It grows only as the root, since a better guide gains more.
    width: float = 150.0
    #: The growth of the effort by round, and its bound.
    growth: float = 1.3
    most_effort: float = 30.0
    #: Nodes of a staircase in a body's period, at first and from the effort `fine_from` on.
    period_nodes: tuple[int, int] = (32, 64)
    fine_from: float = 4.0
    #: The legs that are kept are found again with steps this many times shorter.
    refinement: int = 4
    #: No arrival is sought past this many times its estimate plus so many periods, or past so many nodes.
    patience: float = 3.0
    grace_periods: float = 2.0
    most_nodes: int = 2048
    #: The least share of its estimate that a leg is likely to take; and one that needlessly is an exception.
    luck: tuple[float, float] = (0.3, 0.08)
    #: The weight of the estimate against time that has passed.
    trust: tuple[float, float] = (0.7, 1.05)
    #: The beam ends this many usual legs behind its leader, or this many times as far as it last reached.
    margin: float = 5.0
    spread: float = 1.5
    #: Children that may wait for each place in the beam, before the worse ones are dropped.
    crowding: int = 3
    #: Rows of each try's cache of staircases, at 144 bytes each: for each pair of bodies, and at most.
    pair_rows: int = 64
    most_rows: int = 2**21
    #: Staircases that one call of the kernel may work out: some hundredths of a second.
    climbs: int = 200
    #: The share of a limit that legs aim at, so that other arithmetic agrees that they keep it.
    aim: float = 1 - 1e-5
    #: The share of later rounds that start from a fresh guide, where one stage flies all; and where it
    #: cannot.
    fresh_share: tuple[float, float] = (0.7, 0.2)
    #: The first rounds all do.
    fresh_rounds: int = 3
    #: A fresh plan is flown at this power of the effort, and again at all of it if within this ratio of the
    #: best.
    fresh_power: float = 0.3
    challenge: float = 1.03
    #: The annealing of its whole order grows by this power.
    tempering_power: float = 0.7
    #: The share of the other rounds that fly a route again from its launch, and not from a leg on its way.
    from_launch: float = 0.4
    #: And for a fleet, the share in which the last to finish first hands bodies over.
    evening: float = 0.7
    #: Up to this many bodies, annealing on tables has every other round.
    few_bodies: int = 30
    #: So it has past this median eccentricity, where the estimate of a leg is poor.
    round_orbits: float = 0.05
    #: Up to this many bodies, it has them for as long as no race has kept the limits.
    rescued_bodies: int = 64


@dataclass(frozen=True)
class RoutingParameters:
    greedy: GreedyParameters = GreedyParameters()
    table: TableParameters = TableParameters()
    ruin: RuinParameters = RuinParameters()
    annealing: AnnealingParameters = AnnealingParameters()
    guide: GuideParameters = GuideParameters()
    race: RaceParameters = RaceParameters()


def drawn(bounds: tuple[float, float], rng: np.random.Generator) -> float:
    """A number in this range, with equal chances for equal ratios."""
    return math.exp(rng.uniform(math.log(bounds[0]), math.log(bounds[1])))


def grown(first: float, growth: float, turns: int, most: float) -> float:
    """`first` after so many turns of growth, up to `most`."""
    return math.exp(min(math.log(first) + turns * math.log(growth), math.log(most)))
