"""OSQP, kept set up for as long as the sparsity pattern stays the same."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from cbf.arrays import Floats, Indices

MOST_ITERATIONS = 40_000


class Entries(NamedTuple):
    """Entries of a sparse matrix."""

    rows: Indices
    columns: Indices
    values: Floats


class Solution(NamedTuple):
    """Variables and multipliers. Unless `converged`, they are the last iterate."""

    x: Floats
    y: Floats
    converged: bool


class SparseQP:
    """Minimize ½xᵀ·diag(d)·x + qᵀx subject to lower ≤ Ax ≤ upper, warm from the last solve."""

    def __init__(self) -> None:
        self._osqp: Any = None
        self._pattern: Indices = np.empty((2, 0), np.int64)
        self._order: Indices = np.empty(0, np.int64)

    def solve(
        self,
        diagonal: Floats,
        linear: Floats,
        matrix: Sequence[Entries],
        bounds: tuple[Floats, Floats],
        guess: Floats,
        tolerance: float,
    ) -> Solution | None:
        """None if there is no feasible point. `guess` is the start where the pattern has changed."""
        import osqp  # Users of the distributed solvers need not wait for it.

        # OSQP prints, even when quiet, if it polishes with no active row. One more variable, held at its
        # bound, keeps a row active.
        anchor = Entries(np.array([len(bounds[0])]), np.array([len(linear)]), np.ones(1))
        rows, columns, values = map(np.concatenate, zip(*matrix, anchor, strict=True))
        diagonal, linear = np.append(diagonal, 1.0), np.append(linear, 0.0)
        lower, upper = np.append(bounds[0], 1.0), np.append(bounds[1], np.inf)
        pattern = np.array([rows, columns])
        if np.array_equal(pattern, self._pattern):
            self._osqp.update(q=linear, l=lower, u=upper, Px=diagonal, Ax=values[self._order])
        else:
            self._pattern, self._order = pattern, np.lexsort(pattern)
            starts = np.searchsorted(columns[self._order], np.arange(len(linear) + 1))
            shape = len(lower), len(linear)
            self._osqp = osqp.OSQP(algebra="builtin")
            self._osqp.setup(
                sparse.diags(diagonal, format="csc"),
                linear,
                sparse.csc_matrix((values[self._order], rows[self._order], starts), shape),
                lower,
                upper,
                verbose=False,
                polishing=True,
                warm_starting=True,
                max_iter=MOST_ITERATIONS,
                eps_prim_inf=1e-7,
                check_dualgap=False,
            )
            self._osqp.warm_start(x=np.append(guess, 1.0))
        self._osqp.update_settings(eps_abs=tolerance, eps_rel=tolerance * 1e-3)
        result, status = self._osqp.solve(raise_error=False), osqp.SolverStatus
        converged = result.info.status_val == status.OSQP_SOLVED
        if converged or result.info.status_val in (
            status.OSQP_SOLVED_INACCURATE,
            status.OSQP_MAX_ITER_REACHED,
        ):
            return Solution(result.x[:-1].copy(), result.y[:-1].copy(), converged)
        self._pattern = np.empty((2, 0), np.int64)  # The iterates are no start for the next solve.
        return None
