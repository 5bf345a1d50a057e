"""The whole problem in one place, by sparse OSQP: the reference for the distributed methods.

OSQP takes linear constraints only. Each speed disc is replaced by its tangent at the last answer, with the
disc's curvature added to the cost, and the problem is solved again until the answer rests. That is Newton's
method on the optimality conditions, so it takes a few passes, and just one where there are no limits.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from cbf.arrays import Floats, Indices
from cbf.problem import Problem
from cbf.solvers.base import Effort, Solver
from cbf.solvers.sparse_qp import Entries, SparseQP

MOST_PASSES = 30
ROUGH, FINE = 1e-4, 1e-11
"""OSQP's tolerance while the tangents still move, and at the end."""
PENALTY = 1e2
"""Where the rows cannot all hold: the price of a unit of excess, in the scaled problem."""


@dataclass
class State:
    """The last answer, and the OSQP workspace that gave it."""

    velocities: Floats
    qp: SparseQP = field(default_factory=SparseQP)


class Scaled(NamedTuple):
    """A problem with unit rows and speeds near 1, so that tolerances mean the same in any unit."""

    rows: Entries
    bounds: Floats
    nominal: Floats
    limits: Floats
    weights: Floats
    speed: float


class Centralized(Solver[State]):
    """The optimum, or the commands of least total excess where the rows cannot all hold."""

    trades = False

    def start(self, problem: Problem, previous: State | None) -> State:
        return previous or State(np.zeros((len(problem.robots), 2)))

    def advance(self, problem: Problem, state: State, rounds: int) -> Effort:
        robots = problem.robots
        nominal = np.column_stack([robots["nominal_x"], robots["nominal_y"]])
        velocities = _clip(nominal, robots["limit"])
        if problem.violation(velocities) > 0:
            scaled = _scale(problem, nominal)
            answer, solved = _solve(scaled, state.qp, state.velocities / scaled.speed, soft=False)
            if not solved:
                answer, _ = _solve(scaled, SparseQP(), np.zeros_like(nominal), soft=True)
            velocities = _clip(answer * scaled.speed, robots["limit"])
        state.velocities = np.where(robots["fixed"][:, None], nominal, velocities)
        return Effort(0, 6 * len(robots))  # A position and a nominal command go up, and a command comes down.

    def commands(self, problem: Problem, state: State) -> Floats:
        return state.velocities.copy()


def _scale(problem: Problem, nominal: Floats) -> Scaled:
    robots, terms = problem.robots, problem.terms
    owner = np.repeat(np.arange(len(robots)), robots["end_term"] - robots["first_term"])
    normals, row = np.column_stack([terms["ax"], terms["ay"]]), terms["row"].astype(np.int64)
    fixed = robots["fixed"][owner]
    shares = terms["base"] - fixed * np.sum(normals * nominal[owner], axis=1)
    normals[fixed] = 0
    norms = np.sqrt(np.bincount(row, np.sum(normals**2, axis=1), problem.rows))
    norms[norms == 0] = np.inf  # No command changes a row whose normals are all zero.
    bounds = np.bincount(row, shares, problem.rows) / norms
    limits = np.where(robots["fixed"], np.inf, robots["limit"])
    speed = max(np.abs(_clip(nominal, limits)).max(), min(-bounds.min(), limits.max())) or 1.0
    entries = Entries(row.repeat(2), _columns(owner), (normals / norms[row, None]).ravel())
    weights = robots["weight"] / robots["weight"].mean()
    return Scaled(entries, bounds / speed, nominal / speed, limits / speed, weights, float(speed))


def _solve(scaled: Scaled, qp: SparseQP, guess: Floats, *, soft: bool) -> tuple[Floats, bool]:
    """The answer, and whether it converged. If `soft`, rows that standing still breaks may be exceeded."""
    count, row_count = len(scaled.nominal), len(scaled.bounds)
    limited = np.flatnonzero(np.isfinite(scaled.limits))
    radii, axes = scaled.limits[limited], _columns(limited)
    eased = np.flatnonzero(soft & (scaled.bounds < 0))
    excesses = 2 * count + np.arange(len(eased))
    tangents = row_count + np.arange(len(limited))
    # A box around each disc keeps the first passes near it.
    boxed, box = np.concatenate([axes, excesses]), 1.1 * radii.repeat(2)
    constant = [
        scaled.rows,
        Entries(eased, excesses, -np.ones(len(eased))),
        Entries(row_count + len(limited) + np.arange(len(boxed)), boxed, np.ones(len(boxed))),
    ]
    lower = np.concatenate([np.full(row_count + len(limited), -np.inf), -box, np.zeros(len(eased))])
    upper = np.concatenate([scaled.bounds, radii, box, -scaled.bounds[eased]])
    penalty = np.full(len(eased), PENALTY)

    answer, tolerance = guess, ROUGH if len(limited) else FINE
    directions, pull = _directions(scaled.nominal[limited]), np.zeros(len(limited))
    for _ in range(MOST_PASSES):
        contacts = radii[:, None] * directions
        diagonal, linear = scaled.weights.copy(), -scaled.weights[:, None] * scaled.nominal
        diagonal[limited] += pull
        linear[limited] -= pull[:, None] * contacts
        solution = qp.solve(
            np.concatenate([diagonal.repeat(2), penalty]),
            np.concatenate([linear.ravel(), penalty]),
            [*constant, Entries(tangents.repeat(2), axes, directions.ravel())],
            (lower, upper),
            np.concatenate([answer.ravel(), np.zeros(len(eased))]),
            tolerance,
        )
        if solution is None:
            return answer, False
        answer = solution.x[: 2 * count].reshape(-1, 2)
        overshoot = np.hypot(*answer[limited].T) - radii
        drift = np.hypot(*(answer[limited] - contacts).T) * pull / diagonal[limited]
        error = max(overshoot.max(initial=0), 1e-3 * drift.max(initial=0))
        if tolerance == FINE and (error < 10 * FINE or not solution.converged):
            return answer, solution.converged
        if error < 10 * ROUGH:
            tolerance = FINE
        directions = _directions(answer[limited])
        pull = np.maximum(solution.y[tangents], 0) / np.where(radii > 0, radii, np.inf)
    return answer, False


def _columns(robots: Indices) -> Indices:
    return np.column_stack([2 * robots, 2 * robots + 1]).ravel()


def _directions(vectors: Floats) -> Floats:
    angles = np.arctan2(vectors[:, 1], vectors[:, 0])
    return np.column_stack([np.cos(angles), np.sin(angles)])


def _clip(velocities: Floats, limits: Floats) -> Floats:
    speeds = np.hypot(*velocities.T)
    scale = np.divide(limits, speeds, out=np.ones_like(speeds), where=speeds > limits)
    return np.asarray(velocities * scale[:, None])
