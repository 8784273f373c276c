"""A second-order cone programme, written block by block and solved by Clarabel."""

from collections.abc import Iterable
from typing import Any, NamedTuple, TypeAlias

import clarabel
import numpy as np
from scipy import sparse

from pgrdv.kernels.jit import F1

Numbers: TypeAlias = np.ndarray | float
#: The index of a variable that is held at zero.
HELD = -1
#: Variables and their coefficients. They broadcast with the rows, and any further axes are summed over.
Term: TypeAlias = tuple[Numbers, Numbers]

#: An iterate that stopped short is still a fair step, and the next programme corrects it.
_USABLE = ("Solved", "AlmostSolved", "MaxIterations", "InsufficientProgress")
#: On the scale of a mean burn. Newton's method, not Clarabel, gives the last digits.
_TOLERANCE = 1e-7


class Solution(NamedTuple):
    """The variables, with a last zero for `HELD` to index, each row's multiplier, and the linear cost."""

    values: F1
    multipliers: F1
    price: float


class ConeProgramme:
    """Minimises a sum of linear and square costs. Each row is a constant plus its terms."""

    def __init__(self) -> None:
        self._prices: list[F1] = []
        self._stiffness: list[F1] = []
        self._constants: list[F1] = []
        self._entries: list[list[np.ndarray]] = []
        self._cones: list[Any] = []
        self._columns = self._rows = 0

    def variables(self, shape: tuple[int, ...], price: Numbers = 0.0, stiffness: Numbers = 0.0) -> np.ndarray:
        """The indices of new variables, each of which costs price x + stiffness x^2 / 2."""
        zeros = np.zeros(shape)
        self._prices.append((zeros + price).ravel())
        self._stiffness.append((zeros + stiffness).ravel())
        self._columns += zeros.size
        return np.arange(self._columns - zeros.size, self._columns).reshape(shape)

    def zero(self, constants: np.ndarray, *terms: Term) -> np.ndarray:
        """New rows that must be zero. Returns their indices, as do the next two."""
        self._cones.append(clarabel.ZeroConeT(constants.size))
        return self._new_rows(constants, terms)

    def positive(self, constants: np.ndarray, *terms: Term) -> np.ndarray:
        """New rows that may not be negative."""
        self._cones.append(clarabel.NonnegativeConeT(constants.size))
        return self._new_rows(constants, terms)

    def balls(self, radii: F1, centres: np.ndarray, radius_variables: Numbers, vectors: np.ndarray) -> None:
        """Each centre plus its vector of variables is no longer than its radius plus its variable."""
        self._cones += [clarabel.SecondOrderConeT(4)] * len(radii)
        variables = np.column_stack([np.broadcast_to(radius_variables, len(radii)), vectors])
        self._new_rows(np.column_stack([radii, centres]), [(variables, 1.0)])

    def add(self, rows: np.ndarray, variables: Numbers, coefficients: Numbers) -> None:
        """Add a term to rows that are there."""
        extra = max(np.ndim(variables), np.ndim(coefficients)) - rows.ndim
        rows = rows.reshape(rows.shape + (1,) * extra)
        zeros = np.zeros(np.broadcast(rows, variables, coefficients).shape, dtype=np.int64)
        self._entries.append([(zeros + part).ravel() for part in (rows, variables, coefficients)])

    def solve(self) -> Solution | None:
        """None if the numbers have broken down."""
        rows, columns, values = map(np.concatenate, zip(*self._entries, strict=True))
        constants, n = np.concatenate(self._constants), self._columns
        if not np.isfinite(values.sum() + constants.sum()):
            return None
        kept = (columns != HELD) & (values != 0)
        matrix = sparse.csc_matrix((-values[kept], (rows[kept], columns[kept])), shape=(self._rows, n))
        squares = sparse.csc_matrix((np.concatenate(self._stiffness), np.arange(n), np.arange(n + 1)))
        prices = np.concatenate(self._prices)
        found = clarabel.DefaultSolver(squares, prices, matrix, constants, self._cones, _settings()).solve()
        solution = Solution(np.append(found.x, 0.0), np.array(found.z), float(prices @ found.x))
        return solution if str(found.status) in _USABLE and np.isfinite(solution.values).all() else None

    def _new_rows(self, constants: np.ndarray, terms: Iterable[Term]) -> np.ndarray:
        self._constants.append(constants.ravel())
        self._rows += constants.size
        rows = np.arange(self._rows - constants.size, self._rows).reshape(constants.shape)
        for term in terms:
            self.add(rows, *term)
        return rows


def _settings() -> Any:
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    # One thread, for the same answer every time.
    settings.direct_solve_method = "qdldl"
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = _TOLERANCE
    settings.iterative_refinement_enable = False
    return settings
