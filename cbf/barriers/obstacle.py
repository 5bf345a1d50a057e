"""A round obstacle, still or moving."""

from numpy.typing import ArrayLike

from cbf import checks
from cbf.arrays import Floats
from cbf.barriers.base import Barrier, ClassK
from cbf.barriers.geometry import directions, lengths


class Obstacle(Barrier):
    """h = ‖pᵢ − center‖ − radius − clearance for every robot, in m.

    The rows allow for `velocity`, in m/s. Moving the obstacle is up to the caller, who sets `center`, and
    `velocity` if that changes, between calls.
    """

    def __init__(
        self,
        center: ArrayLike,
        radius: float,
        clearance: float = 0.0,
        velocity: ArrayLike = (0.0, 0.0),
        gain: float = 1.0,
        *,
        class_k: ClassK | None = None,
    ) -> None:
        super().__init__(gain, class_k=class_k)
        self.center = checks.point("center", center)
        self.radius = checks.number("radius", radius)
        self.clearance = checks.number("clearance", clearance)
        self.velocity = checks.point("velocity", velocity)

    def value(self, points: Floats) -> Floats:
        return lengths(points[:, 0] - checks.point("center", self.center)) - self.radius - self.clearance

    def gradient(self, points: Floats) -> Floats:
        return directions(points - self.center)

    def rate(self, points: Floats) -> Floats:
        return -self.gradient(points)[:, 0] @ checks.point("velocity", self.velocity)
