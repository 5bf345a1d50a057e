"""What the loop needs from a world."""

from typing import Protocol

from cbf.arrays import Floats
from robots import Model


class World(Protocol):
    """Moves a fleet. Its states are the truth that the monitor judges."""

    @property
    def model(self) -> Model:
        """The kind of robot that the states and commands belong to."""

    @property
    def states(self) -> Floats:
        """Where the robots are now, one row each."""

    def step(self, commands: Floats, dt: float) -> None:
        """Hold the commands, (N, 2), for `dt` seconds."""
