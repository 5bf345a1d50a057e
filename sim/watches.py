"""The instances of one barrier that the monitor follows, and their floors."""

import numpy as np
from scipy.spatial import KDTree

import cbf
from cbf import checks
from cbf.arrays import Floats, Indices

MAX_PAIRS, MAX_PAIRS_A_ROBOT = 1_000_000, 50


class Watch:
    """Follows every instance."""

    def __init__(self, barrier: cbf.Barrier, count: int) -> None:
        self.barrier = barrier
        self.members: Indices = np.asarray(barrier.members(count), np.int64)
        checks.in_fleet(barrier.name, self.members, count)
        self.floors: Floats = np.full(len(self.members), -np.inf)

    def values(self, positions: Floats) -> Floats:
        """h for each row of `members`."""
        return self.barrier.value(positions.take(self.members, axis=0)) if len(self.members) else np.empty(0)

    def judge(self, values: Floats, tolerance: float) -> int | None:
        """The instance furthest under its floor, if any is; otherwise raise the floors. NaN is a breach."""
        margins = values - self.floors
        if not margins.min(initial=np.inf) >= -tolerance:
            return int(margins.argmin())
        np.maximum(self.floors, np.minimum(values, 0.0), out=self.floors)
        return None


class PairWatch(Watch):
    """Follows the pairs that a KD-tree finds near each other. Every other pair has a floor of 0.

    The list serves for as long as the robots have moved so little that no pair outside it can be the
    closest, or too close.
    """

    barrier: cbf.Separation

    def __init__(self, barrier: cbf.Barrier, count: int) -> None:
        assert isinstance(barrier, cbf.Separation)
        self.barrier, self.members, self.floors = barrier, np.empty((0, 2), np.int64), np.empty(0)
        self._anchors, self._reach = np.zeros((count, 2)), 0.0  # Every pair within reach there is listed.
        self._new_floor = -np.inf

    def values(self, positions: Floats) -> Floats:
        if len(positions) < 2:
            return np.empty(0)
        if not np.isfinite(positions).all():
            lost = np.isfinite(positions).all(axis=1).argmin()
            self._follow(np.array([[0, max(lost, 1)]]), positions, 0.0)
            return np.array([np.nan])
        values, moves = super().values(positions), (positions - self._anchors) ** 2
        unlisted = self._reach - 2 * np.sqrt((moves[:, 0] + moves[:, 1]).max()) - self.barrier.distance
        if unlisted > max(0.0, values.min(initial=np.inf)):
            return values
        self._search(positions)
        return super().values(positions)

    def judge(self, values: Floats, tolerance: float) -> int | None:
        worst = super().judge(values, tolerance)
        if worst is None and len(values) and not self._reach:
            raise cbf.InputError("too many robots overlap for the monitor to follow each pair", "positions")
        return worst

    def _search(self, positions: Floats) -> None:
        count, distance = len(positions), self.barrier.distance
        tree = KDTree(positions, balanced_tree=False)
        gaps, nearest = tree.query(positions, k=2)
        least = gaps[:, 1].min()
        reach, most = 2 * max(distance, least), MAX_PAIRS + MAX_PAIRS_A_ROBOT * count
        if least > distance / 2 or tree.count_neighbors(tree, reach) <= 2 * most:  # Spacing bounds the pairs.
            self._follow(tree.query_pairs(reach, output_type="ndarray"), positions, reach)
        else:  # A heap. Each robot's nearest still gives the least h.
            self._follow(np.sort(nearest, axis=1), positions, 0.0)

    def _follow(self, pairs: Indices, positions: Floats, reach: float) -> None:
        """Change to these pairs, carrying over the floors that are under 0."""
        floors, outside = np.full(len(pairs), self._new_floor), self.floors < 0
        if outside.any():
            key = [len(positions), 1]
            _, old, new = np.intersect1d(self.members[outside] @ key, pairs @ key, return_indices=True)
            floors[new] = self.floors[outside][old]
        self.members, self.floors, self._new_floor = pairs, floors, 0.0
        self._anchors, self._reach = positions.copy(), reach
