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
from sim.obstacles import moving
from sim.run import BYPASS, Run
from sim.senses import FRAMES, ContactLog, Film
from sim.worlds.base import World, first_states, later_states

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
    radius: float = 0.0,
    tolerance: float = TOLERANCE,
    frames: int = FRAMES,
    progress: Progress = iter,
) -> Run:
    """Run for `duration` seconds, or until the task is finished. A breach does not stop the run.

    Args:
        world: Holds the fleet at its start, and is left at its end.
        task: Gives planar velocities from positions and the time.
        safety: Corrects the commands. None bypasses the filter.
        barriers: What the monitor judges by, usually the filter's own barriers. The obstacles among them
            move at their velocities, and are put back at the end.
        dt: The control period in seconds: the one that the filter was made for.
        radius: The bodies' size, for drawing.
        tolerance: How far h may fall under its floor.
        frames: The most pictures to keep, from a world that takes them.
        progress: Wraps the range of steps, as `rich.progress.track` does.
    """
    start = first_states(world)
    count, width = start.shape
    steps = count_steps(dt, duration, (count, width), len(barriers))
    radius, task = checks.number("radius", radius), task if isinstance(task, Task) else _Function(task)
    monitor = Monitor(barriers, count, tolerance)
    contacts, film = ContactLog(world, count), Film(world, steps, frames)
    states, values = np.empty((steps + 1, count, width)), np.empty((steps + 1, len(barriers)))
    nominal, commands = np.empty((steps, count, 2)), np.empty((steps, count, 2))
    outcomes = np.empty(steps, _OUTCOME)
    if safety is not None:
        safety.compile(start)
    task.reset()

    model, arrived = world.model, False
    states[0] = start
    film.note(0, notable=True)
    values[0] = monitor.observe(0.0, states[0, :, :2])
    with moving(barriers) as move_obstacles_to:
        for step in progress(range(steps)):
            now, time = states[step], (step + 1) * dt
            nominal[step] = model.command(now, _wanted(task, now[:, :2], step * dt))
            commands[step], outcomes[step] = _filtered(safety, now, nominal[step])
            task.feedback(model.velocities(now, nominal[step]), model.velocities(now, commands[step]), dt)
            world.step(commands[step].copy(), dt)
            move_obstacles_to(time)
            states[step + 1] = later_states(world, start.shape, time)
            values[step + 1] = monitor.observe(time, states[step + 1, :, :2])
            arrived = bool(task.finished(states[step + 1, :, :2]))
            film.note(step + 1, notable=contacts.note(step + 1) or arrived or step + 1 == steps)
            if arrived:
                steps = step + 1
                break

    frame_samples, pictures = film.develop()
    return Run(
        solver=BYPASS if safety is None else str(safety.solver),
        dt=float(dt),
        model=model,
        radius=radius,
        goals=task.destinations(),
        arrived=None if type(task).finished is Task.finished else arrived,
        barriers=tuple(barriers),
        tolerance=float(tolerance),
        breach=monitor.breach,
        time=np.arange(steps + 1.0) * dt,
        states=states[: steps + 1],
        barrier_values=values[: steps + 1],
        nominal=nominal[:steps],
        commands=commands[:steps],
        contacts=contacts.rows(),
        frames=pictures,
        frame_samples=frame_samples,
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


class _Function(Task):
    def __init__(self, function: Callable[[Floats, float], Floats]) -> None:
        if not callable(function):
            raise cbf.InputError(f"task must be a robots.Task or a function, not {function!r:.80}", "task")
        self.function = function

    def __call__(self, positions: Floats, time: float) -> Floats:
        return self.function(positions, time)


def _wanted(task: Task, positions: Floats, time: float) -> Floats:
    velocities = np.asarray(task(positions.copy(), time), dtype=float)  # A task cannot move a robot.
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
