"""A rectangle to stay in."""

import numpy as np
from numpy.typing import ArrayLike

from cbf import checks
from cbf.arrays import Floats
from cbf.barriers.base import ClassK
from cbf.barriers.piecewise import Piecewise
from cbf.errors import InputError

INWARD = np.array([[1.0, 0.0], [0.0, 1.0], [-1.0, 0.0], [0.0, -1.0]])


class Arena(Piecewise):
    """h = the distance to each wall, from inside, − clearance for every robot, in m."""

    def __init__(
        self,
        lower: ArrayLike,
        upper: ArrayLike,
        clearance: float = 0.0,
        gain: float = 1.0,
        *,
        class_k: ClassK | None = None,
    ) -> None:
        super().__init__(gain, class_k=class_k)
        self.lower, self.upper = checks.point("lower", lower), checks.point("upper", upper)
        self.clearance = checks.number("clearance", clearance)
        if (self.upper <= self.lower).any():
            raise InputError(
                f"upper {self.upper.tolist()} must be above lower {self.lower.tolist()}", "upper"
            )
        if (self.upper - self.lower < 2 * self.clearance).any():
            raise InputError(f"a clearance of {self.clearance:g} leaves no room in the arena", "clearance")

    def _pieces(self, positions: Floats) -> tuple[Floats, Floats]:
        values = np.hstack([positions - self.lower, self.upper - positions]) - self.clearance
        return values, np.broadcast_to(INWARD, (len(positions), 4, 2))
