"""A group that stays in a disc on average."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from cbf import checks
from cbf.arrays import Floats, Indices
from cbf.barriers.base import Barrier, ClassK
from cbf.errors import InputError
from cbf.rows import Motion, Rows, Workspace


class GroupDisc(Barrier):
    """h = Σ over the group of (radius² − ‖pᵢ − center‖²), in m².

    One member may leave the disc while the others make up for it. A group of one is a keep-in disc.
    """

    curvature = 2.0

    def __init__(
        self,
        robots: Iterable[int],
        center: ArrayLike,
        radius: float,
        gain: float = 1.0,
        *,
        class_k: ClassK | None = None,
    ) -> None:
        super().__init__(gain, class_k=class_k)
        self.robots = checks.robots("robots", robots)
        self.center = checks.point("center", center)
        self.radius = checks.number("radius", radius, positive=True)
        if not len(self.robots):
            raise InputError("robots must name at least one robot", "robots")

    def members(self, count: int) -> Indices:
        checks.in_fleet("robots", self.robots, count)
        return self.robots[None]

    def value(self, points: Floats) -> Floats:
        return np.asarray(np.sum(self.radius**2 - np.sum((points - self.center) ** 2, axis=2), axis=1))

    def gradient(self, points: Floats) -> Floats:
        return 2 * (self.center - points)

    def _rows(self, positions: Floats, motion: Motion, workspace: Workspace) -> Rows:
        """Each member starts from its own term of h, which takes no other robot's position."""
        if motion.margin >= self.radius:
            raise InputError(f"radius must exceed the margin of {motion.margin:g}")
        members = self.members(len(positions))
        offsets = positions[members] - checks.point("center", self.center)
        parts = (self.radius - motion.margin) ** 2 - np.sum(offsets**2, axis=2)
        bend = self.curvature * motion.dt / 2
        if self.class_k is not None:  # Only a linear function of a sum is a sum.
            share = self._allowance(parts.sum(axis=1), motion.dt) / parts.size
            return Rows(members, 2 * offsets, np.full_like(parts, share[0]), bend)
        carry = min(self.gain * motion.dt, 1.0)
        return Rows(members, 2 * offsets, self._allowance(parts, motion.dt), bend, carry)
