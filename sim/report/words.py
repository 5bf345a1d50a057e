"""The verdict and the table as plain text, for the terminal and the page alike."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

from sim.comparison import Comparison
from sim.report.text import tag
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
    ("Complete rounds a step", "mean_complete_rounds", "{:,.1f}".format),
    ("Bytes a robot and step", "mean_bytes_sent", "{:,.0f}".format),
    ("Stopped robot-steps", "stopped_robot_steps", "{:,}".format),
    ("Messages discarded", "dropped", lambda reasons: f"{sum(reasons.values()):,}"),
    ("Crash margin", "crash_margin", "{:.3g} m".format),
]


def table(comparison: Comparison) -> list[list[str]]:
    """A header, then a row for each measure that some run has, with a column for each run."""
    runs = comparison.summary()["runs"]
    rows = [["", *runs]]
    for title, key, show in _MEASURES:
        values = [(run | (run["fleet"] or {})).get(key) for run in runs.values()]
        if any(value is not None for value in values) and (key != "max_path_distance" or len(runs) > 1):
            rows.append([title, *("–" if value is None else show(value) for value in values)])
    return rows


def headline(comparison: Comparison, *, cut_short: bool = False) -> tuple[str, str]:
    """The verdict on all the runs, and its mood. `cut_short` says that runs may be missing."""
    whole = not cut_short and not any(run.incomplete for run in comparison.runs.values())
    if not comparison.safe:
        return "Unsafe" if whole else "Unsafe, and incomplete", "unsafe"
    return ("Safe", "safe") if whole else ("Incomplete, safe so far", "incomplete")


def verdicts(comparison: Comparison) -> list[tuple[str, bool, str]]:
    """Each run's label, whether it was safe, and what happened."""
    return [(label, run.safe, verdict(run)) for label, run in comparison.runs.items()]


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
    involved = [*(run.breach.robots[:10] if run.breach else ()), *(contact["robots"] if contact else ())]
    if run.names is not None and involved:
        named = ", ".join(f"{robot} is {tag(str(run.names[robot]))}" for robot in dict.fromkeys(involved))
        words.append(f"Robot {named}.")
    if run.incomplete:
        words.insert(0, f"Incomplete ({run.incomplete}).")
    if run.arrived is not None:
        words.append(f"All arrived at t = {run.time[-1]:.10g} s." if run.arrived else "Not all arrived.")
    if relaxed := (run.status == "relaxed").sum():
        words.append(f"The filter could not meet every row in {relaxed:,} of {len(run.status):,} steps.")
    if run.solver == BYPASS:
        words.append("The filter was bypassed.")
    if run.fleet:
        pace = "in real time" if run.fleet["real_time"] else "in lockstep"
        faults = "; ".join(_faults(run.fleet, float(run.time[-1])))
        suffered = f"It suffered these faults: {faults}." if faults else "No fault was injected."
        words.append(f"The fleet ran {pace}, with a process for each robot. {suffered}")
    return " ".join(words)


def _faults(fleet: Mapping[str, Any], end_time: float) -> Iterator[str]:
    """Those that were planned and whose time came."""
    if fleet["loss"]:
        yield f"{100 * fleet['loss']:.3g}% of trades lost"
    if fleet["delay"]:
        yield f"trades delayed by up to {fleet['delay']:g} s"
    if fleet["repeat"]:
        yield f"{100 * fleet['repeat']:.3g}% of trades repeated"
    for key, what in ("crashes", "down"), ("partitions", "cut off"):
        for robots, start, end in fleet[key]:
            if start < end_time:
                who = f"robot{'s' * (len(robots) > 1)} {', '.join(map(str, robots))}"
                until = "on" if end is None or end >= end_time else f"to {end:g} s"
                yield f"{who} {what} from {start:g} s {until}"


def _touch(time: float, robots: list[int]) -> str:
    other = f"robot {robots[1]}" if len(robots) > 1 else "an obstacle or a wall"
    return f"at t = {time:.10g} s, between robot {robots[0]} and {other}"
