"""Every number that steers the search, by the part that it steers. Each folder has its own."""

from dataclasses import dataclass, field

from pgrdv.selection.beams.parameters import ReworkParameters, SurveyParameters
from pgrdv.selection.campaign.parameters import CampaignParameters
from pgrdv.selection.fleet.parameters import FleetParameters
from pgrdv.selection.flyby.parameters import FlybyParameters
from pgrdv.selection.graph.parameters import GraphParameters
from pgrdv.selection.powered.parameters import PoweredParameters
from pgrdv.selection.rendezvous.parameters import RendezvousParameters
from pgrdv.selection.routing.parameters import RoutingParameters


@dataclass(frozen=True)
class LoopParameters:
    #: Seconds past the limit that the first round may take, as it ends far better than its greedy plan.
    grace_seconds: float = 1.0
    #: Seconds between calls of `progress` when there is no news: enough for a bar to move smoothly.
    progress_seconds: float = 0.2
    #: The share by which a round must better the candidate to count as a gain, and not as rounding.
    least_gain: float = 1e-5
    #: A search ends after this many rounds with no gain, and one more for every so many pairs of bodies.
    patience: int = 8
    pairs_a_round: float = 30.0
    #: A candidate that is past its limits by this share of its cost will hardly ever meet them...
    hopeless_overstep: float = 0.4
    #: ...so such a search ends after this many rounds with no gain, whatever the catalogue's size.
    hopeless_patience: int = 12
    #: What a leg is taken to cost before any route is known, in m/s. It is high, so as to rule none out.
    unknown_leg_cost: float = 1e4


@dataclass(frozen=True)
class SettlingParameters:
    """When a result says that more time is likely to help. benchmarks/settling.py measures how well."""

    #: A gain counts as notable from this share of the objective.
    notable_gain: float = 0.005
    #: A search is still improving if its last notable gain came after this share of its time.
    recent: float = 0.4
    #: Until it has had this many rounds, too little has been tried to call it settled.
    least_rounds: int = 4


@dataclass(frozen=True)
class OutcomeParameters:
    #: Runners-up in a result: as many as a table shows.
    runners_up: int = 5
    #: The greatest share of a runner-up's bodies that any better tour in the result may have too.
    shared_bodies: float = 0.5
    #: Past this many bodies, a route that is cut short is not retimed, which would take seconds in all.
    longest_retimed: int = 60
    #: Where the tours beside the best are flown, the search ends so many seconds early to leave time for it,
    #: but by no more than this share of its limit.
    closing_seconds: float = 3.0
    closing_share: float = 0.2


@dataclass(frozen=True)
class Parameters:
    loop: LoopParameters = field(default_factory=LoopParameters)
    settling: SettlingParameters = field(default_factory=SettlingParameters)
    outcome: OutcomeParameters = field(default_factory=OutcomeParameters)
    graph: GraphParameters = field(default_factory=GraphParameters)
    survey: SurveyParameters = field(default_factory=SurveyParameters)
    rework: ReworkParameters = field(default_factory=ReworkParameters)
    rendezvous: RendezvousParameters = field(default_factory=RendezvousParameters)
    flyby: FlybyParameters = field(default_factory=FlybyParameters)
    powered: PoweredParameters = field(default_factory=PoweredParameters)
    routing: RoutingParameters = field(default_factory=RoutingParameters)
    campaign: CampaignParameters = field(default_factory=CampaignParameters)
    fleet: FleetParameters = field(default_factory=FleetParameters)
