"""A quadratic program with smooth functions added, solved as a sequence of quadratic programs."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy import sparse

from cbf.arrays import Floats
from cbf.errors import CBFError
from cbf.general.function import Function
from cbf.general.qp import QP, Matrix, Unbounded, is_definite, solve_qp

MOST_STEPS = 200
FAR = 1e8
"""A cost that still falls this many times further out than the start and every bound is unbounded."""
COST = -1


class Curve(NamedTuple):
    """weight·function(z[span]), added to a row or to the `COST`."""

    row: int
    span: slice
    function: Function
    weight: float = 1.0


class Program(NamedTuple):
    qp: QP
    curves: list[Curve]
    definite: bool
    """Whether the quadratic part is dense and positive definite."""

    def solve(self, z: Floats, multipliers: Floats) -> tuple[Floats, Floats]:
        """The minimizer and the rows' multipliers, searched from these. For a non-convex cost it is local."""
        if not self.curves:
            return solve_qp(self.qp, definite=self.definite)
        z, damping, penalty = np.clip(z, self.qp.lower, self.qp.upper), 0.0, 0.0
        given = np.abs(np.concatenate([z, self.qp.lower, self.qp.upper, self.qp.bounds]))
        reach = FAR * (1 + given[given < np.inf].max())
        for _ in range(MOST_STEPS):
            model = self._model(z, multipliers, damping)
            least_damping = 1e-3 * np.abs(model.slope).max() / (1 + np.abs(z).max())
            try:
                dense = isinstance(model.hessian, np.ndarray)
                step, multipliers = solve_qp(model, definite=dense and is_definite(model.hessian))
            except Unbounded:
                damping = max(10 * damping, 100 * least_damping)
                continue
            penalty = max(penalty / 2, 2 * np.abs(multipliers).max(initial=0))
            merit, excess = self._merit(z, penalty)
            promise = penalty * excess - step @ (model.slope + model.hessian @ step / 2)
            size = np.abs(step).max() / (1 + np.abs(z).max())
            if size < 1e-9 or (size < 1e-5 and promise < 1e-11 * abs(merit)):
                return z + step, multipliers
            length = 1.0
            while not self._merit(z + length * step, penalty)[0] <= merit - 1e-4 * length * promise:
                length /= 2
                if length < 1e-14:
                    break
            if promise < 1e-12 * abs(merit) and excess < 1e-10:  # The cost is flat along the step.
                return z, multipliers
            z = z + length * step
            damping = damping / 10 if length > 0.1 else max(10 * damping, least_damping)
            if np.abs(z).max() > reach:
                raise Unbounded("the cost has no lowest value")
        raise CBFError(f"no minimum was found in {MOST_STEPS} Newton steps; is every function smooth?")

    def _values(self, z: Floats) -> Floats:
        """Each row's excess over its bound, and last the cost."""
        qp = self.qp
        values = np.append(qp.matrix @ z - qp.bounds, z @ (qp.slope + qp.hessian @ z / 2))
        for curve in self.curves:
            values[curve.row] += curve.weight * curve.function.value(z[curve.span])
        return values

    def _merit(self, z: Floats, penalty: float) -> tuple[float, float]:
        """The cost with a penalty on the total excess, and that excess."""
        values = self._values(z)
        excess = float(np.where(self.qp.equal, np.abs(values[:-1]), np.maximum(values[:-1], 0)).sum())
        return values[COST] + penalty * excess if np.isfinite(values).all() else np.inf, excess

    def _model(self, z: Floats, multipliers: Floats, damping: float) -> QP:
        """The Lagrangian to second order and the rows to first, in the step from z."""
        qp, slope, bends, tangents = self.qp, self.qp.slope + self.qp.hessian @ z, [], []
        for row, span, function, weight in self.curves:
            gradient = weight * function.gradient(z[span])
            if row == COST:
                slope[span] += gradient
            else:
                tangents.append((row, span.start, gradient[None]))
            if scale := weight * (1 if row == COST else max(multipliers[row], 0)):
                bends.append((span.start, span.start, scale * convexified(function.hessian(z[span]))))
        bends += [(index, index, np.array([[damping]])) for index in range(len(z) if damping else 0)]
        hessian, matrix = plus(qp.hessian, bends), plus(qp.matrix, tangents)
        return QP(hessian, slope, qp.lower - z, qp.upper - z, matrix, -self._values(z)[:-1], qp.equal)


def convexified(hessian: Floats) -> Floats:
    """The matrix with the signs of its negative eigenvalues turned."""
    if not np.isfinite(hessian).all():
        raise CBFError("a function's Hessian is not finite; is it smooth within the agent's bounds?")
    if (2 * hessian.diagonal() >= np.abs(hessian).sum(axis=1)).all() or is_definite(hessian):
        return hessian
    values, vectors = np.linalg.eigh(hessian)
    return np.asarray(vectors * np.abs(values) @ vectors.T)


def plus(matrix: Matrix, blocks: Iterable[tuple[int, int, Floats]]) -> Matrix:
    """A dense or sparse matrix with blocks added, each given with its first row and column."""
    if isinstance(matrix, np.ndarray):
        total = matrix.copy()
        for row, column, block in blocks:
            total[row : row + len(block), column : column + block.shape[1]] += block
        return total
    parts = [
        (np.argwhere(block) + np.array([row, column]), block[block != 0]) for row, column, block in blocks
    ]
    if not parts:
        return matrix
    places, values = map(np.concatenate, zip(*parts, strict=True))
    return matrix + sparse.csr_array((values, tuple(places.T)), matrix.shape)
