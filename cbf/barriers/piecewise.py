"""Barriers that are the least of several convex pieces."""

from abc import abstractmethod

import numpy as np

from cbf.arrays import Floats
from cbf.barriers.base import Barrier
from cbf.rows import Motion, Rows, Workspace


class Piecewise(Barrier):
    """Each piece gets its own row, so a robot in a corner heeds both sides at once."""

    @abstractmethod
    def _pieces(self, positions: Floats) -> tuple[Floats, Floats]:
        """The values (N, P) and gradients (N, P, 2) of P pieces. An infinite value makes no row."""

    def value(self, points: Floats) -> Floats:
        return np.asarray(self._pieces(points[:, 0])[0].min(axis=1))

    def gradient(self, points: Floats) -> Floats:
        values, gradients = self._pieces(points[:, 0])
        return np.take_along_axis(gradients, values.argmin(axis=1)[:, None, None], axis=1)

    def _rows(self, positions: Floats, motion: Motion, workspace: Workspace) -> Rows:
        values, gradients = self._pieces(positions)
        near = values < motion.margin + self._binding_below(motion.fastest, motion.dt)
        robots = np.nonzero(near)[0].reshape(-1, 1)
        return self._linearize(robots, values[near], gradients[near][:, None], motion)
