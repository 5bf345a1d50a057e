"""`cbf run`."""

from collections.abc import Callable
from pathlib import Path
from typing import NoReturn

from sim import terminal
from sim.cli.options import Force, Gui, Json, NoReport, Out, Settings, Source
from sim.cli.session import conclude, session
from sim.comparison import Comparison
from sim.records import writing
from sim.run import Run
from sim.scenario.document import blaming, dump, load
from sim.scenario.experiment import Experiment
from sim.scenario.files import locate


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
    with session():
        path = locate(scenario)
        loaded = load(path, settings or ())
        with blaming(path):
            experiment = Experiment(loaded, gui)
        folder = out or writing.fresh_folder(path.stem)
        writing.claim(folder, writing.RUN_FILES, force=force)
        with blaming(path):
            result = experiment.run(
                terminal.progress_bar(experiment.label), rescuer(experiment, folder, force)
            )
        finish(experiment, result, folder, None if no_report else path.stem, force=force, as_json=as_json)


def rescuer(experiment: Experiment, folder: Path, force: bool) -> Callable[[Run], None]:
    """What saves a run that is cut short."""

    def rescue(run: Run) -> None:
        writing.save(run, folder, scenario=dump(experiment.scenario), force=force)
        terminal.say(f"Saved the {len(run.status):,} steps so far in {folder}, marked incomplete.")

    return rescue


def finish(
    experiment: Experiment, result: Run, folder: Path, title: str | None, *, force: bool, as_json: bool
) -> NoReturn:
    writing.save(result, folder, scenario=dump(experiment.scenario), force=force)
    conclude(Comparison({experiment.label: result}), result.summary() if as_json else None, folder, title)
