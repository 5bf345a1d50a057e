"""The closed loop: world → task → model → filter → world → monitor."""

import math
from collections.abc import Callable, Iterable, Sequence
from time import perf_counter

import numpy as np

import cbf
from cbf import checks
from cbf.arrays import Floats
from robots import Filter, Task
from sim.monitor import TOLERANCE, Monitor
from sim.run import BYPASS, Run
from sim.worlds.base import World

MAX_RECORD_BYTES = 8e9

Progress = Callable[[range], Iterable[int]]

_OUTCOME = np.dtype(
    [
        ("status", "U8"),
        ("violation", "f8"),
        ("rounds", "i8"),
        ("numbers_sent", "i8"),
        ("filter_seconds", "f8"),
    ]
)


def simulate(
    world: World,
    task: Task | Callable[[Floats, float], Floats],
    safety: Filter | None,
    barriers: Sequence[cbf.Barrier],
    *,
    dt: float,
    duration: float,
    tolerance: float = TOLERANCE,
    progress: Progress = iter,
) -> Run:
    """Run for `duration` seconds, or until the task is finished. A breach does not stop the run.

    Args:
        world: Holds the fleet at its start, and is left at its end.
        task: Gives planar velocities from positions and the time.
        safety: Corrects the commands. None bypasses the filter.
        barriers: What the monitor judges by, usually the filter's own barriers.
        dt: The control period in seconds: the one that the filter was made for.
        tolerance: How far h may fall under its floor.
        progress: Wraps the range of steps, as `rich.progress.track` does.
    """
    count, width = world.states.shape
    steps = count_steps(dt, duration, (count, width), len(barriers))
    monitor = Monitor(barriers, count, tolerance)
    states, values = np.empty((steps + 1, count, width)), np.empty((steps + 1, len(barriers)))
    nominal, commands = np.empty((steps, count, 2)), np.empty((steps, count, 2))
    outcomes = np.empty(steps, _OUTCOME)
    if safety is not None:
        safety.compile(world.states)

    states[0] = now = world.states
    values[0] = monitor.observe(0.0, now[:, :2])
    for step in progress(range(steps)):
        nominal[step] = world.model.command(now, _wanted(task, now[:, :2], step * dt))
        commands[step], outcomes[step] = _filtered(safety, now, nominal[step])
        world.step(commands[step], dt)
        states[step + 1] = now = world.states
        values[step + 1] = monitor.observe((step + 1) * dt, now[:, :2])
        if isinstance(task, Task) and task.finished(now[:, :2]):
            steps = step + 1
            break

    return Run(
        solver=BYPASS if safety is None else str(safety.solver),
        dt=float(dt),
        barriers=tuple(barriers),
        tolerance=float(tolerance),
        breach=monitor.breach,
        time=np.arange(steps + 1.0) * dt,
        states=states[: steps + 1],
        barrier_values=values[: steps + 1],
        nominal=nominal[:steps],
        commands=commands[:steps],
        **{name: outcomes[name][:steps].copy() for name in _OUTCOME.names or ()},
    )


def count_steps(dt: float, duration: float, fleet: tuple[int, ...], barriers: int) -> int:
    """The fewest steps that cover the duration, provided that their record is not too large."""
    dt, duration = checks.number("dt", dt, positive=True), checks.number("duration", duration, positive=True)
    count, width = fleet
    size = duration / dt * (8 * (count * (width + 4) + barriers + 1) + _OUTCOME.itemsize)
    if size > MAX_RECORD_BYTES:
        raise cbf.InputError(
            f"{duration / dt:.3g} steps need a record of {size / 1e9:.3g} GB, "
            f"and the limit is {MAX_RECORD_BYTES / 1e9:g} GB",
            argument="duration",
        )
    return max(1, math.ceil(round(duration / dt, 6)))


def _wanted(task: Callable[[Floats, float], Floats], positions: Floats, time: float) -> Floats:
    velocities = np.asarray(task(positions, time), dtype=float)
    if velocities.shape != positions.shape:
        message = f"the task gave velocities of shape {velocities.shape}, not {positions.shape}"
        raise cbf.InputError(message, argument="task")
    if not (sizes := np.abs(velocities)).max() < checks.LARGEST:
        robot = sizes.max(axis=1).argmax()
        message = (
            f"at t = {time:.10g} s the task's velocity for robot {robot} is {velocities[robot].tolist()}"
        )
        raise cbf.InputError(f"{message}; its gain may be too high for dt", argument="task")
    return velocities


def _filtered(safety: Filter | None, states: Floats, nominal: Floats) -> tuple[Floats, tuple[object, ...]]:
    """The commands, and the step's `_OUTCOME`."""
    if safety is None:
        return nominal, ("bypassed", math.nan, 0, 0, math.nan)
    began = perf_counter()
    step = safety(states, nominal)
    seconds = perf_counter() - began
    return step.velocities, (step.status.value, step.violation, step.rounds, step.numbers_sent, seconds)
