"""The judge of a run. It sees the world's states, and nothing of the solver's rows or neighbour lists."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

import cbf
from cbf import checks
from cbf.arrays import Floats
from sim.watches import PairWatch, Watch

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
        self._watches: list[Watch] = []
        for index, barrier in enumerate(barriers):
            watch = PairWatch if isinstance(barrier, cbf.Separation) else Watch
            try:
                self._watches.append(watch(barrier, count))
            except cbf.InputError as error:
                raise cbf.InputError(str(error), f"barriers[{index}]") from None

    def observe(self, time: float, positions: Floats) -> list[float]:
        """Judge the positions, (N, 2). Gives each barrier's lowest h, infinite if it has no instance."""
        positions, lowest = np.ascontiguousarray(positions, float), []
        for index, watch in enumerate(self._watches):
            values = watch.values(positions)
            lowest.append(float(values.min(initial=np.inf)))
            if self.breach is None and (worst := watch.judge(values, self.tolerance)) is not None:
                robots, floor = tuple(watch.members[worst].tolist()), float(watch.floors[worst])
                self.breach = Breach(time, index, watch.barrier.name, robots, float(values[worst]), floor)
        return lowest
