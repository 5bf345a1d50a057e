import pytest
from typer.testing import CliRunner

from sim.cli import app
from sim.scenario.document import load
from sim.scenario.experiment import Experiment
from sim.scenario.files import locate


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Runs a command line in an empty folder. Words after the first argument are `--set` settings."""
    monkeypatch.chdir(tmp_path)

    def invoke(command, *settings):
        words = command.split() + [word for setting in settings for word in ("--set", setting)]
        return CliRunner().invoke(app, words, catch_exceptions=False)

    return invoke


def experiment(name, *settings):
    return Experiment(load(locate(name), settings))
