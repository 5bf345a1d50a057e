"""Moving obstacles. A barrier holds its centre at time 0, except while a run is under way."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

import numpy as np

import cbf


@contextmanager
def moving(barriers: Iterable[cbf.Barrier]) -> Iterator[Callable[[float], None]]:
    """Lend a function that puts the obstacles where they are at a given time. They go back at the end."""
    starts = [(b, b.center) for b in barriers if isinstance(b, cbf.Obstacle) and np.any(b.velocity)]

    def move_to(time: float) -> None:
        for obstacle, start in starts:
            obstacle.center = start + time * np.asarray(obstacle.velocity)

    try:
        yield move_to
    finally:
        for obstacle, start in starts:
            obstacle.center = start
