"""Limits that are one number for the fleet, one number a robot, or absent."""

import numpy as np
from numpy.typing import ArrayLike

import cbf
from cbf import checks
from cbf.arrays import Floats


def optional_limit(name: str, value: ArrayLike | None) -> Floats | None:
    return None if value is None else checks.per_robot(name, value)


def fitted(name: str, limit: Floats, count: int) -> Floats:
    """The limit, provided that it suits a fleet of `count`."""
    if limit.ndim and len(limit) != count:
        raise cbf.InputError(f"{name} has {len(limit)} entries, but there are {count} robots", name)
    return limit


def lengths(vectors: Floats) -> Floats:
    """The norms of (N, 2) vectors."""
    return np.asarray(np.sqrt(vectors[:, 0] ** 2 + vectors[:, 1] ** 2))


def capped(velocities: Floats, speed: Floats | None) -> Floats:
    """Shorten the velocities that exceed `speed`, keeping their direction."""
    if speed is None:
        return velocities
    wanted = lengths(velocities)
    over = wanted > fitted("speed", speed, len(wanted))
    scale: Floats = np.divide(speed, wanted, out=np.ones_like(wanted), where=over)
    return velocities * scale[:, None]
