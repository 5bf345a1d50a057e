"""A polygonal obstacle."""

import numpy as np
from numpy.typing import ArrayLike

from cbf import checks
from cbf.arrays import Flags, Floats
from cbf.barriers.base import ClassK
from cbf.barriers.geometry import directions, lengths
from cbf.barriers.piecewise import Piecewise
from cbf.errors import InputError

TOUCHING = 1e-9
"""Within this distance of the outline, rounding would decide a robot's side and direction."""


class Polygon(Piecewise):
    """h = the distance to the polygon − clearance for every robot, in m. It is negative inside.

    The polygon may be concave and wind either way, but its edges may not cross. Each edge is one piece,
    since the distance to a segment is convex. A robot inside leaves by the nearest edge.
    """

    def __init__(
        self, vertices: ArrayLike, clearance: float = 0.0, gain: float = 1.0, *, class_k: ClassK | None = None
    ) -> None:
        super().__init__(gain, class_k=class_k)
        self.vertices = _counterclockwise(checks.table("vertices", vertices, row="vertex"))
        self.clearance = checks.number("clearance", clearance)

    def _pieces(self, positions: Floats) -> tuple[Floats, Floats]:
        edges = np.roll(self.vertices, -1, axis=0) - self.vertices
        outward = directions(edges[:, ::-1] * [1, -1])
        offsets = positions[:, None] - self.vertices
        along = np.sum(offsets * edges, axis=2) / np.sum(edges**2, axis=1)
        heights = np.sum(offsets * outward, axis=2)
        beside = (along >= 0) & (along <= 1)
        beyond = offsets - (along > 1)[..., None] * edges
        away = np.where(beside[..., None], heights[..., None] * outward, beyond)
        distances = lengths(away)
        gradients = directions(away, default=outward, shortest=TOUCHING)
        distances = np.where(distances > TOUCHING, distances, heights)

        inside = _contains(offsets, edges) & (distances.min(axis=1) > TOUCHING)
        nearest = np.arange(len(edges)) == distances[inside].argmin(axis=1)[:, None]
        distances[inside] = np.where(nearest, -distances[inside], np.inf)
        gradients[inside] *= -1
        return distances - self.clearance, gradients


def _cross(a: Floats, b: Floats) -> Floats:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def _contains(offsets: Floats, edges: Floats) -> Flags:
    """Whether a ray from each point along x crosses the outline an odd number of times."""
    above = offsets[..., 1] >= 0
    crossed = (above != np.roll(above, -1, axis=1)) & ((_cross(edges, offsets) > 0) == above)
    return np.asarray(crossed.sum(axis=1) % 2 == 1)


def _counterclockwise(vertices: Floats) -> Floats:
    """The outline without repeated vertices, such as a last one that closes it."""
    numbers = np.flatnonzero(lengths(np.roll(vertices, -1, axis=0) - vertices) > 0)
    vertices = vertices[numbers]
    if len(vertices) < 3:
        raise InputError(f"vertices must hold at least 3 different points, not {len(vertices)}", "vertices")
    ends = np.roll(vertices, -1, axis=0)
    edges = ends - vertices
    for number, start, end, edge in zip(numbers, vertices, ends, edges, strict=True):
        straddled = _cross(edge, vertices - start) * _cross(edge, ends - start) < 0
        crossing = straddled & (_cross(edges, start - vertices) * _cross(edges, end - vertices) < 0)
        if crossing.any():
            other = numbers[crossing.argmax()]
            raise InputError(f"the edges from vertices {number} and {other} cross each other", "vertices")
    area = np.sum(_cross(vertices - vertices[0], edges))
    if area == 0:
        raise InputError("vertices must enclose an area, not lie on one line", "vertices")
    return vertices if area > 0 else vertices[::-1].copy()
