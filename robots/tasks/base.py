"""What the robots would do if nothing were in their way."""

from abc import ABC, abstractmethod

import numpy as np

import cbf
from cbf.arrays import Floats


class Task(ABC):
    """A nominal controller. Where it never finishes, a plain function `(positions, time)` serves as well."""

    @abstractmethod
    def __call__(self, positions: Floats, time: float) -> Floats:
        """The wanted planar velocities, (N, 2) in m/s, for positions (N, 2) at `time` seconds."""

    def finished(self, positions: Floats) -> bool:
        """Whether the run may end here."""
        return False


def capped(velocities: Floats, speed: Floats | None) -> Floats:
    """Shorten the velocities that exceed `speed` (one number, or one a robot), keeping their direction."""
    if speed is None:
        return velocities
    if speed.ndim and len(speed) != len(velocities):
        raise cbf.InputError(
            f"speed has {len(speed)} entries, but there are {len(velocities)} robots", "speed"
        )
    wanted = np.hypot(velocities[:, 0], velocities[:, 1])
    scale: Floats = np.divide(speed, wanted, out=np.ones_like(wanted), where=wanted > speed)
    return velocities * scale[:, None]
