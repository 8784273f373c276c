"""The tuning numbers of networks of long low-thrust legs."""

from dataclasses import dataclass


@dataclass(frozen=True)
class SpiralParameters:
    #: Arcs that the first survey prices, how many times more each later one does, and the most. One takes
    #: about two microseconds, a hundred times as long as a Lambert arc.
    arcs: float = 3e5
    growth: float = 2.2
    most_arcs: float = 6e6
    #: A survey takes so few bodies that a node has this many arcs. They take these in turn.
    arcs_a_node: tuple[float, ...] = (60.0, 50.0, 70.0)
    #: Steps of the grid to a usual leg or to half an orbit, drawn between these.
    fineness: tuple[float, float] = (5.0, 8.0)
    #: Arcs that are screened for each one that is priced.
    trials_an_arc: float = 12.0
    #: The launches, and the landings, are this share of the arcs.
    end_arcs: float = 0.25
    #: The arcs of a job of rework, and the neighbours of each visit that they join.
    rework_arcs: float = 6e4
    neighbours: int = 7
    #: They are drawn from this many times as many, the nearest the likeliest.
    drawn_from: int = 5
    #: Where a tour's duration binds, beams start from so many bands of launches: in a survey, and in a job.
    bands: int = 32
    rework_bands: int = 3
    #: Each band's beam keeps this many routes.
    band_keep: int = 2
    #: Flights are rounded up to the grid, which wastes time that a tour has not got. So a beam's engine is
    #: stronger by the first of these factors that gives a route at all.
    boosts: tuple[float, ...] = (1.05, 1.2, 1.4)
    #: A job then moves its parent's launch by up to this many usual legs.
    launch_shift: float = 0.5
    #: A usual leg costs at most this share of what the engine could give the first mass, if it is never off.
    dearest_share: float = 1.1
    #: A route takes a thousand times as long to time as on Lambert arcs, so beams keep this share of theirs.
    kept_share: float = 0.3

    #: The screen: the delta-v for a unit of eccentricity and for a radian of tilt, in circular speeds. These
    #: lie between an impulse's and Edelbaum's for an engine that is never off.
    eccentricity: float = 0.6
    tilt: float = 1.3
    #: A phase is made up by drifting away and back, for this many times the mean change of speed.
    phasing: float = 3.0
    #: It may overrate a leg by this factor.
    doubt: float = 1.5
    #: Its figure is about this share of the delta-v of the weakest engine that can fly the leg.
    duty: float = 0.8
    #: Each usual leg's days add this share to an arc's rank, and each unit of load past 1 this share.
    time_share: float = 0.4
    overload_share: float = 3.0
    #: Gaps between orbits are scattered by about this share, so that networks differ where choices are close.
    scatter: float = 0.15


PARAMETERS = SpiralParameters()
