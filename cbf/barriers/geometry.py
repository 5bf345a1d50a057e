"""Plane geometry that several barriers share."""

import numpy as np
from numpy.typing import ArrayLike

from cbf.arrays import Floats


def lengths(vectors: Floats) -> Floats:
    """The norms along the last axis."""
    return np.asarray(np.hypot(vectors[..., 0], vectors[..., 1]))


def directions(vectors: Floats, default: ArrayLike = (-1.0, 0.0), shortest: float = 0.0) -> Floats:
    """Unit vectors along the last axis, with `default` for those no longer than `shortest`."""
    norms = lengths(vectors)[..., None]
    return np.where(norms > shortest, vectors / np.where(norms > shortest, norms, 1), default)
