"""pygmo problems and algorithms, one to a module, and the search on an archipelago."""

from pgrdv.pagmo.beam import BeamSearch
from pgrdv.pagmo.selection import SelectionProblem
from pgrdv.pagmo.sequence import SequenceProblem
from pgrdv.pagmo.sqp import SQP

__all__ = ["SQP", "BeamSearch", "SelectionProblem", "SequenceProblem"]
