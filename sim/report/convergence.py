"""The figures of solvers on one problem, round by round. Importing this loads Matplotlib."""

from collections.abc import Iterator, Sequence
from itertools import cycle
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogFormatter, MaxNLocator

from cbf.arrays import Floats
from sim.comparison import OPTIMUM
from sim.problems.result import Result
from sim.report.colors import ALARM, INK, RUN_COLORS
from sim.report.style import abreast
from sim.report.text import tag
from sim.report.thinning import MAX_STRETCHES, thinned

MAX_ROW_PANELS = 4
FLOOR = 1e-16


def figures(results: Sequence[Result], *, variables: bool) -> Iterator[tuple[str, str, Figure]]:
    """`centralized` has no rounds to draw: it is what the others are measured from."""
    shown = [r for r in results if r.summary["rounds"] and r.summary["solver"] != OPTIMUM]
    if not shown:
        return
    caption = f"The gap is |cost − optimal cost| / |optimal cost|. Zero is drawn at {FLOOR:g}."
    if any(len(result.arrays["phase_ends"]) > 1 for result in shown):
        caption += " Dotted lines mark where the problem changes."
    if any(result.summary["rounds"] > 2 * MAX_STRETCHES for result in shown):
        caption += " Long runs are thinned, keeping the highest and lowest value of each stretch."
    yield "Cost gap and violation", caption, _errors(shown, cost_gap="relative gap", violation="violation")
    caption = "‖x − x*‖ over all the agents' variables. Where many points are optimal, it need not reach 0."
    yield "Distance to the optimum", caption, _errors(shown, distance="distance")
    if count := shown[0].arrays["row_values"].shape[1]:
        caption = "The left-hand side of each row. An inequality is broken in the shaded part."
        if not shown[0].summary["inequalities"]:
            caption = "The left-hand side of each row, which should be 0."
        if count > MAX_ROW_PANELS:
            caption += f" These are the {MAX_ROW_PANELS} of {count} rows that came off worst."
        yield "Coupling rows", caption, _rows(shown)
    if variables:
        yield "Variables", "Each is named agent[index]. Dashes mark its optimal value.", _variables(shown)


def _errors(results: list[Result], **labels: str) -> Figure:
    figure, panels = abreast(len(labels), 3.6 if len(labels) > 1 else 3.0)
    for axes, (key, label) in zip(panels, labels.items(), strict=True):
        for index, (result, color) in enumerate(zip(results, cycle(RUN_COLORS))):
            errors = np.maximum(np.abs(result.arrays[key]), FLOOR)
            _line(axes, errors, color=color, lw=1.2 if index else 2.0, label=tag(result.summary["solver"]))
        axes.set(ylabel=label, yscale="log")
        axes.yaxis.set_major_formatter("{x:g}")  # The default is TeX, which the style does not parse.
        axes.yaxis.set_minor_formatter(LogFormatter())
        _by_round(axes, results)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=5)
    return figure


def _rows(results: list[Result]) -> Figure:
    inequalities = results[0].summary["inequalities"]
    values = np.concatenate([result.arrays["row_values"] for result in results])
    values[:, inequalities:] = np.abs(values[:, inequalities:])
    shown = np.sort(values.max(axis=0).argsort()[-MAX_ROW_PANELS:])
    figure, panels = abreast(len(shown), 3.0)
    for axes, row in zip(panels, shown, strict=True):
        for index, (result, color) in enumerate(zip(results, cycle(RUN_COLORS))):
            series = result.arrays["row_values"][:, row]
            _line(axes, series, color=color, lw=1.2 if index else 2.0, label=tag(result.summary["solver"]))
        axes.axhline(0, color=ALARM, lw=0.7, zorder=1)
        bottom, top = axes.get_ylim()
        if row < inequalities:
            axes.axhspan(0, top, color=ALARM, alpha=0.04, lw=0)
        title = f"inequality {row}" if row < inequalities else f"equality {row - inequalities}"
        axes.set(title=title, ylim=(bottom, top))
        _by_round(axes, results)
        if all(len(result.arrays["phase_ends"]) == 1 for result in results):
            axes.set_xscale("log")  # Rows are broken early, if at all.
            axes.xaxis.set_major_formatter("{x:g}")
            axes.xaxis.set_minor_formatter(LogFormatter())
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=5)
    return figure


def _variables(results: list[Result]) -> Figure:
    figure, panels = abreast(len(results), 4.2)
    names = [f"{agent}[{k}]" for agent, size in enumerate(results[0].arrays["sizes"]) for k in range(size)]
    palette = mpl.colormaps["tab10" if len(names) <= 10 else "tab20"]
    for axes, result in zip(panels, results, strict=True):
        ends = result.arrays["phase_ends"]
        for index, name in enumerate(names):
            _line(axes, result.arrays["x"][:, index], color=palette(index), lw=1.3, label=name)
            optima = result.arrays["optima"][:, index]
            axes.hlines(optima, [0, *ends[:-1]], ends, color=palette(index), lw=0.7, linestyles="dashed")
        axes.set_title(tag(result.summary["solver"]))
        _by_round(axes, [result])
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=10)
    return figure


def _line(axes: Axes, values: Floats, **style: Any) -> None:
    kept = thinned(values)
    axes.plot(kept + 1, values[kept], marker="." if len(values) <= 30 else "", **style)


def _by_round(axes: Axes, results: list[Result]) -> None:
    for change in {end for result in results for end in result.arrays["phase_ends"][:-1].tolist()}:
        axes.axvline(change, color=INK, lw=0.8, ls=":", zorder=1)
    axes.set(xlabel="round", xmargin=0.01)
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
