"""The choice of ρ. A large one keeps agents off their bounds. With a small one, trade passes them slowly."""

from typing import NamedTuple

import numpy as np

from cbf.arrays import Floats
from cbf.errors import InputError
from cbf.general import assumptions
from cbf.general.local import Local
from cbf.general.problem import CoupledProblem
from cbf.general.qp import Unbounded

FIRST, LAST = 1e-2, 1e-14
"""The default ρ, in the costs' spread for each barrier. The relative gap that it leaves is about its root."""
PACE, POWER = 30, 6
"""It falls as (1 + round/PACE)^−POWER."""


class Schedule(NamedTuple):
    """ρ by round. All agree on it at set-up, so it takes no messages."""

    first: float
    last: float

    def at(self, turn: int) -> float:
        return max(self.first * (1 + turn / PACE) ** -POWER, self.last)


def for_accuracy(problem: CoupledProblem, x: Floats, barrier: float, accuracy: float) -> float:
    """A ρ whose optimum costs at most `accuracy` more than the true one. `barrier` is B(x).

    At that optimum x̃, the prices λ = ρ·weight/room² leave the duality gap G = Σ λ·room(x̃). The Lagrangian is
    least at x̃, so Σ λ·room(x) ≤ Δ + G for any Δ ≥ f(x) − f*. By Cauchy-Schwarz, G² ≤ ρ·B(x)·(Δ + G). That
    allows up to four times the ρ of the paper's Lemma 2.
    """
    if fault := assumptions.convex(problem):
        raise InputError(f"accuracy needs {fault}; give rho, or neither", "accuracy")
    above = float(problem._costs(x[None])[0])
    for index, agent in enumerate(problem.agents):
        alone = Local(agent, np.empty(0, np.int64), 0)
        try:
            alone.priced(np.empty(0))
        except Unbounded:
            need = "each cost to have a lowest value in its agent's own set"
            raise InputError(
                f"accuracy needs {need}, but agent {index}'s has none; give rho, or neither", "accuracy"
            ) from None
        above -= agent._smooth_cost(alone.x)
    return accuracy**2 / ((barrier or 1.0) * (max(above, 0.0) + accuracy))
