"""The animation as a GIF. Importing this loads Matplotlib."""

import math
from typing import BinaryIO

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from cbf.general.driver import Progress
from sim.comparison import Comparison
from sim.report import maps, replay
from sim.report.colors import ALARM, INK, LINK
from sim.report.style import styled
from sim.report.text import tag
from sim.report.thinning import evenly
from sim.run import Run

PIXELS, DPI, TITLE = 840, 100, 30
MOST_FRAMES, MOST_ROBOT_FRAMES, FRAME_MS, PAUSE_MS = 100, 400_000, 70, 1200
MOST_LINKS = 10_000


def write_gif(comparison: Comparison, file: BinaryIO, progress: Progress = iter) -> None:
    """The runs side by side on one clock, in a loop."""
    runs, first = comparison.runs, comparison.runs[comparison.reference]
    count = min(MOST_FRAMES, max(10, MOST_ROBOT_FRAMES // (len(runs) * first.states.shape[1])))
    steps = evenly(max(len(run.status) for run in runs.values()) + 1, count)
    links, frames = [replay.Links(run) for run in runs.values()], []
    with styled():
        figure, panels = _stage(comparison)
        canvas = FigureCanvasAgg(figure)
        clock = figure.text(0.99, 6 / (DPI * figure.get_figheight()), "", ha="right", va="bottom", color=INK)
        for frame in progress(range(len(steps))):
            for axes, run, own in zip(panels, runs.values(), links, strict=True):
                _draw(axes, run, own, min(steps[frame], len(run.status)), steps[-1] / 10)
            clock.set_text(f"t = {steps[frame] * first.dt:.{_decimals(steps[1] * first.dt)}f} s")
            canvas.draw()  # type: ignore[no-untyped-call]
            frames.append(Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB"))  # type: ignore[no-untyped-call]
    start, *rest = _indexed(frames)
    times = [FRAME_MS] * len(rest) + [PAUSE_MS]
    start.save(file, "GIF", save_all=True, append_images=rest, duration=times, loop=0)


def _stage(comparison: Comparison) -> tuple[Figure, list[Axes]]:
    (left, bottom), (right, top) = replay.bounds(comparison.runs.values())
    count = len(comparison.runs)
    columns = 2 if count == 4 else min(count, 3)
    rows, shape = math.ceil(count / columns), (top - bottom) / (right - left)
    wide = min(PIXELS // columns, round(600 / shape))
    tall = round(wide * shape)
    width, height = wide * columns, (tall + TITLE) * rows + 16
    figure, panels = Figure((width / DPI, height / DPI), DPI), []
    figure.set_layout_engine("none")
    for place, label in enumerate(comparison.runs):
        x, y = place % columns * wide, height - (place // columns + 1) * (tall + TITLE)
        axes = figure.add_axes((x / width, y / height, wide / width, tall / height))
        axes.set(xlim=(left, right), ylim=(bottom, top))
        axes.set_axis_off()
        axes.set_title(tag(label, wide // 12), loc="center", y=1, pad=3, weight="bold", color=INK)
        panels.append(axes)
    return figure, panels


def _draw(axes: Axes, run: Run, links: replay.Links, step: int, trail: float) -> None:
    for artist in (*axes.collections, *axes.patches, *axes.lines, *axes.texts):
        artist.remove()
    places = replay.states_at(run, step)[:, :2]
    maps.barriers(axes, run, step)
    if len(places) <= maps.MANY:
        past = [replay.states_at(run, max(0, step - back))[:, :2] for back in np.linspace(0, trail, 24)]
        maps.lines(axes, np.stack(past, axis=1), colors=maps.colors(run), lw=1.4, alpha=0.35)
    if len(pairs := links.at(step, places)) <= MOST_LINKS:
        maps.lines(axes, places[pairs], colors=LINK, lw=0.7, zorder=3)
    maps.robots(axes, run, step)
    if run.names is not None and len(places) <= replay.FEW:
        maps.names(axes, run, step)
    if (incident := replay.incident(run)) and step >= incident.step:
        words = f"{incident.what} at {incident.step * run.dt:.10g} s"
        axes.text(0.5, 0.99, words, ha="center", va="top", color=ALARM, transform=axes.transAxes, zorder=8)


def _decimals(interval: float) -> int:
    return max(0, math.ceil(-math.log10(interval) - 1e-9))


def _indexed(frames: list[Image.Image]) -> list[Image.Image]:
    """With one palette and no dithering, so that what stands still costs nothing and does not flicker."""
    sample = Image.fromarray(np.vstack([np.asarray(frames[k]) for k in evenly(len(frames), 5)]))
    palette = sample.quantize(128, Image.Quantize.FASTOCTREE)
    return [frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames]
