"""`cbf run`."""

from collections.abc import Callable, Sequence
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
        save = saver(experiment, folder, force)
        with blaming(path):
            result = experiment.run(terminal.progress_bar(experiment.label), save)
        save(result)
        finish(result, folder, None if no_report else path.stem, as_json)


def saver(
    experiment: Experiment, folder: Path, force: bool, outdated: Sequence[Path] = ()
) -> Callable[[Run], None]:
    """What saves this experiment's run, also one that is cut short."""

    def save(run: Run) -> None:
        writing.save_run(run, folder, dump(experiment.scenario), force, outdated)
        if run.incomplete:
            terminal.say(f"Saved the {len(run.status):,} steps so far in {folder}, marked incomplete.")

    return save


def finish(result: Run, folder: Path, title: str | None, as_json: bool) -> NoReturn:
    conclude(Comparison({result.solver: result}), result.summary() if as_json else None, folder, title)
