"""The tuning numbers of rendezvous networks and beams."""

from dataclasses import dataclass


@dataclass(frozen=True)
class RendezvousParameters:
    #: Steps of the grid to a usual leg, for each survey in turn; the last
    #: serves all later ones. A coarse grid
    #: with a high cut-off finds better routes than a fine one with as many arcs.
    fineness: tuple[float, ...] = (3.5, 3.0, 6.0)
    #: Surveys from this level on draw a factor for it between these two, so that each meets other arcs.
    varied_from: int = 2
    fineness_factors: tuple[float, float] = (0.85, 1.4)
    #: A job of rework draws its fineness between these.
    rework_fineness: tuple[float, float] = (5.0, 11.0)
    #: Steps added with an engine, whose legs are near its limit, where a few days decide.
    engine_fineness: float = 4.0
    #: The most epochs of a grid, where the window is very long for its flights.
    most_epochs: int = 1500
    #: No flight on the grid takes longer than this many usual legs.
    longest_legs: float = 3.0

    #: Scouting has so many steps to a usual leg and arcs for each node, and looks so many legs on.
    scout_fineness: float = 2.0
    scout_arcs: float = 0.5
    scout_legs: int = 4
    #: Its flights take at most so many usual legs. Longer ones are the slowest to screen.
    scout_reach: float = 1.5

    #: Arcs in the first survey's network, and how many times more each later one has.
    arcs: float = 2.5e6
    growth: float = 3.2
    #: The most arcs, nodes, and bytes for those nodes, which keep a search within about 2 GB.
    most_arcs: float = 3e7
    most_nodes: float = 8e6
    most_bytes: float = 1.4e9
    #: A survey takes so few bodies that a node has this many arcs for each
    #: flight time. They take these in turn: most
    #: admit legs of twice the usual cost, and the last the bodies that are useful only once.
    arcs_a_node: tuple[float, ...] = (1.3, 1.2, 1.2, 0.5)
    #: A catalogue with fewer bodies than that gets up to this many times as
    #: many arcs a node in its first survey.
    small_surplus: float = 3.0
    #: The arcs of a job of rework, which then takes about a twentieth of a second.
    rework_arcs: float = 3e5
    #: Launches or landings may add this share of the arcs, and all the required bodies together this.
    end_arcs: float = 0.4
    required_arcs: float = 0.1
    #: So many required bodies get partners of their own. More than that are each other's partners.
    required_with_partners: int = 32
    #: Long flights cannot be screened, so all along a hop are priced: this many for each arc that is wanted.
    trials_an_arc: float = 4.0
    #: In Earth orbit more are tried: a hop is cheap only while its nodes cross, and a dear arc is soon known.
    plain_trials_an_arc: float = 12.0
    #: The hops of a body then. Fewer bodies with more partners each find better routes.
    partners: float = 25.0
    #: The most bodies among which every pair is compared for those hops.
    most_compared: int = 3000
    #: A network serves other requests whose pace is within this factor of its own.
    pace_tolerance: float = 1.25

    #: No leg of a good route costs more than this many usual ones, where bodies can be chosen freely.
    dearest_legs: float = 3.5
    #: Time has a price, so each usual leg's length more takes this share off a
    #: flight's cut-off, down to the least.
    time_discount: float = 0.25
    least_share: float = 0.5
    #: A leg may be this many times its limit on the grid, as retiming takes about a tenth off.
    limit_slack: float = 1.15
    #: How far the screen may overrate a flight: by this factor, plus this for each square radian of arc...
    doubt: float = 1.03
    doubt_growth: float = 0.07
    #: ...of an orbit at this quantile of the mean motions.
    fast_quantile: float = 0.9
    #: A model's own function may stray from exact arcs by this factor more.
    model_doubt: float = 1.2
    #: An engine's spacecraft is taken to spend at most this many exhaust speeds, which sets its strongest.
    most_burnt: float = 3.0

    #: Sweeps to a usual leg. Between two, the screen takes relative motion to be straight.
    sweeps_a_leg: float = 2.5
    #: The cut-off is first tried at this share of the orbital speed, or of so
    #: many usual legs if that is less.
    first_cut: float = 0.05
    first_cut_legs: float = 1.5
    #: The number of arcs grows as this power of the cut-off: one for each dimension of an orbit.
    cut_power: float = 6.0
    #: It is tried on so many sweeps, up to so many times, changing by at most this factor, to this tolerance.
    trial_sweeps: int = 3
    cut_trials: int = 12
    cut_step: float = 1.5
    cut_tolerance: float = 1.25
    #: Along hops, the cut-off comes from enough random arcs for so many to pass it, within these bounds.
    cut_passes: int = 100
    cut_draws: tuple[int, int] = (2000, 50_000)

    #: What the look-ahead charges for a quick return to a body, in usual legs.
    revisit_legs: float = 1.5
    #: Required bodies that get a look-ahead of their own, each as dear as the main one.
    guides: int = 4
    #: In a route of more than so many short legs, each visit is sought only
    #: within a band about its usual epoch.
    banded_from: int = 14
    #: The band reaches this many usual legs each way, for each root of the number of legs.
    band_legs: float = 0.8
    #: The least delta-v to come on the grid is taken at this share, and the
    #: budget at this, as retiming saves.
    floor_share: float = 0.7
    budget_slack: float = 1.05
    #: Where a route's length in days is limited, a day costs between these
    #: shares of a usual leg's cost a day.
    duration_worth: tuple[float, float] = (0.3, 2.0)

    #: The width of the first survey's beams. It doubles with each survey, up to the most, or the most visits.
    width: int = 500
    most_width: int = 20_000
    most_visits: int = 200_000
    #: Beams that a survey runs side by side, each from its own communities; and
    #: for each spacecraft of a fleet.
    beams: int = 8
    beams_a_spacecraft: float = 2.0
    #: The communities are those of so many bodies where the best routes begin,
    #: by their arcs at so many epochs.
    community_bodies: int = 1200
    community_epochs: int = 30
    #: Louvain's resolution. At 1 there are too few communities to share among the beams of a fleet.
    resolution: float = 4.0
    #: Children listed for each place in a beam, of which the thinning keeps the varied ones.
    children: int = 5
    #: Epochs kept for one set of bodies with one last body: on the way, and at the end.
    timings: int = 3
    final_timings: int = 2
    #: Routes that the SQP times for each one that is kept.
    finalists: int = 8
    #: Beams for shorter routes have this share of the width and this much more, and keep this many...
    shorter_share: float = 0.25
    shorter_width: int = 50
    shorter_keep: int = 5
    #: ...for at most so many lengths.
    shorter_lengths: int = 25

    #: A job of rework has between so many bodies, for a window of so many usual
    #: legs; and the least for a visit.
    rework_bodies: tuple[float, float] = (400.0, 800.0)
    rework_legs: float = 14.0
    least_neighbours: int = 4
    #: Where flights are long it has this share of them, as each has many more arcs.
    long_rework_share: float = 0.2
    #: The nearest bodies at each visit that edits try.
    newcomers: int = 12
    #: Rounds of rework after the first, second and later surveys: about as long as the next survey takes.
    reworks: tuple[int, ...] = (0, 2, 4, 8, 12)
