"""The choice of ρ. A large one keeps agents off their bounds. With a small one, trade passes them slowly."""

import numpy as np

from cbf.arrays import Floats
from cbf.errors import InputError
from cbf.general import assumptions
from cbf.general.local import Local
from cbf.general.problem import CoupledProblem
from cbf.general.qp import Unbounded
from cbf.solvers.dfm.model import Model

FIRST, LAST = 1e-2, 1e-14
"""The default ρ, in the costs' spread for each barrier. The relative gap that it leaves is about its root."""
PACE, POWER = 30, 6
"""A barrier falls as (1 + calm rounds/PACE)^−POWER."""
CALM, PATIENCE = 0.01, 300
"""The part of a term's room that may be disputed in a calm round, and the count after which that shrinks."""


class Easing:
    """Lowers each barrier from ρ = `first` to ρ = `last`, through its weight. Its own agent sets the pace.

    A barrier waits while some neighbourhoods would add to its room and others take from it. Trade is then
    passing through that agent, and no more can pass in a round than it has room for.
    """

    def __init__(self, model: Model, first: float, last: float) -> None:
        self.rho = max(first, last)
        self._model, self._weights, self._least = model, model.weights.copy(), last / self.rho
        self._calm_rounds = np.zeros(len(model.weights))

    def ease(self, disputed: Floats) -> None:
        allowed = CALM * PATIENCE / np.maximum(self._calm_rounds, PATIENCE)
        self._calm_rounds += (
            disputed < allowed * self._model.rooms
        )  # Never for an equality, which has no room.
        parts = (1 + self._calm_rounds / PACE) ** -POWER
        self._model.weights[:] = self._weights * np.maximum(parts, self._least)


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
