"""D-RAMS (Shorinwa and Schwager): consensus ADMM on the prices. Its rows hold only in the limit.

Each term has a price y and a multiplier q. With ψ(x) = usage − base − q + Σⱼ ρ·(yᵢ + yⱼ) over its links, an
agent minimizes its cost + max(0, ψ)²/(4·Σρ), sets y = max(0, ψ)/(2·Σρ), sends y, and adds Σⱼ ρ·(yᵢ − yⱼ)
to q. An equality has no max. The paper has one ρ; by default each link here has its own, from its two ends.
"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from cbf.arrays import Floats
from cbf.general import assumptions
from cbf.problem import Problem
from cbf.solvers.base import Effort, Solver
from cbf.solvers.local_solves import LocalSolves, local_solves
from cbf.solvers.wiring import Wiring

PENALTY = 1.0
"""ρ, as a multiple of leverage/degree."""
EXCHANGES = 3
"""In which neighbours even out their leverages at the start."""


@dataclass
class State:
    wiring: Wiring
    local: LocalSolves
    rho: Floats
    """Of each link."""
    own_rho: Floats
    """A term without links is its own neighbour, which makes this the method of multipliers."""
    prices: Floats
    multipliers: Floats
    round: int = 0


class Drams(Solver[State]):
    """Takes any convex problem on an undirected network."""

    assumptions = (assumptions.undirected, assumptions.convex)
    options: ClassVar[tuple[str, ...]] = ("rho",)

    @property
    def update(self) -> str | None:
        """How the local problem is approximated, if it is."""
        return None

    def start(self, problem: Problem, previous: State | None) -> State:
        wiring, local = Wiring(problem), local_solves(problem, previous.local.x if previous else None)
        rho = PENALTY * wiring.blend(local.leverages(), EXCHANGES) / np.maximum(wiring.degree, 1)
        if self.settings.rho:
            rho[:] = self.settings.rho
        prices, multipliers = np.zeros((2, len(rho)))
        if previous:
            prices, multipliers = wiring.carried(previous.wiring, previous.prices, previous.multipliers)
        own_rho = (wiring.degree == 0) * rho / 10
        return State(wiring, local, np.sqrt(rho[wiring.near] * rho[wiring.far]), own_rho, prices, multipliers)

    def advance(self, problem: Problem, state: State, rounds: int) -> Effort:
        wiring = state.wiring
        softness = 2 * (wiring.total(state.rho) + state.own_rho)
        apart = wiring.disagreement(state.prices, state.rho)
        for _ in range(rounds):
            targets = wiring.base + state.multipliers - softness * state.prices + apart
            usage = state.local.penalized(targets, 1 / softness, self.update)
            state.prices = wiring.allowed((usage - targets) / softness)
            apart = wiring.disagreement(state.prices, state.rho)
            state.multipliers = state.multipliers + apart
        # The start sends the degree, two numbers in each exchange, ρ and the first y.
        numbers = rounds + (0 if state.round else 3 + 2 * EXCHANGES)
        state.round += rounds
        return Effort(rounds, numbers * problem.hops)

    def commands(self, problem: Problem, state: State) -> Floats:
        return state.local.x


class DramsAx(Drams):
    """D-RAMS with one step on a quadratic model in place of each local solve."""

    options = ("rho", "update")

    @property
    def update(self) -> str:
        return self.settings.update or "hessian"
