"""Exact Lambert arcs."""

from pgrdv.kernels.legs import LAMBERT
from pgrdv.models.impulsive import ImpulsiveModel


class LambertModel(ImpulsiveModel):
    name = "lambert"
    kernel = LAMBERT
