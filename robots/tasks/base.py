"""What the robots would do if nothing were in their way."""

from abc import ABC, abstractmethod

from cbf.arrays import Floats


class Task(ABC):
    """A nominal controller. One that needs only `__call__` can be a plain function `(positions, time)`."""

    @abstractmethod
    def __call__(self, positions: Floats, time: float) -> Floats:
        """The wanted planar velocities, (N, 2) in m/s, for positions (N, 2) at `time` seconds."""

    def finished(self, positions: Floats) -> bool:
        """Whether all have arrived, so that the run may end."""
        return False

    def destinations(self) -> Floats | None:
        """Where the robots should end, (N, 2), if that is known."""
        return None

    def feedback(self, nominal: Floats, velocities: Floats, dt: float) -> None:  # noqa: B027
        """Learn what went into the filter and what came out, both as planar velocities, (N, 2)."""

    def reset(self) -> None:  # noqa: B027
        """Forget an earlier run."""
