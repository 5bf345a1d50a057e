"""How each kind of barrier looks, as plain data for the page and the figures alike.

A kind that is not registered here is not drawn on the map.
"""

from dataclasses import dataclass
from functools import singledispatch
from itertools import cycle
from typing import Literal

import numpy as np

import cbf
from cbf.arrays import Floats, Indices
from sim.report.colors import SET_COLORS
from sim.report.text import tag
from sim.run import Run


@dataclass(frozen=True)
class Shape:
    """A circle has one point and a radius, a halo surrounds each robot, and a tether joins two."""

    form: Literal["circle", "polygon", "halos", "tethers"]
    solid: bool = False
    """Whether robots are kept out of it, and not in."""
    points: Floats | None = None  # At time 0
    radius: float = 0.0
    velocity: tuple[float, float] = (0.0, 0.0)
    pairs: Indices | None = None
    note: str = ""


def shapes(run: Run) -> list[tuple[Shape, str, str]]:
    """Each barrier that can be drawn, with its colour and its label."""
    return [
        (shape, color, name(run, index) + shape.note)
        for index, (barrier, color) in enumerate(zip(run.barriers, cycle(SET_COLORS)))
        if (shape := outline(barrier))
    ]


def name(run: Run, index: int) -> str:
    return f"barriers[{index}] ({tag(run.barriers[index].name)})"


@singledispatch
def outline(barrier: cbf.Barrier) -> Shape | None:
    return None


@outline.register
def _separation(barrier: cbf.Separation) -> Shape:
    """Two halos touch where h is 0."""
    return Shape("halos", radius=barrier.distance / 2)


@outline.register
def _group_disc(barrier: cbf.GroupDisc) -> Shape:
    note = f": robots {', '.join(map(str, barrier.robots))}" if len(barrier.robots) <= 8 else ""
    return Shape("circle", points=np.array([barrier.center]), radius=barrier.radius, note=note)


@outline.register
def _obstacle(barrier: cbf.Obstacle) -> Shape:
    x, y = map(float, barrier.velocity)
    return Shape("circle", True, np.array([barrier.center]), barrier.radius, (x, y))


@outline.register
def _polygon(barrier: cbf.Polygon) -> Shape:
    return Shape("polygon", True, barrier.vertices)


@outline.register
def _arena(barrier: cbf.Arena) -> Shape:
    (left, bottom), (right, top) = barrier.lower, barrier.upper
    return Shape("polygon", points=np.array([[left, bottom], [right, bottom], [right, top], [left, top]]))


@outline.register
def _connectivity(barrier: cbf.Connectivity) -> Shape:
    return Shape("tethers", pairs=barrier.edges)
