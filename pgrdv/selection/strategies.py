"""Which strategies serve a problem. Only here does the search ask what kind of mission it has."""

from pgrdv.selection.beams.cover import CoverRework, CoverSurvey
from pgrdv.selection.beams.grower import Grower
from pgrdv.selection.beams.rework import Rework
from pgrdv.selection.beams.survey import Survey
from pgrdv.selection.campaign.strategy import Campaign
from pgrdv.selection.flyby.grower import FlybyGrower
from pgrdv.selection.powered.strategies import powered_strategies
from pgrdv.selection.problem import Problem
from pgrdv.selection.rendezvous.grower import RendezvousGrower
from pgrdv.selection.routing.choice import routing_strategies
from pgrdv.selection.spirals.grower import SpiralGrower
from pgrdv.selection.strategy import Strategy
from pgrdv.timing.powered import PoweredProgramme

_GROWERS: dict[str, type[Grower]] = {"rendezvous": RendezvousGrower, "flyby": FlybyGrower}


def grower_for(problem: Problem) -> Grower:
    return _GROWERS[problem.mission.kind](problem)


def strategies_for(problem: Problem) -> list[Strategy]:
    """In the order in which they are asked whether they are due. The last always is."""
    if problem.mission.is_campaign:
        return [Campaign(problem)]
    if powered := powered_strategies(problem):
        return powered
    if routing := routing_strategies(problem):
        return routing
    # An engine's long legs cannot be listed by their Lambert arcs.
    grower = SpiralGrower(problem) if isinstance(problem.programme, PoweredProgramme) else grower_for(problem)
    if problem.mission.cover:
        return [CoverSurvey(problem, grower), CoverRework(problem, grower)]
    return [Survey(problem, grower), Rework(problem, grower)]
