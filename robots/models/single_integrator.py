"""A robot that moves at whatever velocity it is told."""

from collections.abc import Sequence
from typing import Any

import cbf
from cbf.arrays import Floats
from robots.models.base import Model


class SingleIntegrator(Model):
    """ṗ = u. A state is [x, y] in metres, and a command is [vx, vy] in metres a second."""

    state_names = ("x", "y")

    def command(self, states: Floats, velocities: Floats) -> Floats:
        return velocities

    def velocities(self, states: Floats, commands: Floats) -> Floats:
        return commands

    def advance(self, states: Floats, commands: Floats, dt: float) -> Floats:
        return states + dt * commands

    def safety_filter(self, barriers: Sequence[cbf.Barrier], dt: float, **options: Any) -> cbf.SafetyFilter:
        return cbf.SafetyFilter(barriers, dt, **options)
