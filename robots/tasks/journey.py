"""What the tasks that have an end share."""

from abc import abstractmethod

from numpy.typing import ArrayLike

import cbf
from cbf import checks
from cbf.arrays import Floats
from cbf.barriers.geometry import lengths
from robots.deadlock import DeadlockRule
from robots.limits import capped, optional_limit
from robots.tasks.base import Task

ARRIVAL = 0.05


class Journey(Task):
    """Each robot has a place to reach, at a capped speed and under the deadlock rule."""

    def __init__(
        self, gain: float, speed: ArrayLike | None, arrival: float, deadlock_rule: bool | DeadlockRule
    ) -> None:
        self.gain = checks.number("gain", gain, positive=True)
        self.speed = optional_limit("speed", speed)
        self.arrival = checks.number("arrival", arrival)
        self._rule = DeadlockRule() if deadlock_rule else None
        if isinstance(deadlock_rule, DeadlockRule):
            self._rule = deadlock_rule

    @abstractmethod
    def _errors(self, positions: Floats) -> Floats:
        """From each robot to its place, (N, 2)."""

    def _wanted(self, positions: Floats) -> Floats:
        return self.gain * self._errors(positions)

    def __call__(self, positions: Floats, time: float = 0.0) -> Floats:
        velocities = capped(self._wanted(positions), self.speed)
        return velocities if self._rule is None else self._rule(velocities)

    def finished(self, positions: Floats) -> bool:
        return bool((lengths(self._errors(positions)) <= self.arrival).all())

    def feedback(self, nominal: Floats, velocities: Floats, dt: float) -> None:
        if self._rule is not None:
            self._rule.feedback(nominal, velocities, dt)

    def reset(self) -> None:
        if self._rule is not None:
            self._rule.reset()


def difference(name: str, places: Floats, positions: Floats) -> Floats:
    """places − positions, provided that there is one place for each robot."""
    positions = checks.table("positions", positions)
    if len(places) != len(positions):
        raise cbf.InputError(f"{name} has {len(places)} rows, but there are {len(positions)} robots", name)
    return places - positions
