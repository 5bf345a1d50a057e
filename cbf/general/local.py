"""The problems that one agent solves by itself in a round. Each is set up once, and solved warm."""

from functools import cached_property

import numpy as np

from cbf.arrays import Floats, Indices
from cbf.general.agent import Agent
from cbf.general.lifting import lift, lifted_guess
from cbf.general.program import COST, Curve, Program, plus
from cbf.general.qp import QP, is_definite


class Local:
    """One agent and the rows of which it is a member. *Usage* is its term of a row, less the offset."""

    def __init__(self, agent: Agent, rows: Indices, inequalities: int) -> None:
        self.agent, self.rows, self.equal = agent, rows, rows >= inequalities
        self.normals = agent._normals[rows]
        self.curves = [(slot, f) for slot, f in enumerate(map(agent._curves.get, rows)) if f]
        self._inequalities = inequalities
        self._z, self._multipliers = np.empty(0), np.empty(0)
        self.x = np.clip(agent._guess, agent.lower, agent.upper)
        """The latest solution."""

    def usage(self) -> Floats:
        usage = self.normals @ self.x
        for slot, function in self.curves:
            usage[slot] += function.value(self.x)
        return usage

    def capped(self, shares: Floats) -> Floats:
        """Minimize the cost with usage ≤ shares. Returns the multipliers."""
        self._coupled.qp.bounds[: len(shares)] = shares
        return self._solve(self._coupled)[: len(shares)]

    def priced(self, prices: Floats) -> None:
        """Minimize the cost + prices·usage."""
        program, size = self._alone, self.agent.size
        slope = program.qp.slope.copy()
        slope[:size] += prices @ self.normals
        if self._inverse is not None:
            self.x = -self._inverse @ slope
            return
        curves = [Curve(COST, slice(0, size), f, prices[slot]) for slot, f in self.curves if prices[slot]]
        self._solve(Program(program.qp._replace(slope=slope), program.curves + curves, program.definite))

    def penalized(self, targets: Floats, stiffness: Floats) -> None:
        """Minimize the cost + Σ ½·stiffness·excess², with excess = usage − target if positive or `equal`."""
        qp, count = self._soft.qp, len(targets)
        excess = np.arange(len(qp.slope) - count, len(qp.slope))
        qp.bounds[:count], qp.hessian[excess, excess] = targets, stiffness
        self._solve(self._soft)

    def modelled(self, slope: Floats, hessian: Floats) -> None:
        """Minimize with this quadratic, centred on x, in place of the smooth part of the cost."""
        program, size = self._alone, self.agent.size
        if self.agent._is_free and not len(self.agent._kinks) and is_definite(hessian):
            self.x = self.x - np.linalg.solve(hessian, slope)
            return
        qp = program.qp._replace(
            hessian=plus(np.zeros_like(program.qp.hessian), [(0, 0, hessian)]),
            slope=np.concatenate([slope - hessian @ self.x, program.qp.slope[size:]]),
        )
        self._solve(Program(qp, [c for c in program.curves if c.row != COST], is_definite(qp.hessian)))

    def _solve(self, program: Program) -> Floats:
        size, count = len(program.qp.slope), len(program.qp.bounds)
        if (len(self._z), len(self._multipliers)) != (size, count):
            guess = lifted_guess([self.agent])
            self._z, self._multipliers = np.pad(guess, (0, size - len(guess))), np.zeros(count)
        self._z, self._multipliers = program.solve(self._z, self._multipliers)
        self.x = self._z[: self.agent.size]
        return self._multipliers

    @cached_property
    def _alone(self) -> Program:
        return lift([self.agent], self.rows[:0], 0)

    @cached_property
    def _coupled(self) -> Program:
        return lift([self.agent], self.rows, self._inequalities)

    @cached_property
    def _soft(self) -> Program:
        """As `_coupled`, with a variable for each row's excess."""
        (qp, curves, definite), count = self._coupled, len(self.rows)
        soft = QP(
            np.pad(qp.hessian, (0, count)),
            np.pad(qp.slope, (0, count)),
            np.pad(qp.lower, (0, count), constant_values=-np.inf),
            np.pad(qp.upper, (0, count), constant_values=np.inf),
            np.hstack([qp.matrix, -np.eye(len(qp.bounds), count)]),
            qp.bounds.copy(),
            qp.equal,
        )
        return Program(soft, curves, definite)

    @cached_property
    def _inverse(self) -> Floats | None:
        """P⁻¹, where that is all it takes to answer a price."""
        closed = self.agent._is_free and self._alone.definite and not (self._alone.curves or self.curves)
        return np.asarray(np.linalg.inv(self.agent.P), float) if closed else None
