"""Replacing the words that stand for places, in a scenario that is not yet checked."""

import os
from pathlib import Path
from typing import Any

import cbf
from sim.scenario.errors import nearest, under
from sim.scenario.kinds.layouts import FROM_START
from sim.scenario.kinds.tasks import PLACES
from sim.scenario.tables.table import Table, parse_table
from sim.scenario.text import note, read_text


def bring_in_places(document: dict[str, Any], folder: Path) -> None:
    """The name of a file becomes its rows, and the name of a layout its table."""
    robots, task = (each if isinstance(each := document.get(key), dict) else {} for key in ("robots", "task"))
    names = robots.get("names")
    if isinstance(word := robots.get("start"), str):
        with under("robots.start"):  # A misspelt model is the schema's to refuse, not the table's.
            start = _read(folder, word, "start", robots.get("model") not in (None, "single_integrator"))
        robots["start"], names = start.rows, start.names or names
        if start.names:
            robots.setdefault("names", start.names)
    for key in PLACES:
        if isinstance(word := task.get(key), str):
            with under(f"task.{key}"):
                task[key] = (
                    {"kind": word}
                    if word in FROM_START
                    else _one_a_robot(_read(folder, word, key), robots.get("start"), names)
                )


def _read(folder: Path, word: str, key: str, headings: bool = False) -> Table:
    path = folder / word
    if not os.path.lexists(path):
        path = folder / word.replace("\\", "/")  # A scenario that was written on Windows.
    if not os.path.lexists(path):
        raise cbf.InputError(f"{path}: cannot be read: there is no such file{_hint(path, word, key)}")
    return parse_table(read_text(path), path, key, headings)


def _hint(path: Path, word: str, key: str) -> str:
    if word in ("ring", "grid", "random"):
        return f'; a layout is a table, as in {key} = {{ kind = "{word}", ... }}'
    try:
        choices = [file.name for file in path.parent.iterdir() if file.suffix not in (".toml", ".json")]
    except (OSError, ValueError):
        choices = []
    if near := nearest(path.name, choices if key == "start" else [*choices, *FROM_START], 0.75):
        return f"; did you mean {near!r}?"
    return "" if Path(word).is_absolute() else "; the path counts from the scenario's folder"


def _one_a_robot(table: Table, start: Any, names: Any) -> list[list[float]]:
    if table.names and isinstance(names, list) and all(isinstance(name, str) for name in names):
        return table.rows_for(names)
    count = len(start) if isinstance(start, list) else start.get("count") if isinstance(start, dict) else None
    if type(count) is int and 0 < count != len(table.rows):
        cause = f"should have one row for each of {count} robots, not {len(table.rows)}"
        raise cbf.InputError(f"{table.path}: line {table.lines[: count + 1][-1]}: {cause}")
    if table.names:
        note(table.path, "has names but the robots have none, so its rows are taken in order")
    return table.rows
