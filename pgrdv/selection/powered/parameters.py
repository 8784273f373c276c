"""The tuning numbers of the search for flybys with an engine."""

from dataclasses import dataclass


@dataclass(frozen=True)
class PoweredParameters:
    #: The spacecraft is taken to move as fast as the start, or as this quantile of the bodies if faster.
    quick_orbits: float = 0.9
    #: The ephemeris has a step of so many radians of that motion, but no more than so many epochs.
    step_angle: float = 0.17
    most_epochs: int = 3000
    #: States in the first survey's ephemeris, and the most: about 1.2 GB while it is built.
    states: float = 8e6
    most_states: float = 2e7
    #: It has so many cells for each body, as most bodies are far outside the orbits that are flown; and at
    #: most so many across.
    cells_a_body: float = 8.0
    most_side: int = 128

    #: The width of the first survey's beam, and how many times wider each later one is. Past the greatest,
    #: more beams gain more than wider ones, and a time limit would cut off more work.
    width: int = 150
    growth: float = 3.0
    most_width: int = 12_000
    #: After a free launch short routes all cost little, so a level is wider by this over its length.
    early_width: float = 3.0
    #: Rounds of rework after each survey. Each keeps a share of a route that is drawn between these...
    reworks: int = 2
    kept_shares: tuple[float, float] = (0.35, 0.85)
    #: ...and as much of so many others of the pool's best.
    parents: int = 200

    #: Launches for each place in the beam, but from a named start so many radians of its orbit apart.
    roots: float = 2.0
    root_angle: float = 0.15
    #: They go on for so many usual legs past the last epoch that leaves room for the longest route.
    late_legs: float = 3.0
    #: Once beams are at their widest, each takes its launches from this share of those epochs, or every beam
    #: would follow the same few.
    launch_share: float = 0.2
    #: A first pass may cost this share of `vinf` more, and so much does one that needs all of it.
    root_ceiling: float = 0.3

    #: The last so many bodies of a route may still move, with the thrust between them. With 4, routes are 2 %
    #: shorter, and past 8 they gain nothing.
    window: int = 7
    #: A child takes so many of Newton's steps, with so many segments a leg, after so many aims of its last.
    steps: int = 5
    segments: int = 4
    aims: int = 2
    #: The share of a very gentle burn that the real solve saves, fitted to its final masses.
    recovery: float = 0.35
    #: A child is dropped if it lacks this share of a leg's thrust. Less counts so many times as delta-v.
    tolerated: float = 0.06
    miss_weight: float = 2.0

    #: Passes that are solved for each place in the beam.
    tried: float = 3.0
    #: The passes of one route: usually, and at most where the routes are few.
    passes: tuple[int, int] = (12, 256)
    #: A pass may cost this many times what full thrust gives in its leg and the one before.
    ceiling: float = 2.0
    #: The most routes in the pilot that finds how good a pass must be, and the fewest.
    pilot: int = 256
    least_pilot: int = 16
    #: Of routes whose last so many bodies are the same, within so many radians, only the best stays...
    ending: int = 3
    slot_angle: float = 0.3
    #: ...and a level has at least this many different last bodies.
    endings: int = 20

    #: Before any route is known, a leg is taken to span so many radians, at this share of full thrust.
    usual_angle: float = 1.3
    usual_duty: float = 0.5
    #: A leg never counts as needing less than this share, so that time keeps a worth.
    least_duty: float = 0.005
    #: From this share on, it is the engine that limits a route, more than the propellant.
    full_duty: float = 0.65
    #: Each beam draws, between these, the power of the delta-v by which flybys grow. Theory says 0.4, but a
    #: beam can also choose when to spend it. The first beam takes the middle, of this and of the next.
    dv_powers: tuple[float, float] = (0.14, 0.32)
    #: The power where the propellant alone is the limit.
    thrifty_dv_power: float = 0.4
    #: The weight of traffic in the look-ahead. It lasts for so many turns of the orbit.
    traffic_weights: tuple[float, float] = (0.1, 0.9)
    traffic_turns: float = 2.0
    #: How sharply the usable delta-v turns from the propellant's limit to the engine's.
    duty_power: float = 4.0
    #: With a fixed number of targets, a leg's cost is taken to fall as this power of its time.
    time_power: float = 1.5

    #: Each beam draws the prize of a required body between these, in usual legs. A small one waits for a good
    #: chance, and a large one takes the first.
    required_prizes: tuple[float, float] = (2.0, 20.0)
    #: The same for a body of usual value: where routes may grow, and where only the budget holds them back.
    value_rates: tuple[float, float] = (0.5, 1.5)
    fixed_value_rates: tuple[float, float] = (0.5, 20.0)
    #: Where values decide, routes with so many bodies fewer than the best are worth closing too.
    shorter_for_value: int = 5

    #: The look-ahead to a final rendezvous fades where this share of the orbital speed is still to be spent.
    homing_speed: float = 0.2
    #: It looks at a sample of at most so many bodies.
    homing_targets: int = 4000
    #: Last legs that are tried for each place in the beam; and in all, where routes are too short to matter.
    closers: float = 3.0
    few_closers: int = 32
    #: A route tries a rendezvous with so many bodies, after each of these shares of the time that is left.
    closing_targets: int = 4
    closing_times: tuple[float, ...] = (1.0, 0.7, 0.45)
    #: It may seem to need this many times the delta-v that there is, as that estimate is rough.
    closing_reach: float = 3.0
    #: Such a leg is long and slow to settle. Its steps, segments and aims, and the thrust that it may lack.
    closing_steps: int = 12
    closing_segments: int = 6
    closing_aims: int = 4
    closing_tolerated: float = 0.15
    #: Whole routes of each length that are solved again from the launch: if the length matters, and if not.
    finalists: int = 32
    few_finalists: int = 8
    #: Among whole routes a prize counts so many times more, as no saving of delta-v makes up for it.
    final_prizes: float = 10.0
