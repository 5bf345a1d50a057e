"""`cbf run`."""

from sim import record, terminal
from sim.cli.options import Force, Gui, Json, NoReport, Out, Settings, Source
from sim.cli.session import conclude, session
from sim.comparison import Comparison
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
        folder = out or record.fresh_folder(path.stem)
        record.claim(folder, record.RUN_FILES, force=force)
        with blaming(path):
            result = experiment.run(terminal.progress_bar(experiment.label))
        record.save(result, folder, scenario=dump(experiment.scenario), force=force)
        comparison = Comparison({experiment.label: result})
        conclude(comparison, result.summary() if as_json else None, folder, None if no_report else path.stem)
