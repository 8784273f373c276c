"""The tuning numbers of flyby beams."""

from dataclasses import dataclass


@dataclass(frozen=True)
class FlybyParameters:
    #: The ephemeris has a step of at most so many radians of a usual orbit, so
    #: that motion is nearly straight...
    step_angle: float = 0.2
    #: ...and of at most this share of a middling flight; but it has no more than so many epochs.
    step_share: float = 0.25
    most_epochs: int = 3000
    #: Its cells are as wide as a usual body moves in this share of a step: about the reach of one look.
    cell_steps: float = 0.3
    #: States in the first survey's ephemeris, how many times more in each later
    #: one, and the most: about 1 GB.
    states: float = 8e6
    state_growth: float = 2.0
    most_states: float = 3e7
    #: Bodies with prizes above this quantile are scanned apart, or each would
    #: widen the scan of all the others.
    usual_prize: float = 0.97

    #: Visits in a level of the first survey's beam, how many times more in each later one, and the most.
    visits: float = 5500.0
    growth: float = 5.5
    most_visits: float = 5e5
    #: A route counts as at least this long for that, and no beam of a survey is narrower than this.
    least_length: int = 9
    least_width: int = 100
    #: Before the first survey, so many beams this wide find what a leg costs, which sets the worth of a day.
    scouts: int = 2
    scout_width: int = 60
    #: Each beam draws a factor for the cost of a leg between these: in a survey, and in rework.
    leg_cost_factors: tuple[float, float] = (0.8, 1.25)
    rework_factors: tuple[float, float] = (0.7, 1.4)

    #: For each place in the beam: starts from any body or from a named one,
    #: children proposed, and retimed by SQP.
    starts: float = 20.0
    named_starts: float = 0.5
    children: int = 8
    retimed: int = 2
    #: The fewest and the most children of one route.
    children_each: tuple[int, int] = (4, 64)
    #: The best routes may have this many times their even share of them.
    children_spread: float = 3.0
    #: Passes are first sought up to this many usual legs' cost, and further by a route's lead, up to so many.
    usual_pass: float = 2.0
    most_lead: float = 3.0
    #: That bound then follows the number found, by at most this factor a level...
    bound_step: float = 2.0
    #: ...and a level with too few is tried again with so many times the bound, so many times, then with none.
    widening: float = 3.0
    widenings: int = 3
    #: One start in so many is at a required body.
    required_starts: int = 4
    #: Starts leave time for legs of this share of the usual length, and half crowd early by this power.
    hurried_pace: float = 0.9
    early_power: int = 12
    #: After a free launch short routes all cost little, so a level is wider by
    #: this over its depth to this power.
    early_width: float = 3.0
    early_decay: float = 1.5
    #: Over this last share of a route the width falls in step with the legs left, down to this share of it.
    taper: float = 0.6
    narrowest: float = 0.2
    #: A leg's cost is taken to fall as this power of the time that it is given.
    time_power: float = 1.3
    #: Retiming a child stops at this share of a usual leg's cost, or after so many steps.
    tolerance: float = 0.03
    steps: int = 8
    #: Routes with the same bodies and the same last two: so many stay, each
    #: this share of a leg from the others.
    alike: int = 4
    alike_legs: float = 0.5
    #: Where prizes are sought, each m/s expected past the budget counts for this many.
    overspending: float = 10.0
    #: Routes timed in full: at each level on the way, and at the end for each one that is kept.
    shorter: int = 8
    finalists: int = 4
    #: With so many legs to go, a route is also ranked by the cheapest of so many arcs to a named end.
    homing_legs: int = 4
    homing_arcs: int = 6

    #: The look-ahead takes a leg's cost to fall as this power of the traffic. It would be a half, as a miss
    #: is a distance in a plane, but later impulses change the orbit.
    traffic_power: float = 0.35
    #: It needs at least so many bodies, and is mapped from about so many states
    #: in so many rings and latitudes.
    traffic_bodies: int = 300
    traffic_states: int = 200_000
    traffic_cells: tuple[int, int] = (32, 16)
    #: It samples each coast at so many epochs, over at most so many usual orbits.
    traffic_samples: int = 8
    traffic_orbits: float = 1.0
    #: It may make the legs to come cheaper or dearer than a usual route's by at most this factor.
    traffic_range: float = 3.0
    #: It counts only until the impulses have changed the velocity by this share of the orbital speed.
    new_orbit: float = 0.025
    #: Starts are drawn from this share of the bodies, those whose own orbits meet the most traffic.
    busiest: float = 0.2

    #: A job regrows from a later body of its parent with this chance, where the start is free.
    later_start_chance: float = 0.4
    #: It regrows the length to a power drawn between these: mostly short tails, now and then everything.
    regrown_powers: tuple[float, float] = (0.2, 1.0)
    #: Its beam times about so many visits, counting this many more for each
    #: route's passes; and its least width.
    rework_visits: float = 37_500.0
    pass_visits: int = 10
    least_rework_width: int = 20
    #: Passes of each arc, and neighbours of each end, that edits try.
    newcomers: int = 8
    #: Such a pass takes an impulse of at most so many usual legs.
    newcomer_legs: float = 10.0
    #: Rounds of rework after the first and later surveys. Flybys gain more from a wider beam.
    reworks: tuple[int, ...] = (0, 0, 1, 2)

    #: For `cluster_graph`: departures in all, and at most from one body, and the passes kept of each.
    graph_departures: int = 100_000
    graph_departures_each: int = 8
    graph_passes: int = 4
    #: Its trial beam has so many visits, and takes a usual leg to be at this quantile of those passes.
    graph_visits: int = 40_000
    graph_leg_quantile: float = 0.02
