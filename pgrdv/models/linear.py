"""The linear relative motion of Huang, Li and Luo."""

from pgrdv.kernels.legs import LINEAR
from pgrdv.models.impulsive import ImpulsiveModel


class LinearModel(ImpulsiveModel):
    name = "linear"
    kernel = LINEAR
