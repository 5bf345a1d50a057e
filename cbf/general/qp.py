"""One quadratic program, handed to the library that suits it."""

from typing import Any, NamedTuple

import clarabel
import daqp
import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from cbf.arrays import Flags, Floats
from cbf.errors import CBFError

Matrix = Any
"""A dense array, or a sparse one for the centralized problem."""
ATTEMPTS = (1e-12, 0.99), (1e-10, 0.9), (1e-8, 0.7)
"""Clarabel's tolerance and step fraction. It can stall on the first, and is then tried with the next."""


class Infeasible(CBFError):
    """No point meets the constraints."""


class Unbounded(CBFError):
    """The cost has no lowest value."""


class QP(NamedTuple):
    """Minimize ½zᵀ·hessian·z + slope·z over lower ≤ z ≤ upper and matrix·z ≤ bounds, with = where `equal`."""

    hessian: Matrix
    slope: Floats
    lower: Floats
    upper: Floats
    matrix: Matrix
    bounds: Floats
    equal: Flags


def is_definite(matrix: Floats) -> bool:
    """Positive definite by a margin that rounding cannot erase, in whatever units the variables have."""
    diagonal = matrix.diagonal()
    if (diagonal <= 0).any():
        return False
    return bool(lapack.dpotrf(matrix - np.diag(1e-8 * diagonal))[1] == 0)  # Cholesky's method succeeds.


def solve_qp(qp: QP, *, definite: bool) -> tuple[Floats, Floats]:
    """The minimizer and the rows' multipliers. Raises `Infeasible` or `Unbounded`.

    DAQP's active sets are exact and quick on a dense, definite problem. Clarabel takes the rest, and has the
    last word on those that DAQP calls empty.
    """
    return (_active_set(qp) if definite else None) or _interior_point(qp)


def _active_set(qp: QP) -> tuple[Floats, Floats] | None:
    """DAQP's tolerances are absolute, so it gets variables of unit curvature and rows of unit size."""
    curvatures = qp.hessian.diagonal()
    units = np.sqrt(curvatures[0] / curvatures)
    matrix = qp.matrix * units
    sizes = np.abs(matrix).max(axis=1)
    sizes[sizes == 0] = 1
    upper = np.concatenate([qp.upper / units, qp.bounds / sizes])
    lower = np.concatenate([qp.lower / units, np.where(qp.equal, qp.bounds / sizes, -np.inf)])
    costs = qp.hessian * units * (units[:, None] / curvatures[0]), qp.slope * units / curvatures[0]
    sense = np.where(lower == upper, 5, 0).astype(np.intc)
    z, _, flag, info = daqp.solve(*costs, matrix / sizes[:, None], upper, lower, sense, primal_tol=1e-12)
    if flag != 1:
        return None
    return np.minimum(np.maximum(z * units, qp.lower), qp.upper), info["lam"][len(z) :] * curvatures[
        0
    ] / sizes


def _interior_point(qp: QP) -> tuple[Floats, Floats]:
    size, rows, pinned = len(qp.slope), len(qp.bounds), qp.lower == qp.upper
    dense = isinstance(qp.matrix, np.ndarray)
    identity = np.eye(size) if dense else sparse.eye_array(size)
    parts = [qp.matrix, identity, -identity]
    matrix = np.vstack(parts) if dense else sparse.vstack(parts, format="csr")
    bounds = np.concatenate([qp.bounds, qp.upper, -qp.lower])
    equal = np.concatenate([qp.equal, pinned, np.zeros(size, bool)])
    unequal = np.concatenate([~qp.equal, ~pinned, ~pinned]) & np.isfinite(bounds)
    order = np.concatenate([np.flatnonzero(equal), np.flatnonzero(unequal)])
    unit = max(np.abs(qp.slope).max(), qp.hessian.diagonal().max()) or 1.0  # Its tolerances are absolute.
    problem = (
        sparse.csc_matrix(np.triu(qp.hessian / unit) if dense else sparse.triu(qp.hessian / unit)),
        qp.slope / unit,
        sparse.csc_matrix(matrix[order]),
        bounds[order],
        [clarabel.ZeroConeT(int(equal.sum())), clarabel.NonnegativeConeT(int(unequal.sum()))],
    )
    for tolerance, boldness in ATTEMPTS:
        settings = clarabel.DefaultSettings()
        settings.verbose, settings.max_step_fraction = False, boldness
        settings.tol_feas = settings.tol_gap_abs = settings.tol_gap_rel = tolerance
        settings.reduced_tol_feas = settings.reduced_tol_gap_abs = settings.reduced_tol_gap_rel = 1e-7
        solution = clarabel.DefaultSolver(*problem, settings).solve()
        if (status := str(solution.status)).endswith(("Solved", "Infeasible")):
            break
    if status.endswith("PrimalInfeasible"):
        raise Infeasible("no point meets the constraints")
    if status.endswith("DualInfeasible"):
        raise Unbounded("the cost has no lowest value")
    if not status.endswith("Solved"):
        raise CBFError(f"Clarabel ended with {status}; the problem may be badly scaled")
    multipliers = np.zeros(len(bounds))
    multipliers[order] = solution.z
    return np.clip(solution.x, qp.lower, qp.upper), unit * multipliers[:rows]
