"""The approximate updates of D-RAMS-Ax: one step on a quadratic model of an agent's penalized cost J.

Absolute values and local constraints are kept exactly, so the step is a proximal one.
"""

from functools import cached_property

import numpy as np

from cbf.arrays import Floats
from cbf.general import scales
from cbf.general.local import Local
from cbf.general.program import convexified

UPDATES = ("hessian", "bfgs", "linearized")
MOST_HALVINGS = 30


class Approximation:
    """One agent's model, and what BFGS has learnt of it."""

    def __init__(self, local: Local) -> None:
        self._local = local
        self._learnt: Floats | None = None
        self._stiffness: Floats = np.zeros(len(local.rows))

    def step(self, update: str, targets: Floats, stiffness: Floats) -> None:
        local, agent, before = self._local, self._local.agent, self._local.x
        jacobian, forces = self._rows(targets, stiffness)
        slope, cost = self._slope(targets, stiffness), self._cost(targets, stiffness)
        # Without this, a flat cost would leave the model with no minimum.
        floor = np.diag(1e-6 * (np.abs(slope) + np.abs(agent._kinks).sum(axis=0)) / self._widths)
        hessian = self._model(update, jacobian, forces, stiffness)
        local.modelled(slope, hessian + floor)
        # The model knows nothing of a row that the step begins to press, so a full step can cycle.
        if agent._excess(before[None])[0] <= 1e-9:
            for _ in range(MOST_HALVINGS):
                if self._cost(targets, stiffness) <= cost + 1e-12 * abs(cost):
                    break
                local.x = (local.x + before) / 2
        if update == "bfgs":
            self._learn(hessian, local.x - before, self._slope(targets, stiffness) - slope)

    def _model(self, update: str, jacobian: Floats, forces: Floats, stiffness: Floats) -> Floats:
        """The Hessian of J, BFGS's estimate of it, or a multiple 1/β of the identity that bounds it."""
        local, rise, self._stiffness = self._local, stiffness - self._stiffness, stiffness
        if update == "bfgs" and self._learnt is not None:
            return np.asarray(self._learnt + jacobian.T * np.maximum(rise, 0) @ jacobian)
        # The paper's (40) has ∇ψ∇²ψ here, a slip for ψ∇²ψ.
        bends = sum(forces[slot] * function.hessian(local.x) for slot, function in local.curves)
        if update == "hessian":
            pressed = stiffness * (local.equal | (forces > 0))
            return convexified(local.agent._hessian(local.x) + jacobian.T * pressed @ jacobian + bends)
        bound = self._smoothness + np.linalg.norm(jacobian.T * stiffness @ jacobian + bends, 2)
        return np.asarray(bound * np.eye(local.agent.size))

    @cached_property
    def _smoothness(self) -> float:
        return scales.curvatures(self._local.agent)[1]

    @cached_property
    def _widths(self) -> Floats:
        return scales.widths(self._local.agent)

    def _learn(self, hessian: Floats, move: Floats, change: Floats) -> None:
        """The BFGS update, with Powell's damping to keep it definite."""
        expected, self._learnt = hessian @ move, hessian
        if np.abs(move).max() > 1e-9 * np.abs(self._local.x).max() and (bend := move @ expected) > 0:
            if move @ change < 0.2 * bend:
                change = expected + 0.8 * bend / (bend - move @ change) * (change - expected)
            self._learnt = (
                hessian + np.outer(change, change) / (move @ change) - np.outer(expected, expected) / bend
            )

    def _rows(self, targets: Floats, stiffness: Floats) -> tuple[Floats, Floats]:
        """The Jacobian of the usage, and each row's stiffness·excess."""
        local = self._local
        jacobian, excess = local.normals.copy(), local.usage() - targets
        for slot, function in local.curves:
            jacobian[slot] += function.gradient(local.x)
        return jacobian, stiffness * np.where(local.equal, excess, np.maximum(excess, 0))

    def _slope(self, targets: Floats, stiffness: Floats) -> Floats:
        jacobian, forces = self._rows(targets, stiffness)
        return np.asarray(self._local.agent._gradient(self._local.x) + forces @ jacobian)

    def _cost(self, targets: Floats, stiffness: Floats) -> float:
        _, forces = self._rows(targets, stiffness)
        return float(self._local.agent._costs(self._local.x[None])[0] + forces @ (forces / stiffness) / 2)
