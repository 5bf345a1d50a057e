"""How each kind of barrier looks on the map. A kind that is not registered here is not drawn."""

from functools import singledispatch

from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.patches import Circle

import cbf


@singledispatch
def draw(barrier: cbf.Barrier, axes: Axes, color: str, label: str) -> None:
    """Add the barrier's safe set to the axes."""


@draw.register
def _group_disc(barrier: cbf.GroupDisc, axes: Axes, color: str, label: str) -> None:
    x, y = barrier.center
    if len(barrier.robots) <= 8:
        label += f": robots {', '.join(map(str, barrier.robots))}"
    axes.add_patch(Circle((x, y), barrier.radius, fc=to_rgba(color, 0.09), ec=color, ls="--", label=label))
