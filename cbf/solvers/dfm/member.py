"""One general agent as the method sees it: its constraints as terms, and a quadratic above its cost."""

import numpy as np

from cbf.arrays import Floats
from cbf.general import scales
from cbf.general.agent import Agent
from cbf.general.program import convexified

FLATTEST = 1e-4
"""The curvature that a flat cost is given, in its spread per width²."""
SLOW = 0.01
"""A move that is short, as a part of the widths."""


class Member:
    """Pinned variables stay as they are. `demands` is (rows,), the sum of each row's |offsets|."""

    def __init__(self, agent: Agent, demands: Floats) -> None:
        self.agent, self.free = agent, agent.lower < agent.upper
        self.least_curvature, self.smoothness = scales.curvatures(agent)
        self.widths = self._widths(demands)
        """(n,) how far each variable may be expected to move."""
        center = np.clip(0.0, agent.lower, agent.upper)
        self.guess = np.clip(agent._guess, center - self.widths, center + self.widths)
        if agent.start is not None:
            self.guess = agent.start
        normals = np.vstack([-np.eye(agent.size), np.eye(agent.size), agent.G])
        limits = np.concatenate([-agent.lower, agent.upper, agent.h])
        kept = np.isfinite(limits) & normals[:, self.free].any(axis=1)
        self.normals, self.limits = normals[kept], limits[kept]
        """Its bounds and polytope, as normals·x ≤ limits."""
        self.functions = agent.constraints if self.free.any() else []
        curved = [
            max(abs(f.value(self.guess)), self._change(f.gradient(self.guess), f.hessian(self.guess))) or 1.0
            for f in self.functions
        ]
        self.extents = np.append(np.abs(self.normals) @ self.widths, curved)
        """How much the room of each local constraint may be expected to change."""

    def rooms(self, x: Floats) -> Floats:
        """−g for each local constraint, with the functions last."""
        return np.append(self.limits - self.normals @ x, [-function.value(x) for function in self.functions])

    def spread(self, x: Floats) -> float:
        """About how much the cost changes over the widths."""
        return self._change(self.agent._gradient(x), self.agent._hessian(x))

    def hessian(self, spread: float) -> Floats:
        """The paper's L·I for a function. A quadratic cost has a closer bound: P with its eigenvalues ≥ 0."""
        agent, free = self.agent, self.free
        hessian = self.smoothness * np.eye(agent.size) if agent.cost else convexified(agent.P)
        floor = FLATTEST * spread / self.widths[free] ** 2 * bool(agent.cost or self.least_curvature <= 0)
        return np.asarray(hessian[np.ix_(free, free)] + np.diag(floor))

    def revise(self, x: Floats, move: Floats, change: Floats) -> None:
        """Raise L to the gradient's `change` over the last move. Halve a sampled L that only slows the agent.

        Samples near the edge of a cost's domain, as of −log x, give an L that would hold it still.
        """
        distance, width = np.linalg.norm(move), np.linalg.norm(self.widths)
        sampled = self.agent.cost is not None and self.agent.cost.smoothness is None
        if distance > 1e-6 * width:
            seen = np.linalg.norm(change) / distance
        else:  # Rounding would decide the quotient.
            seen = np.linalg.norm(self.agent._hessian(x)) if sampled else np.float64(0)
        if sampled and distance < SLOW * width and self.smoothness > 4 * seen:
            self.smoothness /= 2
        self.smoothness = max(self.smoothness, float(seen))

    def _change(self, gradient: Floats, hessian: Floats) -> float:
        return float((np.abs(gradient) + np.abs(hessian) @ self.widths / 2) @ self.widths)

    def _widths(self, demands: Floats) -> Floats:
        """A box counts only as far as the rows could use it. Without one, the cost's own pull counts too."""
        agent, widths = self.agent, scales.widths(self.agent)
        normals = np.abs(agent._normals)
        usable = (demands[:, None] / np.where(normals > 0, normals, np.inf)).max(axis=0, initial=0)
        usable = np.maximum(usable, np.abs([agent.lower, agent.upper]).min(axis=0))
        boxed = np.minimum(widths, np.where(usable > 0, usable, np.inf))
        pull = np.abs(agent._gradient(agent._guess)).max() / (self.smoothness or np.inf)
        unboxed = np.maximum(widths, pull * (self.least_curvature > 0))
        return np.where(np.isfinite(agent.upper - agent.lower), boxed, unboxed) * self.free
