"""The `cbf` command. Exit status: 0 safe, 1 the safe set was left, 2 bad input."""

import io
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any, NoReturn

import typer

import cbf
from sim import record, terminal
from sim.comparison import OPTIMUM, Comparison, cost_gap
from sim.report.page import render
from sim.run import BYPASS
from sim.scenario.document import blaming, dump, load
from sim.scenario.errors import unknown
from sim.scenario.experiment import Experiment
from sim.scenario.files import locate
from sim.scenario.schema import Scenario

app = typer.Typer(
    help="Run robot fleets under a distributed safety filter. Exits 0 if safe, 1 if not, 2 on bad input.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
)

Source = Annotated[str, typer.Argument(help="A scenario file, or a bundled name such as consensus.")]
Out = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Where to write; by default a new runs/ folder.")
]
Settings = Annotated[
    list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Override a scenario key. Repeatable.")
]
Solvers = Annotated[
    str | None, typer.Option(metavar="A,B", help="By default centralized and the scenario's.")
]
Force = Annotated[bool, typer.Option("--force", help="Replace an earlier result in DIR.")]
NoReport = Annotated[bool, typer.Option("--no-report", help="Skip drawing report.html.")]
Gui = Annotated[bool, typer.Option("--gui", help="Watch in pybullet's window, in real time.")]
Json = Annotated[bool, typer.Option("--json", help="Print the summary as JSON, and nothing else.")]


@app.command()
def run(
    scenario: Source,
    out: Out = None,
    settings: Settings = None,
    force: Force = False,
    no_report: NoReport = False,
    as_json: Json = False,
    gui: Gui = False,
) -> None:
    """Run one closed loop."""
    with _session():
        path = locate(scenario)
        loaded = load(path, settings or ())
        with blaming(path):
            experiment = Experiment(loaded, gui)
        folder = out or record.fresh_folder(path.stem)
        record.claim(folder, record.RUN_FILES, force=force)
        with blaming(path):
            result = experiment.run(terminal.progress_bar(experiment.label))
        record.save(result, folder, scenario=dump(experiment.scenario), force=force)
        comparison = Comparison({experiment.label: result})
        _conclude(comparison, result.summary() if as_json else None, folder, None if no_report else path.stem)


@app.command()
def compare(
    scenario: Source,
    solvers: Solvers = None,
    out: Out = None,
    settings: Settings = None,
    force: Force = False,
    no_report: NoReport = False,
    as_json: Json = False,
    gui: Gui = False,
) -> None:
    """Run several solvers on one scenario, with one table and one report."""
    with _session():
        path = locate(scenario)
        loaded = load(path, settings or ())
        variants = _variants(loaded, solvers)
        with blaming(path):
            built = [Experiment(variant, gui) for variant in variants]
        experiments = {experiment.label: experiment for experiment in built}
        folder = out or record.fresh_folder(path.stem)
        record.claim(folder, (record.SUMMARY, record.REPORT), force=force)
        for label in experiments:
            record.claim(folder / label, record.RUN_FILES, force=force)

        runs, gaps = {}, dict[str, float | None]()
        for label, experiment in experiments.items():
            with blaming(path):
                runs[label] = experiment.run(terminal.progress_bar(label))
            record.discard(folder, (record.SUMMARY, record.REPORT) if force else ())
            record.save(runs[label], folder / label, scenario=dump(experiment.scenario), force=force)
        for label, experiment in experiments.items():
            if label == OPTIMUM:
                gaps[label] = 0.0
            elif OPTIMUM in runs and experiment.safety is not None:
                progress = terminal.progress_bar(f"{label}: cost gap")
                gaps[label] = cost_gap(
                    experiment.safety, experiment.barriers, runs[OPTIMUM], loaded.robots.weights, progress
                )

        comparison = Comparison(runs, gaps)
        summary = comparison.summary()
        record.write_text(folder / record.SUMMARY, record.as_json(summary))
        _conclude(comparison, summary if as_json else None, folder, None if no_report else path.stem)


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # A narrow code page must not cost the verdict.
    app(prog_name="cbf")


def _variants(scenario: Scenario, solvers: str | None) -> list[Scenario]:
    """The scenario under each solver. One that bypasses the filter is also run as it is."""
    if solvers is None:
        return [scenario.controlled_by(solver=OPTIMUM, bypass=False), scenario]
    names = [name.strip() for name in solvers.split(",")] + [BYPASS] * scenario.controller.bypass
    for name in names:
        if name not in (choices := (*cbf.SOLVERS, BYPASS)):
            raise cbf.InputError(f"--solvers: {unknown('solver', name, choices)}")
    return [
        scenario.controlled_by(bypass=True)
        if name == BYPASS
        else scenario.controlled_by(solver=name, bypass=False)
        for name in names
    ]


def _conclude(
    comparison: Comparison, summary: dict[str, Any] | None, folder: Path, title: str | None
) -> NoReturn:
    """Print the summary if there is one, or else the table; draw the report if it has a title; exit."""
    if summary is None:
        terminal.show(comparison)
    else:
        sys.stdout.write(record.as_json(summary))
    if title is not None:
        record.write_text(folder / record.REPORT, render(comparison, title))
    terminal.say(f"Saved in {folder}" + ("" if title is None else f". Open {folder / record.REPORT}"))
    raise typer.Exit(0 if comparison.safe else 1)


@contextmanager
def _session() -> Iterator[None]:
    """Turn bad input into one line and exit status 2."""
    try:
        with terminal.announcing_compilation():
            yield
    except cbf.CBFError as error:
        terminal.say(f"error: {error}")
        raise typer.Exit(2) from None
