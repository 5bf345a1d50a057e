"""Between a scenario and its TOML text."""

import tomllib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import tomli_w
from pydantic import ValidationError

import cbf
from sim.scenario.errors import explain, under
from sim.scenario.files import read_table, read_text
from sim.scenario.kinds.layouts import FROM_START
from sim.scenario.kinds.tasks import PLACES
from sim.scenario.overrides import override
from sim.scenario.schema import Scenario


def load(path: Path, settings: Iterable[str] = ()) -> Scenario:
    """Read a scenario, apply `key=value` settings, bring in the tables that it names, and check it."""
    text = read_text(path)
    with blaming(path):
        try:
            document = tomllib.loads(text)
        except ValueError as error:
            raise cbf.InputError(f"not valid TOML: {error}") from None
        except RecursionError:
            raise cbf.InputError("not valid TOML: nested too deeply") from None
        for setting in settings:
            override(document, setting)
        _bring_in_places(document, path.parent)
        try:
            return Scenario.model_validate(document)
        except ValidationError as failure:
            raise cbf.InputError(explain(failure, document)) from None


def _bring_in_places(document: dict[str, Any], folder: Path) -> None:
    """Replace the name of a file by its rows, and the name of a layout by its table."""
    for name, key in [("robots", "start"), *(("task", key) for key in PLACES)]:
        if isinstance(section := document.get(name), dict) and isinstance(word := section.get(key), str):
            with under(f"{name}.{key}"):
                section[key] = {"kind": word} if word in FROM_START else read_table(folder / word)


def dump(scenario: Scenario) -> str:
    """Text that needs no other file and spells out the defaults, so that it outlives changes to them."""
    return tomli_w.dumps(scenario.model_dump(exclude_none=True))


@contextmanager
def blaming(path: Path) -> Iterator[None]:
    """Reword an error as "file: key: cause"."""
    try:
        yield
    except cbf.CBFError as error:
        key = getattr(error, "argument", None)
        raise cbf.InputError(f"{path}: {key}: {error}" if key else f"{path}: {error}") from None
