"""The verdict and the table as plain text, for the terminal and the page alike."""

from collections.abc import Callable
from typing import Any

from sim.comparison import Comparison
from sim.run import BYPASS, Run

_MEASURES: list[tuple[str, str, Callable[[Any], str]]] = [
    ("Safety", "safe", lambda safe: "safe" if safe else "UNSAFE"),
    ("All arrived", "arrival_time", "{:,.6g} s".format),
    ("Steps with contact", "contact_steps", "{:,}".format),
    ("Relaxed steps", "relaxed_steps", "{:,}".format),
    ("Worst violation", "max_violation", "{:.2g}".format),
    ("Cost gap", "cost_gap", lambda gap: f"{100 * gap:.3g}%" if abs(gap) < 9 else f"{gap:,.0%}"),
    ("Path distance", "max_path_distance", "{:.3g} m".format),
    ("Rounds a step", "mean_rounds", "{:,.1f}".format),
    ("Numbers sent a step", "mean_numbers_sent", "{:,.0f}".format),
    ("Time a step", "median_filter_seconds", lambda seconds: f"{1e3 * seconds:,.3f} ms"),
]


def table(comparison: Comparison) -> list[list[str]]:
    """A header, then a row for each measure that some run has, with a column for each run."""
    runs = comparison.summary()["runs"]
    rows = [["", *runs]]
    for title, key, show in _MEASURES:
        values = [run[key] for run in runs.values()]
        if any(value is not None for value in values) and (key != "max_path_distance" or len(runs) > 1):
            rows.append([title, *("–" if value is None else show(value) for value in values)])
    return rows


def verdict(run: Run) -> str:
    """What the monitor found, and whatever qualifies it."""
    contact = run.summary()["first_contact"]
    if run.breach is not None:
        words = [f"Unsafe: {run.breach}."]
        if contact:
            words.append(f"The first contact came {_touch(**contact)}.")
    elif contact:
        words = [f"Unsafe: no barrier was breached, but there was contact {_touch(**contact)}."]
    else:
        untouched = "" if run.contacts is None else ", and nothing touched"
        words = [f"Safe: no barrier was breached in {run.time[-1]:.10g} s{untouched}."]
        first, last = run.barrier_values[[0, -1]] < -run.tolerance
        if last.any():
            lowest = run.barrier_values[-1].min()
            words.append(f"The fleet started outside the safe set and is still outside, at h = {lowest:.3g}.")
        elif first.any():
            words.append("The fleet started outside the safe set and came inside.")
    if run.incomplete:
        words.insert(0, f"Incomplete ({run.incomplete}).")
    if run.arrived is not None:
        words.append(f"All arrived at t = {run.time[-1]:.10g} s." if run.arrived else "Not all arrived.")
    if relaxed := (run.status == "relaxed").sum():
        words.append(f"The filter could not meet every row in {relaxed:,} of {len(run.status):,} steps.")
    if run.solver == BYPASS:
        words.append("The filter was bypassed.")
    return " ".join(words)


def _touch(time: float, robots: list[int]) -> str:
    other = f"robot {robots[1]}" if len(robots) > 1 else "an obstacle or a wall"
    return f"at t = {time:.10g} s, between robot {robots[0]} and {other}"
