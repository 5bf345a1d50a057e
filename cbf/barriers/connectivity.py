"""Robots that must stay in range of each other."""

from collections.abc import Iterable

import numpy as np

from cbf import checks
from cbf.arrays import Floats, Indices
from cbf.barriers.base import Barrier, ClassK
from cbf.barriers.geometry import directions, lengths
from cbf.errors import InputError
from cbf.rows import Motion


class Connectivity(Barrier):
    """h = distance − ‖pᵢ − pⱼ‖ for each edge (i, j), in m."""

    def __init__(
        self,
        edges: Iterable[tuple[int, int]],
        distance: float,
        gain: float = 1.0,
        *,
        class_k: ClassK | None = None,
    ) -> None:
        super().__init__(gain, class_k=class_k)
        self.edges = np.unique(np.sort(checks.robots("edges", edges, width=2), axis=1), axis=0)
        self.distance = checks.number("distance", distance, positive=True)

    def members(self, count: int) -> Indices:
        checks.in_fleet("edges", self.edges, count)
        return self.edges

    def value(self, points: Floats) -> Floats:
        return self.distance - lengths(points[:, 0] - points[:, 1])

    def gradient(self, points: Floats) -> Floats:
        toward = directions(points[:, 1] - points[:, 0])
        return np.stack([toward, -toward], axis=1)

    def _curvature(self, motion: Motion) -> float:
        """A row tightened by dt·‖uᵢ − uⱼ‖²/distance keeps the edge, if no step is longer than the edge."""
        distance = self.distance - 2 * motion.margin
        stride = (
            0.0 if motion.reach is None else motion.dt * motion.reach[self.edges].sum(axis=1).max(initial=0)
        )
        if distance <= stride:
            raise InputError(
                f"distance must exceed {self.distance - distance + stride:g}, the margins and one step"
            )
        return 4 / distance
