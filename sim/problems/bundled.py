"""Finding a problem by its path or its bundled name."""

import re
from collections.abc import Callable
from functools import partial
from pathlib import Path

import cbf
from sim.problems.document import load
from sim.problems.papers import drams, four_agents, rate_control
from sim.problems.study import Study
from sim.scenario.errors import unknown
from sim.scenario.files import LAUNCH

BUILDERS: dict[str, Callable[[], Study]] = {
    "drams_12": partial(drams.least_squares, count=12, size=9, rows=13, links=36, rounds=300),
    "drams_50": partial(drams.least_squares, count=50, size=30, rows=22, links=400, rounds=120),
    "drams_30": partial(drams.constrained, count=30, size=50, faces=46, links=243, rounds=100),
    "four_agents": four_agents.study,
    "rate_control": rate_control.study,
}


def bundled() -> dict[str, Callable[[], Study]]:
    """What makes each bundled problem, by name."""
    return {path.stem: partial(load, path) for path in sorted(LAUNCH.glob("*.json"))} | BUILDERS


def find(name: str) -> Study:
    """The file at this path, or else the bundled problem of this name."""
    if not re.fullmatch(r"[\w-]{0,100}", name) or Path(name).is_file():
        return load(Path(name))
    if name not in (makers := bundled()):
        raise cbf.InputError(f"{name}: no such file, and an {unknown('bundled problem', name, makers)}")
    return makers[name]()
