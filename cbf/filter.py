"""States and nominal commands in, safe commands out."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cbf import checks, solvers
from cbf.arrays import Floats, Indices
from cbf.assembly import Assembler
from cbf.barriers.base import Barrier
from cbf.errors import InputError
from cbf.network import NO_CHANNELS, FixedNetwork, Graph, Network
from cbf.problem import TOLERANCE, Problem
from cbf.rows import Motion, Rows
from cbf.solvers.base import Settings
from cbf.step import Status, Step


class SafetyFilter:
    """Changes a fleet's nominal velocities as little as the barriers allow.

    Each call minimizes Σ ½·weightᵢ·‖uᵢ − nominalᵢ‖² subject to one row per barrier instance and to
    ‖uᵢ‖ ≤ max_speedᵢ. A distributed solver splits each row into shares that neighbours trade.

    Args:
        barriers: The conditions to keep.
        dt: How long each command is held, in s.
        max_speed: In m/s: a number, one per robot, or None.
        solver: One of `cbf.SOLVERS`.
        rounds: The rounds of trading in each call.
        warm_start: Whether a call starts from the trades of the one before.
        network: Who can talk: a NetworkX graph or a list of pairs. By default, robots that share a row.
        fixed: Robots that do their nominal command whatever happens.
        weights: One per robot. A larger weight yields less.
        step_size: For `accelerated`, the paper's γ. By default each robot chooses its own.
        tolerance: For `accelerated`, stop before `rounds` once ŷ moves less than this in a round.
    """

    def __init__(
        self,
        barriers: Iterable[Barrier],
        dt: float,
        max_speed: ArrayLike | None = None,
        *,
        solver: str = "accelerated",
        rounds: int = 10,
        warm_start: bool = True,
        network: Graph | Iterable[tuple[int, int]] | None = None,
        fixed: Iterable[int] = (),
        weights: ArrayLike | None = None,
        step_size: float | None = None,
        tolerance: float | None = None,
    ) -> None:
        self._barriers = _checked_barriers(barriers)
        self._dt = checks.number("dt", dt, positive=True)
        self._max_speed = None if max_speed is None else checks.per_robot("max_speed", max_speed)
        self._weights = checks.per_robot("weights", 1 if weights is None else weights, positive=True)
        self._fixed = checks.robots("fixed", fixed)
        self._rounds = checks.whole_number("rounds", rounds)
        self._warm_start = bool(warm_start)
        self._network = Network() if network is None else FixedNetwork(network)
        settings = Settings(
            step_size=None if step_size is None else checks.number("step_size", step_size, positive=True),
            tolerance=None if tolerance is None else checks.number("tolerance", tolerance),
        )
        self._solver, self._solver_name = solvers.create(solver, settings), solver
        self._assemble = Assembler()
        self._count: int | None = None
        self._state: Any = None

    @property
    def solver(self) -> str:
        """The name of the method."""
        return self._solver_name

    def __call__(self, positions: ArrayLike, nominal: ArrayLike) -> Step:
        """Filter one step. Both arrays are (N, 2), in m and m/s, and neither is changed."""
        positions = checks.table("positions", positions)
        nominal = checks.table("nominal", nominal, len(positions))
        return self._solve(self._problem(positions, nominal))

    def reset(self) -> None:
        """Forget the warm start."""
        self._state = None

    def compile(self, positions: ArrayLike) -> None:
        """Check the set-up against this fleet and load the kernels, so that the first step is not slow."""
        positions = checks.table("positions", positions)
        for _ in range(2):  # Cold, then warm.
            self._solve(self._problem(positions, np.zeros_like(positions)))
        self.reset()

    def _problem(self, positions: Floats, nominal: Floats) -> Problem:
        if len(positions) != self._count:
            self._resize(len(positions))
        limits = self._limits
        if self._max_speed is not None and len(self._fixed):
            limits[self._fixed] = np.hypot(*nominal[self._fixed].T)
        motion = Motion(self._dt, None if self._max_speed is None else limits)
        blocks = [self._block(index, positions, motion) for index in range(len(self._barriers))]
        return self._assemble(nominal, limits, self._robot_weights, self._is_fixed, blocks)

    def _block(self, index: int, positions: Floats, motion: Motion) -> tuple[Rows, Indices]:
        """One barrier's rows, and the channels over which they are traded."""
        barrier = self._barriers[index]
        try:
            rows = barrier._rows(positions, motion)
            if not self._solver.trades:
                return rows, NO_CHANNELS
            return rows, self._network.channels(rows.members, positions, self._is_fixed)
        except InputError as error:
            culprit = "network" if error.argument == "network" else f"barriers[{index}]"
            raise InputError(f"barrier {index} ({barrier.name}): {error}", culprit) from None

    def _solve(self, problem: Problem) -> Step:
        previous, self._state = self._state, None  # An interrupted call must not leave half a warm start.
        state = self._solver.start(problem, previous if self._warm_start else None)
        effort = self._solver.advance(problem, state, self._rounds)
        velocities = self._solver.commands(problem, state)
        self._state = state
        violation = problem.violation(velocities)
        return Step(velocities, Status.SAFE if violation <= TOLERANCE else Status.RELAXED, violation, *effort)

    def _resize(self, count: int) -> None:
        """Get ready for a fleet of another size. Its robots may be renumbered, so it starts cold."""
        checks.in_fleet("fixed", self._fixed, count)
        limits = _for_each(
            "max_speed", np.array(np.inf) if self._max_speed is None else self._max_speed, count
        )
        weights = _for_each("weights", self._weights, count)
        self._network.resize(count)
        self._limits, self._robot_weights = limits, weights
        self._is_fixed = np.isin(np.arange(count), self._fixed)
        self._count, self._state = count, None


def _checked_barriers(barriers: Iterable[Barrier]) -> tuple[Barrier, ...]:
    if not isinstance(barriers, Iterable):
        raise InputError(f"barriers must be a list of barriers, not a {type(barriers).__name__}", "barriers")
    result = tuple(barriers)
    for index, barrier in enumerate(result):
        if not isinstance(barrier, Barrier):
            raise InputError(f"barrier {index} must be a cbf.Barrier, not {barrier!r}", f"barriers[{index}]")
    return result


def _for_each(name: str, values: Floats, count: int) -> Floats:
    if values.ndim and len(values) != count:
        raise InputError(f"{name} has {len(values)} entries, but there are {count} robots", name)
    return np.full(count, values)
