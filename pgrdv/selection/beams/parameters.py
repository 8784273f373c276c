"""The tuning numbers of surveys and of rework, whatever the kind of beam."""

from dataclasses import dataclass


@dataclass(frozen=True)
class SurveyParameters:
    #: Surveys stop growing at this level, long after each has met its limits on memory.
    top_level: int = 20
    #: Routes that a beam of the first survey gives to the pool, the more for each later one, and the most.
    keep: int = 30
    keep_growth: int = 10
    most_kept: int = 100
    #: Routes of a fleet that one survey finds afresh, one after another, the worst first.
    replanned: int = 8
    #: The same after beams in every community have offered routes for the whole fleet.
    replanned_after_spread: int = 2
    #: A level of a beam has at least this many different last bodies, so that
    #: it does not crowd into one spot.
    endings: int = 12
    #: A beam is no wider than this many times the pairs of bodies: a few bodies have only so many routes.
    width_a_pair: int = 20
    #: A survey looks at no fewer than this many times the bodies that the fleet will visit.
    least_choice: int = 4
    #: The greedy first plan chooses among so many of the most promising bodies, which takes milliseconds.
    greedy_bodies: int = 2000
    #: To see what a budget allows, it tries the least length times each of these.
    greedy_lengths: tuple[int, ...] = (1, 2, 4)

    #: A route's length grows as this power of its cost: the cost is a little more than its square.
    length_power: float = 0.4
    #: Lengths that the first survey may try for the longest that a budget allows, and each later survey.
    first_climb: int = 12
    later_climb: int = 3

    #: A cover's survey tries every length where routes are this short, and else those near the mean.
    cover_every_length: int = 14
    #: Routes that each of its beams keeps: packing an exact cover needs many.
    cover_keep: int = 150
    #: Its beams are narrower by this share, as there is one for each length.
    cover_width: float = 0.5

    #: The SQP that times a beam's routes stops at this many m/s or steps. Only
    #: the best are timed more finely.
    tolerance: float = 0.1
    steps: int = 60
    #: An engine's routes first take so many steps. So many for each that is kept then go on, or this share.
    rough_steps: int = 4
    hopefuls: int = 2
    hopeful_share: float = 0.08


@dataclass(frozen=True)
class ReworkParameters:
    #: Jobs in a round, whatever the number of threads.
    jobs: int = 16
    #: Jobs that run side by side before their routes are reported.
    jobs_a_report: int = 8
    #: Parents are chosen among this many of the best routes of each length.
    parents: int = 400
    #: Each time that a route's bodies have been reworked, it counts as this share dearer as a parent.
    staleness: float = 0.03
    #: Where values decide, being past the limits by a share of the cost counts as this many shares of value.
    overstep_weight: float = 3.0
    #: One job in so many is on a route of the plan itself: for a lone spacecraft, and for a fleet.
    planned_alone: int = 8
    planned_in_fleet: int = 2
    #: One job in so many trades bodies between two spacecraft: usually, and in a cover.
    trades: int = 8
    cover_trades: int = 2
    #: The width of a job's beam, and the routes that it keeps: usually, in a cover, and after each edit.
    width: int = 1500
    keep: int = 25
    cover_keep: int = 60
    edit_keep: int = 10
    #: The chance that a job must do without one of its parent's bodies, so that it cannot just find it again.
    ban_chance: float = 0.5
    #: The chance that a job of a fleet lets a required body go, or takes one on.
    handover_chance: float = 0.3
    #: The chance that a job on a route outside the plan leaves the plan's
    #: bodies alone, and does not bid for them.
    respect_chance: float = 0.5
    #: In a cover, the noise on each prize in usual legs, as the prices of a
    #: relaxation swing between extremes...
    prize_noise: float = 0.3
    #: ...and the most that is added for the parent's own bodies, which keeps the child near it.
    loyalty: float = 2.0

    #: No edit mends a route whose engine is overloaded by this much, where the beam found nothing near it.
    hopeless_overload: float = 5.0
    #: The chance that edits start from the best regrown route, and not from the parent.
    edit_child_chance: float = 0.7
    #: Sweeps of edits in a row, while each gains this many m/s.
    sweeps: int = 3
    sweep_gain: float = 0.1
    #: Legs timed in one sweep on plain arcs: some 20 ms.
    sweep_legs: int = 12_000
    #: Every order is tried of up to this many bodies, and every swap, reversal and move of up to this many.
    permuted: int = 5
    all_moves: int = 9
    #: In a longer route those span at most this many places: a body's neighbours change with time.
    move_span: int = 4
    #: Pairs of routes that a trade gives to the pool.
    trade_keep: int = 20
