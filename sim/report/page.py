"""The report: one HTML file that needs no network."""

import os
from base64 import b64encode
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import cbf
from sim.comparison import Comparison
from sim.record import claim, write_text
from sim.report.words import table, verdict
from sim.run import Run


def write_report(
    runs: Run | Mapping[str, Run], path: str | os.PathLike[str], *, title: str = "Run", force: bool = False
) -> None:
    """Draw one run, or several runs of one fleet by label. `force` replaces an earlier file."""
    runs = {runs.solver: runs} if isinstance(runs, Run) else runs
    if len({(run.states.shape[1], run.dt, len(run.barriers)) for run in runs.values()}) != 1:
        raise cbf.InputError("give one or more runs with the same robots, barriers and dt", argument="runs")
    path = Path(path)
    claim(path.parent, [path.name], force=force)
    write_text(path, render(Comparison(runs), title))


def render(comparison: Comparison, title: str) -> str:
    # Imported late, here and below, so that a run without a report never pays for them.
    from sim.report.figures import figures
    from sim.report.style import drawn

    return fill(
        "run.html",
        drawn(figures(comparison)),
        title=title,
        good=comparison.safe,
        headline="Safe" if comparison.safe else "Unsafe",
        facts=comparison.runs[comparison.reference].summary(),
        verdicts=[(label, run.safe, verdict(run)) for label, run in comparison.runs.items()],
        table=table(comparison),
    )


def fill(template: str, figures: list[tuple[str, str, bytes]], **values: Any) -> str:
    """One of the templates that extend page.html."""
    from jinja2 import Environment, PackageLoader, StrictUndefined

    templates = Environment(
        loader=PackageLoader("sim.report", "."), autoescape=True, undefined=StrictUndefined
    )
    encoded = [(name, caption, b64encode(svg).decode()) for name, caption, svg in figures]
    return templates.get_template(template).render(figures=encoded, **values)
