"""What a hop costs and how it is really flown: a module for each leg model."""

from typing import TypeAlias

from pgrdv.catalog import Catalog
from pgrdv.errors import InputError
from pgrdv.mission import Mission
from pgrdv.models.base import LegModel
from pgrdv.models.engines import engine_model
from pgrdv.models.impulsive import heeded_radius
from pgrdv.models.j2 import J2Model
from pgrdv.models.j2_rules import check_choice, check_keplerian
from pgrdv.models.lambert import LambertModel
from pgrdv.models.linear import LinearModel
from pgrdv.models.revolutions import RevolutionsModel
from pgrdv.models.user import CostFunction, UserModel

__all__ = ["LegModel", "ModelChoice", "model_of"]

#: What `model=` takes: a name, the user's function, or a subclass of LegModel.
ModelChoice: TypeAlias = str | CostFunction | type[LegModel]

_NAMED: dict[str, type[LegModel]] = {"linear": LinearModel, "lambert": LambertModel}


def model_of(catalog: Catalog, mission: Mission, choice: ModelChoice | None = "lambert") -> LegModel:
    """The leg model for these bodies and this mission; for None the quickest. An engine overrules a name."""
    if catalog.in_earth_orbit:
        if isinstance(choice, type) and issubclass(choice, J2Model):
            return choice(catalog, mission)
        check_choice(choice)
        return J2Model(catalog, mission)
    check_keplerian(mission, choice)
    choice = "linear" if choice is None else choice
    if isinstance(choice, type) and issubclass(choice, LegModel):
        return choice(catalog, mission)
    if callable(choice):
        return UserModel(catalog, mission, choice)
    if not isinstance(choice, str) or choice not in _NAMED:
        raise InputError(f"--model is {choice!r}. Choose {' or '.join(_NAMED)}, or from Python a function.")
    if mission.has_engine:
        return engine_model(catalog, mission)
    if choice == "lambert" and (mission.revolutions or mission.either_way or heeded_radius(catalog, mission)):
        return RevolutionsModel(catalog, mission)
    return _NAMED[choice](catalog, mission)
