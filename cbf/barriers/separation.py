"""Robots keep apart."""

import math

import numpy as np

from cbf import checks
from cbf.arrays import Floats, Indices
from cbf.barriers.base import Barrier, ClassK
from cbf.barriers.geometry import directions, lengths
from cbf.compiled import kernel
from cbf.rows import Motion, Rows, Workspace


class Separation(Barrier):
    """h = ‖pᵢ − pⱼ‖ − distance for every pair, in m.

    With speed limits, only pairs near enough for their row to bind get one. Without, every pair does.
    Two robots on the same spot part along the x axis.
    """

    _joins_everyone = True

    def __init__(self, distance: float, gain: float = 1.0, *, class_k: ClassK | None = None) -> None:
        super().__init__(gain, class_k=class_k)
        self.distance = checks.number("distance", distance, positive=True)

    def members(self, count: int) -> Indices:
        return np.column_stack(np.triu_indices(count, 1))

    def value(self, points: Floats) -> Floats:
        return lengths(points[:, 0] - points[:, 1]) - self.distance

    def gradient(self, points: Floats) -> Floats:
        away = directions(points[:, 0] - points[:, 1])
        return np.stack([away, -away], axis=1)

    def _rows(self, positions: Floats, motion: Motion, workspace: Workspace) -> Rows:
        distance = self.distance + 2 * motion.margin
        pairs = workspace.pairs(positions, distance + self._binding_below(2 * motion.fastest, motion.dt))
        normals, shares = workspace.normals.take(len(pairs)), workspace.shares.take(len(pairs))
        if self.class_k is None:
            _pair_rows(positions, pairs, distance, min(self.gain, 1 / motion.dt) / 2, normals, shares)
        else:
            _pair_rows(positions, pairs, distance, 1.0, normals, shares)
            shares = self._allowance(shares, motion.dt) / 2
        return Rows(pairs, normals, shares)


@kernel
def _pair_rows(
    positions: Floats, pairs: Indices, distance: float, scale: float, normals: Floats, shares: Floats
) -> None:
    """Each end's normal points at the other, and its share is scale·h."""
    for row in range(len(pairs)):
        i, j = pairs[row, 0], pairs[row, 1]
        dx, dy = positions[j, 0] - positions[i, 0], positions[j, 1] - positions[i, 1]
        apart = math.sqrt(dx * dx + dy * dy)
        ax, ay = (dx / apart, dy / apart) if apart > 1e-150 else (1.0, 0.0)
        normals[row, 0, 0], normals[row, 0, 1], normals[row, 1, 0], normals[row, 1, 1] = ax, ay, -ax, -ay
        shares[row, 0] = shares[row, 1] = scale * (apart - distance)
