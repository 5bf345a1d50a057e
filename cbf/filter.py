"""States and nominal commands in, safe commands out."""

from collections.abc import Iterable
from copy import copy, deepcopy
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from cbf import checks, solvers
from cbf.arrays import Flags, Floats, Indices
from cbf.assembly import Assembler
from cbf.barriers.base import Barrier
from cbf.errors import InputError
from cbf.network import NO_CHANNELS, FixedNetwork, Graph, Network, RangeNetwork
from cbf.own_view import DirectLinks, OwnRows
from cbf.problem import TOLERANCE, Problem
from cbf.rows import Motion, Rows, Workspace
from cbf.solvers.base import Settings, Solver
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
        network: Who can talk: a NetworkX graph, a list of pairs or a `RangeNetwork`. By default, robots
            that share a row.
        fixed: Robots that do their nominal command whatever happens.
        weights: One per robot. A larger weight yields less.
        step_size: For `accelerated` and the gradient methods. By default each robot chooses its own.
        tolerance: Stop before `rounds` once a round changes less than this, judged over the whole fleet.
        loss: For `ledger`, the chance that each message is lost, to try a bad radio.
        seed: Chooses which messages are lost.
        margin: How far a robot may stray from the path that it is sent on, in m. Every barrier is kept
            with that much to spare.
    """

    _STATE_SIZE = 2

    def __init__(
        self,
        barriers: Iterable[Barrier],
        dt: float,
        max_speed: ArrayLike | None = None,
        *,
        solver: str = "ledger",
        rounds: int = 10,
        warm_start: bool = True,
        network: Graph | Iterable[tuple[int, int]] | RangeNetwork | None = None,
        fixed: Iterable[int] = (),
        weights: ArrayLike | None = None,
        step_size: float | None = None,
        tolerance: float | None = None,
        loss: float = 0.0,
        seed: int = 0,
        margin: float = 0.0,
    ) -> None:
        self._barriers = _checked_barriers(barriers)
        self._dt = checks.number("dt", dt, positive=True)
        self._max_speed = None if max_speed is None else checks.per_robot("max_speed", max_speed)
        self._weights = checks.per_robot("weights", 1 if weights is None else weights, positive=True)
        self._fixed = checks.robots("fixed", fixed)
        self._rounds = checks.whole_number("rounds", rounds)
        self._warm_start = bool(warm_start)
        self._network = _network(network)
        self._margin = checks.number("margin", margin)
        if unfit := solvers.method(solver).unfit_for_filters:
            raise InputError(f"{solver} needs {unfit}; ledger fits", "solver")
        settings = Settings(step_size=step_size, tolerance=tolerance, loss=loss, seed=seed)
        self._solver, self._solver_name = solvers.create(solver, settings), solver
        self._make_room()

    @property
    def solver(self) -> str:
        """The name of the method."""
        return self._solver_name

    def __call__(self, positions: ArrayLike, nominal: ArrayLike) -> Step:
        """Filter one step. Both arrays are (N, 2), in m and m/s, and neither is changed."""
        return self._solve(self._pose(positions, nominal))

    def reset(self) -> None:
        """Forget the warm start."""
        self._state: Any = None
        self._steps = 0

    def compile(self, positions: ArrayLike) -> None:
        """Check the set-up against this fleet and load the kernels, so that the first step is not slow."""
        positions = checks.floats("positions", positions)
        nominal = np.zeros((*positions.shape[:1], 2))
        for _ in range(2):  # Cold, then warm.
            self(positions, nominal)
        self.reset()

    def _pose(self, positions: ArrayLike, nominal: ArrayLike) -> Problem:
        """The problem of a call with these arguments."""
        positions = checks.table("positions", positions)
        return self._problem(positions, checks.table("nominal", nominal, len(positions)))

    def _links(self) -> Indices:
        """The pairs that traded in the last call."""
        return self._last.pairs()

    def _crash_margin(self) -> float:
        """How far a robot that dies may end from where it had promised to go."""
        if self._max_speed is None:
            raise InputError("only a speed limit lets a margin cover a crash; give max_speed", "max_speed")
        return float(self._max_speed.max(initial=0)) * self._dt

    def _seen_by(self, robot: int, sensed: Flags, solver: Solver[Any], rounds: int, margin: float) -> Self:
        """A filter of the same settings and `margin` more, with the rows of one robot alone."""
        own = copy(self)
        own._barriers = tuple(OwnRows(barrier, robot, sensed) for barrier in self._barriers)
        own._network, own._solver, own._rounds = DirectLinks(deepcopy(self._network)), solver, rounds
        own._margin += margin
        own._make_room()
        return own

    def _make_room(self) -> None:
        self._assemble = Assembler()
        self._workspaces = [Workspace() for _ in self._barriers]
        self._count: int | None = None
        self.reset()

    def _problem(
        self, positions: Floats, nominal: Floats, turning: float = 0.0, limit_rows: Rows | None = None
    ) -> Problem:
        """`turning` is as in `Rows`. `limit_rows` limit single robots further, but let them stand still."""
        self._fit(len(positions))
        motion = Motion(self._dt, None, np.inf, self._margin)
        if self._max_speed is not None:
            reach, fastest = self._limits, self._fastest
            if len(self._fixed) or turning:
                self._limits[self._fixed] = np.hypot(*nominal[self._fixed].T)
                reach = self._limits * (1 + turning)
                fastest = float(reach.max(initial=0))
            motion = Motion(self._dt, reach, fastest, self._margin)
        blocks = [self._block(index, positions, motion) for index in range(len(self._barriers))]
        if turning:
            blocks = [(rows._replace(turning=turning), channels) for rows, channels in blocks]
        if limit_rows is not None:
            blocks.append((limit_rows, NO_CHANNELS))
        return self._assemble(nominal, self._limits, self._robot_weights, self._is_fixed, blocks, self._steps)

    def _block(self, index: int, positions: Floats, motion: Motion) -> tuple[Rows, Indices]:
        """One barrier's rows, and the channels over which they are traded."""
        barrier = self._barriers[index]
        try:
            rows = barrier._rows(positions, motion, self._workspaces[index])
            if not self._solver.trades:
                return rows, NO_CHANNELS
            if barrier._joins_everyone and not self._steps:  # Say so now, not when two of them meet.
                self._network.check(np.flatnonzero(~self._is_fixed))
            return rows, self._network.channels(rows.members, positions, self._is_fixed)
        except InputError as error:
            culprit = "network" if error.argument == "network" else f"barriers[{index}]"
            raise InputError(f"barrier {index} ({barrier.name}): {error}", culprit) from None

    def _solve(self, problem: Problem) -> Step:
        previous, self._state = self._state, None  # An interrupted call must not leave half a warm start.
        state = self._solver.start(problem, previous if self._warm_start else None)
        effort = self._solver.advance(problem, state, self._rounds)
        velocities = self._solver.commands(problem, state)
        self._state, self._steps, self._last = state, self._steps + 1, problem
        violation = problem.violation(velocities)
        return Step(velocities, Status.SAFE if violation <= TOLERANCE else Status.RELAXED, violation, *effort)

    def _fit(self, count: int) -> None:
        """Get ready for a fleet of this size. If that is new, robots may be renumbered, so it starts cold."""
        if count == self._count:
            return
        checks.in_fleet("fixed", self._fixed, count)
        limits = checks.for_each("max_speed", checks.limits("max_speed", self._max_speed), count)
        weights = checks.for_each("weights", self._weights, count)
        self._network.resize(count)
        self._limits, self._fastest, self._robot_weights = limits, float(limits.max(initial=0)), weights
        self._is_fixed = np.isin(np.arange(count), self._fixed)
        self._count = count
        self.reset()


def _checked_barriers(barriers: Iterable[Barrier]) -> tuple[Barrier, ...]:
    if not isinstance(barriers, Iterable):
        raise InputError(f"barriers must be a list of barriers, not a {type(barriers).__name__}", "barriers")
    result = tuple(barriers)
    for index, barrier in enumerate(result):
        if not isinstance(barrier, Barrier):
            raise InputError(f"barrier {index} must be a cbf.Barrier, not {barrier!r}", f"barriers[{index}]")
    return result


def _network(network: Graph | Iterable[tuple[int, int]] | RangeNetwork | None) -> Network:
    if isinstance(network, RangeNetwork):
        return RangeNetwork(network.distance)  # Its storage is not to be shared between filters.
    return Network() if network is None else FixedNetwork(network)
