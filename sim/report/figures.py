"""The report's figures. Importing this loads Matplotlib."""

from collections.abc import Iterator
from itertools import cycle

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from sim.comparison import Comparison
from sim.report.shapes import discs, draw
from sim.report.style import ALARM, INK, RUN_COLORS, SET_COLORS, WIDTH, abreast
from sim.run import Run

MAX_PATH_POINTS = 200_000
MAX_BARRIER_PANELS = 12


def figures(comparison: Comparison) -> Iterator[tuple[str, str, Figure]]:
    caption = "Each robot goes from its ring to its disc."
    if comparison.runs[comparison.reference].goals is not None:
        caption += " A plus marks each goal."
    if any(run.breach for run in comparison.runs.values()):
        caption += " Red crosses mark the robots of the first breach."
    yield "Paths", caption, _paths(comparison)
    for label, run in comparison.runs.items():
        if run.frames is not None:
            yield f"Frames: {label}", "The scene as the world itself drew it.", _frames(run)
    if count := len(comparison.runs[comparison.reference].barriers):
        caption = "The lowest h over each barrier's instances. The safe set is h ≥ 0; below it is shaded."
        if count > MAX_BARRIER_PANELS:
            caption += f" These are the {MAX_BARRIER_PANELS} of {count} barriers that went lowest."
        yield "Barriers", caption, _barriers(comparison)
    if len(comparison.runs) > 1:
        caption = f"The furthest that any robot is from its place under {comparison.reference}."
        yield "Distance between the paths", caption, _distances(comparison)


def _paths(comparison: Comparison) -> Figure:
    count = len(comparison.runs)
    figure, panels = abreast(count, 4.9 if count > 1 else 7.0, shared=True)
    for axes, (label, run) in zip(panels, comparison.runs.items(), strict=True):
        for index, (barrier, color) in enumerate(zip(run.barriers, cycle(SET_COLORS))):
            draw(barrier, run, axes, color, _name(run, index))
        _tracks(axes, run)
        axes.set(title=label, xlabel="x (m)", ylabel="y (m)", aspect="equal")
    (left, right), (bottom, top) = panels[0].get_xlim(), panels[0].get_ylim()
    height = 1.3 + (WIDTH / min(count, 2) - 0.7) * (top - bottom) / (right - left)
    figure.set_figheight(min(figure.get_figheight(), height * ((count + 1) // 2)))  # A wide map is not tall.
    handles, labels = panels[0].get_legend_handles_labels()
    if 0 < len(handles) <= len(SET_COLORS):
        figure.legend(handles, labels, loc="outside lower center", ncols=3)
    return figure


def _tracks(axes: Axes, run: Run) -> None:
    samples, count, _ = run.positions.shape
    kept = np.linspace(0, samples - 1, min(samples, max(2, MAX_PATH_POINTS // count))).round().astype(int)
    paths, few = run.positions[kept], count <= 20
    colors = mpl.colormaps["tab10"](np.arange(count) % 10).tolist()
    lines = LineCollection(
        list(paths.swapaxes(0, 1)), colors=colors, lw=1.3 if few else 0.5, alpha=0.8 if few else 0.5
    )
    axes.add_collection(lines).set_rasterized(not few)
    size, (x, y) = min(36.0, 1500 / count), paths.transpose(2, 0, 1)
    axes.scatter(x[0], y[0], size, "white", edgecolors=colors, lw=size / 30, zorder=3, rasterized=not few)
    axes.scatter(
        x[-1], y[-1], size, colors, lw=0, zorder=4, rasterized=not few
    )  # For a body too small to see.
    discs(axes, paths[-1], run.radius, fc=colors, ec="white", lw=size / 60, zorder=4)
    if "heading" in run.model.state_names:
        heading = run.states[-1, :, 2]
        noses = paths[-1] + run.radius * np.column_stack([np.cos(heading), np.sin(heading)])
        axes.add_collection(
            LineCollection(list(np.stack([paths[-1], noses], axis=1)), colors="white", zorder=5)
        )
    if run.goals is not None:
        x, y = np.transpose(run.goals)
        axes.scatter(x, y, size, "black", marker="+", lw=size / 45, zorder=5, rasterized=not few)
    for robot in range(count if few else 0):
        axes.annotate(str(robot), paths[0, robot], xytext=(5, 5), textcoords="offset points", color=INK)
    if run.breach is not None:
        places = run.positions[np.abs(run.time - run.breach.time).argmin(), list(run.breach.robots)]
        axes.scatter(places[:, 0], places[:, 1], 60, ALARM, marker="x", zorder=5)


def _barriers(comparison: Comparison) -> Figure:
    lowest = np.min([run.barrier_values.min(axis=0) for run in comparison.runs.values()], axis=0)
    shown = np.sort(lowest.argsort()[:MAX_BARRIER_PANELS])
    figure, panels = abreast(len(shown), 3.2)
    for axes, index in zip(panels, shown, strict=True):
        for (label, run), color in zip(comparison.runs.items(), cycle(RUN_COLORS)):
            width = 3.0 if label == comparison.reference and len(comparison.runs) > 1 else 1.5
            axes.plot(
                run.dt * np.arange(len(run.barrier_values)),
                run.barrier_values[:, index],
                color=color,
                lw=width,
                label=label,
            )
            if run.breach is not None and run.breach.barrier == index:
                axes.plot(run.breach.time, run.breach.value, "x", color=ALARM, ms=8, mew=2, zorder=5)
        axes.axhline(0, color=ALARM, lw=0.7, zorder=1)
        bottom, top = axes.get_ylim()
        axes.axhspan(bottom, 0, color=ALARM, alpha=0.04, lw=0)
        axes.set(title=_name(run, index), xlabel="time (s)", ylabel="h", ylim=(bottom, top), xmargin=0)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=6)
    return figure


def _frames(run: Run) -> Figure:
    assert run.frames is not None
    assert run.frame_steps is not None
    count, height, width, _ = run.frames.shape
    rows, first_contact = (count + 2) // 3, np.empty(0) if run.contacts is None else run.contacts[:1, 0]
    figure = Figure(figsize=(WIDTH, rows * (0.3 + WIDTH / 3 * min(height / width, 2))))
    for place, (sample, frame) in enumerate(zip(run.frame_steps, run.frames, strict=True), 1):
        axes = figure.add_subplot(rows, 3, place)
        axes.imshow(frame, interpolation="none")
        axes.set_axis_off()
        note, color = (": first contact", ALARM) if sample in first_contact else ("", INK)
        axes.set_title(f"t = {sample * run.dt:.10g} s{note}", color=color)
    return figure


def _distances(comparison: Comparison) -> Figure:
    figure, (axes,) = abreast(1, 2.8)
    for (label, run), color in zip(comparison.runs.items(), cycle(RUN_COLORS)):
        if label != comparison.reference:
            distances = comparison.distances(label)
            axes.plot(run.time[: len(distances)], distances, color=color, label=label)
    axes.set(xlabel="time (s)", ylabel="distance (m)", xmargin=0, ylim=(0, None))
    axes.legend()
    return figure


def _name(run: Run, index: int) -> str:
    return f"barriers[{index}] ({run.barriers[index].name})"
