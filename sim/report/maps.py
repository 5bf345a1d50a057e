"""A run at one step, from above, for the figures and the GIF. Importing this loads Matplotlib."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection, LineCollection
from matplotlib.colors import to_rgba, to_rgba_array
from matplotlib.patches import Circle, Polygon

from cbf.arrays import Floats
from sim.report import replay
from sim.report.colors import ALARM, DOWN, INK, WHEEL, hues
from sim.report.shapes import shapes
from sim.run import Run

MANY = 200
"""More discs or lines than this are drawn as pixels, to keep a vector file small."""


def barriers(axes: Axes, run: Run, step: float) -> None:
    places = replay.states_at(run, step)[:, :2]
    for shape, color, label in shapes(run):
        if shape.pairs is not None:
            lines(axes, places[shape.pairs], colors=to_rgba(color, 0.4), lw=2.5, label=label)
        elif shape.points is None:
            discs(axes, places, shape.radius, fc=to_rgba(color, 0.2), lw=0, zorder=3)
            axes.plot([], [], "o", color=to_rgba(color, 0.2), mew=0, ms=9, label=label)
        else:
            points = shape.points + step * run.dt * np.array(shape.velocity)
            patch = Circle(tuple(points[0]), shape.radius) if shape.form == "circle" else Polygon(points)
            shade, line = (0.45, "-") if shape.solid else (0.07, "--") if shape.form == "circle" else (0, "-")
            patch.set(fc=to_rgba(color, shade), ec=color, ls=line, label=label)
            axes.add_patch(patch)


def robots(axes: Axes, run: Run, step: float) -> None:
    """Their goals, bodies and headings, and the incident once it has happened."""
    states, paint = replay.states_at(run, step), colors(run)
    places, size, many = states[:, :2], min(36.0, 1500 / len(states)), len(states) > MANY
    if run.goals is not None and not many:
        x, y = np.transpose(run.goals)
        axes.scatter(x, y, size, paint, marker="+", lw=size / 36, zorder=3)
    for down in replay.outages(run, "crashes", step):
        paint[down] = to_rgba(DOWN)
    axes.scatter(states[:, 0], states[:, 1], size, paint, lw=0, zorder=4, rasterized=many)  # If too small.
    discs(axes, places, run.radius, fc=paint, lw=0, zorder=4)
    if (heading := replay.headings(run, states)) is not None:
        noses = places + run.radius * np.column_stack([np.cos(heading), np.sin(heading)])
        lines(axes, np.stack([places, noses], axis=1), colors="white", lw=size / 24, zorder=5)
    if (incident := replay.incident(run)) and step >= incident.step:
        x, y = replay.states_at(run, incident.step)[incident.robots, :2].T
        axes.scatter(x, y, 90, ALARM, marker="X", edgecolors="white", lw=0.8, zorder=6)


def names(axes: Axes, run: Run, step: float) -> None:
    """A long one goes on the side that faces the middle, so that it stays in view."""
    middle, rim = np.mean(axes.get_xlim()), 0.7 * run.radius
    for name, (x, y) in zip(replay.names(run), replay.states_at(run, step)[:, :2], strict=True):
        sign, side = (-1, "right") if x > middle and len(name) > 2 else (1, "left")
        place, gap = (x + sign * rim, y + rim), (3 * sign, 3)
        text = axes.annotate(name, place, gap, textcoords="offset points", ha=side, color=INK, zorder=7)
        text.set_in_layout(False)


def colors(run: Run) -> Floats:
    return np.asarray(to_rgba_array(WHEEL)[hues(run)])


def lines(axes: Axes, paths: Floats, **style: Any) -> None:
    axes.add_collection(LineCollection(list(paths), rasterized=len(paths) > MANY, **style), autolim=False)


def discs(axes: Axes, centers: Floats, radius: float, **style: Any) -> None:
    """Circles whose radius is in metres."""
    size, many = 2 * radius, len(centers) > MANY
    place: dict[str, Any] = {"units": "xy", "offsets": centers, "offset_transform": axes.transData}
    axes.add_collection(EllipseCollection(size, size, 0, rasterized=many, **place, **style), autolim=False)
