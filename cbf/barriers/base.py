"""The barrier extension point."""

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from cbf import checks
from cbf.arrays import Floats, Indices
from cbf.barriers.split import plainly_valid, split_equally
from cbf.errors import InputError
from cbf.rows import Motion, Rows, Workspace

ClassK = Callable[[Floats], Floats]

LADDER = 1.1 ** np.arange(1, 150)
"""Multiples of one step's travel, at which a class-K function is tried."""


class Barrier(ABC):
    """A family of conditions h ≥ 0 on the robots' positions.

    A subclass gives `value` and `gradient`, and `members` if an instance involves more than one robot. Each
    instance becomes the row −Σ ∂h/∂pᵢ · uᵢ ≤ gain·class_k(h) + ∂h/∂t. The first term on the right is capped
    at h/dt, so that no gain lets one step use up more than all of h.

    Args:
        gain: γ, in 1/s for the linear class-K function.
        class_k: An increasing function of an array of h that is 0 at 0. None is the linear one.
    """

    gain: float = 1.0
    class_k: ClassK | None = None
    curvature: float = 0.0
    """A bound κ on how fast h bends downward: its Hessian is at least −κ·I. It is 0 for a convex h."""
    _joins_everyone = False
    """Whether any two robots may come to share a row."""

    def __init__(self, gain: float = 1.0, *, class_k: ClassK | None = None) -> None:
        self.gain = checks.number("gain", gain, positive=True)
        self.class_k = None if class_k is None else _checked_class_k(class_k)

    @property
    def name(self) -> str:
        """What messages call this barrier."""
        return type(self).__name__

    def members(self, count: int) -> Indices:
        """(R, k) the robots in each of R instances, in a fleet of `count`. By default, each robot alone."""
        return np.arange(count, dtype=np.int64)[:, None]

    @abstractmethod
    def value(self, points: Floats) -> Floats:
        """(R,) h, from the members' positions of shape (R, k, 2)."""

    @abstractmethod
    def gradient(self, points: Floats) -> Floats:
        """(R, k, 2) ∂h/∂p, from the members' positions of shape (R, k, 2)."""

    def rate(self, points: Floats) -> Floats:
        """(R,) ∂h/∂t with the robots at rest. It is 0 unless the safe set itself moves."""
        return np.zeros(len(points))

    def _rows(self, positions: Floats, motion: Motion, workspace: Workspace) -> Rows:
        """The rows of this step."""
        members = self._checked_members(len(positions))
        points = positions[members]
        values = self._checked("value", self.value(points), members, (len(members),))
        gradients = self._checked("gradient", self.gradient(points), members, points.shape)
        rates = self._checked("rate", self.rate(points), members, values.shape)
        return self._linearize(members, values, gradients, motion, rates)

    def _linearize(
        self, members: Indices, values: Floats, gradients: Floats, motion: Motion, rates: Floats | float = 0.0
    ) -> Rows:
        """Split each row equally, and leave out those that no command within the limits can break."""
        if motion.margin:
            values = values - self._inset(np.hypot(gradients[..., 0], gradients[..., 1]), motion.margin)
        bounds = self._allowance(values, motion.dt) + rates
        bend = self._curvature(motion) * motion.dt / 2
        reach = np.empty(0) if motion.reach is None else motion.reach
        rows = np.empty(members.shape, np.int64), np.empty(gradients.shape), np.empty(members.shape)
        members, gradients = np.ascontiguousarray(members), np.ascontiguousarray(gradients)
        found = split_equally(members, gradients, bounds, reach, bend, *rows)
        return Rows(rows[0][:found], rows[1][:found], rows[2][:found], bend)

    def _allowance(self, values: Floats, dt: float) -> Floats:
        """How fast h may fall."""
        if self.class_k is None:
            return min(self.gain, 1 / dt) * values
        allowance = self.gain * np.asarray(self.class_k(values), float)
        if np.isnan(allowance).any():
            bad = values[np.isnan(allowance)].flat[0]
            raise InputError(f"the class_k of {self.name} gives NaN at h = {bad:g}", "class_k")
        cap = values / dt
        return np.asarray(np.minimum(np.maximum(allowance, np.minimum(cap, 0)), np.maximum(cap, 0)))

    def _binding_below(self, speed: float, dt: float) -> float:
        """An h above which it may fall at `speed`, so that a row of that reach cannot bind."""
        if self.class_k is None or speed in (0, np.inf):
            return speed / min(self.gain, 1 / dt)
        values = speed * dt * LADDER
        with np.errstate(over="ignore"):
            enough = self._allowance(values, dt) >= speed
        return float(values[enough.argmax()]) if enough.any() else np.inf

    def _inset(self, slopes: Floats, margin: float) -> Floats:
        """The most by which h falls if each member moves by `margin`."""
        return np.asarray(np.sum(margin * slopes + self.curvature * margin**2 / 2, axis=1))

    def _curvature(self, motion: Motion) -> float:
        """κ of the barrier less its inset."""
        return self.curvature

    def _checked_members(self, count: int) -> Indices:
        name, members = "members", self.members(count)
        if isinstance(members, np.ndarray) and members.ndim == 2 and members.shape[1]:
            if members.dtype == np.int64 and members.flags.carray and plainly_valid(members, count):
                return members
            width = members.shape[1]
        else:
            members = list(members)  # type: ignore[assignment]
            width = max(1, np.size(members[0])) if len(members) else 1
        members = checks.robots(name, members, width=width)
        checks.in_fleet(name, members, count)
        return members

    def _checked(self, name: str, result: Floats, members: Indices, shape: tuple[int, ...]) -> Floats:
        array = checks.floats(name, result)
        if array.shape != shape:
            raise InputError(f"{name} must return shape {shape}, not {array.shape}")
        if not np.isfinite(array).all():
            bad = np.argwhere(~np.isfinite(array))[0, 0]
            raise InputError(f"{name} is not finite for robots {members[bad].tolist()}")
        return array


def _checked_class_k(function: ClassK) -> ClassK:
    probes = np.concatenate([[0.0], np.logspace(-3, 1, 9)])
    try:
        values = np.asarray(function(probes), float)
    except (TypeError, ValueError) as error:
        raise InputError(f"class_k must be a function of an array: {error}", "class_k") from error
    if values.shape != probes.shape or values[0] != 0 or not (np.diff(values) >= 0).all() or values[-1] <= 0:
        raise InputError("class_k must be increasing, 0 at 0, and return an array like its input", "class_k")
    return function
