"""Which of many values to draw."""

import numpy as np

from cbf.arrays import Floats, Indices

MAX_STRETCHES = 600


def thinned(values: Floats) -> Indices:
    """The indices of both ends, and of the lowest and highest value in each stretch, so no spike is lost."""
    stretches = np.array_split(values, min(len(values), MAX_STRETCHES))
    starts = np.cumsum([0, *map(len, stretches[:-1])])
    extremes = np.array([[each.argmin(), each.argmax()] for each in stretches]) + starts[:, None]
    return np.unique(np.append(extremes, [0, len(values) - 1]))


def evenly(count: int, most: int) -> Indices:
    """At most `most` of `count` indices, from the first to the last."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)
