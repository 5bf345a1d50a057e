"""How each kind of barrier looks on the map. A kind that is not registered here is not drawn."""

from functools import singledispatch
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection, LineCollection
from matplotlib.colors import to_rgba
from matplotlib.patches import Circle, Polygon, Rectangle

import cbf
from cbf.arrays import Floats
from sim.run import Run


@singledispatch
def draw(barrier: cbf.Barrier, run: Run, axes: Axes, color: str, label: str) -> None:
    """Add the barrier to the axes, as it stands at the end of the run."""


@draw.register
def _separation(barrier: cbf.Separation, run: Run, axes: Axes, color: str, label: str) -> None:
    """A halo round each robot. Two halos touch where h is 0."""
    discs(axes, run.positions[-1], barrier.distance / 2, fc=to_rgba(color, 0.25), lw=0, zorder=3)
    axes.plot([], [], "o", color=to_rgba(color, 0.25), mew=0, ms=9, label=label)


@draw.register
def _group_disc(barrier: cbf.GroupDisc, run: Run, axes: Axes, color: str, label: str) -> None:
    x, y = barrier.center
    if len(barrier.robots) <= 8:
        label += f": robots {', '.join(map(str, barrier.robots))}"
    axes.add_patch(Circle((x, y), barrier.radius, fc=to_rgba(color, 0.09), ec=color, ls="--", label=label))


@draw.register
def _obstacle(barrier: cbf.Obstacle, run: Run, axes: Axes, color: str, label: str) -> None:
    first, last = (tuple(barrier.center + time * np.asarray(barrier.velocity)) for time in run.time[[0, -1]])
    axes.add_patch(Circle(last, barrier.radius, fc=to_rgba(color, 0.45), ec=color, label=label))
    if first != last:
        axes.add_patch(Circle(first, barrier.radius, fill=False, ec=color, ls="--"))
        axes.annotate("", last, first, arrowprops={"arrowstyle": "->", "color": color, "ls": "--"})


@draw.register
def _polygon(barrier: cbf.Polygon, run: Run, axes: Axes, color: str, label: str) -> None:
    axes.add_patch(Polygon(barrier.vertices, fc=to_rgba(color, 0.45), ec=color, label=label))


@draw.register
def _arena(barrier: cbf.Arena, run: Run, axes: Axes, color: str, label: str) -> None:
    (x, y), (width, height) = barrier.lower, barrier.upper - barrier.lower
    axes.add_patch(Rectangle((x, y), width, height, fill=False, ec=color, lw=2, label=label))


@draw.register
def _connectivity(barrier: cbf.Connectivity, run: Run, axes: Axes, color: str, label: str) -> None:
    first, last = run.positions[[0, -1]][:, barrier.edges]
    many = len(first) > 200
    axes.add_collection(LineCollection(list(first), colors=color, lw=0.8, ls=":", rasterized=many))
    axes.add_collection(LineCollection(list(last), colors=color, lw=1.2, label=label, rasterized=many))


def discs(axes: Axes, centers: Floats, radius: float, **style: Any) -> None:
    """Circles whose radius is in metres."""
    size, many = 2 * radius, len(centers) > 200
    place: dict[str, Any] = {"units": "xy", "offsets": centers, "offset_transform": axes.transData}
    axes.add_collection(EllipseCollection(size, size, 0, rasterized=many, **place, **style), autolim=False)
    axes.update_datalim([centers.min(axis=0) - radius, centers.max(axis=0) + radius])
