"""The judge of a run. It sees the world's states, and nothing of the solver's rows or neighbour lists."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

import cbf
from cbf import checks
from cbf.arrays import Floats

TOLERANCE = 1e-6


@dataclass(frozen=True)
class Breach:
    """At `time`, h of barrier number `barrier` was `value` for these robots, under its `floor`."""

    time: float
    barrier: int
    name: str
    robots: tuple[int, ...]
    value: float
    floor: float

    def __str__(self) -> str:
        robots = ", ".join(map(str, self.robots[:10]))
        if len(self.robots) > 10:
            robots += f" and {len(self.robots) - 10} more"
        return (
            f"at t = {self.time:.10g} s, robot{'s' * (len(self.robots) > 1)} {robots} breached "
            f"barriers[{self.barrier}] ({self.name}): h = {self.value:.6g}, "
            f"which is {self.floor - self.value:.2g} under its floor of {self.floor:.6g}"
        )


class Monitor:
    """Holds every instance of every barrier to h ≥ min(0, its best h so far) − tolerance.

    So a start outside may not get worse, and what has come inside stays inside. Each instance has a floor
    of its own, so one that starts outside hides no other. `breach` is the first breach, or None.
    """

    def __init__(self, barriers: Sequence[cbf.Barrier], count: int, tolerance: float = TOLERANCE) -> None:
        self.tolerance = checks.number("tolerance", tolerance)
        self.breach: Breach | None = None
        self._watches = [_Watch(index, barrier, count) for index, barrier in enumerate(barriers)]

    def observe(self, time: float, positions: Floats) -> list[float]:
        """Judge the positions, (N, 2). Gives each barrier's lowest h, infinite if it has no instance."""
        lowest = []
        for watch in self._watches:
            values = watch.values(positions)
            lowest.append(float(values.min(initial=np.inf)))
            if self.breach is None and not (watch.inside and lowest[-1] >= -self.tolerance):
                self.breach = watch.judge(time, values, self.tolerance)
        return lowest


class _Watch:
    """One barrier's instances and their floors."""

    def __init__(self, index: int, barrier: cbf.Barrier, count: int) -> None:
        self.index, self.barrier = index, barrier
        try:
            self.members = np.asarray(barrier.members(count), np.int64)
            checks.in_fleet(barrier.name, self.members, count)
        except cbf.InputError as error:
            raise cbf.InputError(str(error), f"barriers[{index}]") from None
        self.floors = np.full(len(self.members), -np.inf)
        self.inside = not len(self.members)  # Once every floor is 0, the lowest value tells all.

    def values(self, positions: Floats) -> Floats:
        return self.barrier.value(positions.take(self.members, axis=0))

    def judge(self, time: float, values: Floats, tolerance: float) -> Breach | None:
        """The instance furthest under its floor, if any is; otherwise raise the floors. NaN is a breach."""
        margins = values - self.floors
        worst = margins.argmin()
        if not margins[worst] >= -tolerance:
            robots = tuple(self.members[worst].tolist())
            value, floor = float(values[worst]), float(self.floors[worst])
            return Breach(time, self.index, self.barrier.name, robots, value, floor)
        np.maximum(self.floors, np.minimum(values, 0.0), out=self.floors)
        self.inside = not np.count_nonzero(self.floors)
        return None
