"""A way out of the standstills that symmetric meetings cause under any safety filter."""

import math

import numpy as np
from numpy.typing import ArrayLike

from cbf import checks
from cbf.arrays import Floats
from cbf.barriers.geometry import lengths

CRUISING = 0.95
"""A robot above this part of its top speed so far is not held up, whatever it asked for."""
CORNERED, FREE = 0.9, 0.01
"""Parts of the full angle. Beyond the first a robot changes sides, and under the second it forgets that."""


class DeadlockRule:
    """Robots that the filter holds up veer to their right, so that they pass each other.

    Each nominal velocity is turned clockwise by an angle that relaxes toward `angle` × the fraction of
    its speed that the filter took away. What a speed limit takes does not count. A robot that stands
    still although fully turned is in a corner, and veers the other way until it is free. It needs nothing
    from any other robot, and since the rule acts before the filter, it has no bearing on safety.

        nominal = rule(wanted)
        step = safety(positions, nominal)
        rule.feedback(nominal, step.velocities, dt)

    Args:
        angle: The turn of a robot that stands still, in rad. Beyond π/2, it backs off.
        rate: How fast the turn follows, in 1/s.
    """

    def __init__(self, angle: float = 2.0, rate: float = 2.0) -> None:
        self.angle = checks.number("angle", angle, most=math.pi)
        self.rate = checks.number("rate", rate, positive=True)
        self.reset()

    def __call__(self, velocities: ArrayLike) -> Floats:
        """The planar velocities, (N, 2), each turned by its robot's angle."""
        x, y = checks.table("velocities", velocities).T
        self._fit(len(x))
        cos, sin = np.cos(self._turns), np.sin(self._turns)
        return np.column_stack([cos * x + sin * y, cos * y - sin * x])

    def feedback(self, nominal: ArrayLike, velocities: ArrayLike, dt: float) -> None:
        """Learn what the filter made of the nominal velocities, both (N, 2), for a step of `dt` seconds."""
        asked = lengths(checks.table("nominal", nominal))
        given = lengths(checks.table("velocities", velocities, len(asked)))
        blend = -math.expm1(-self.rate * checks.number("dt", dt, positive=True))
        self._fit(len(asked))
        np.maximum(self._top_speeds, given, out=self._top_speeds)
        held_up = (given < asked) & (given <= CRUISING * self._top_speeds)
        taken = np.divide(asked - given, asked, out=np.zeros_like(asked), where=held_up)
        self._turns += blend * (self._sides * self.angle * taken - self._turns)
        self._sides[self._sides * self._turns > CORNERED * self.angle] *= -1
        self._sides[(taken < FREE) & (np.abs(self._turns) < FREE * self.angle)] = 1

    def reset(self) -> None:
        """Go straight again. A fleet of another size does so by itself."""
        self._turns, self._top_speeds, self._sides = np.zeros(0), np.zeros(0), np.ones(0)

    def _fit(self, count: int) -> None:
        if count != len(self._turns):
            self._turns, self._top_speeds, self._sides = np.zeros(count), np.zeros(count), np.ones(count)
