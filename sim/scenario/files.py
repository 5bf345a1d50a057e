"""Finding a file by its path or its bundled name."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import TypeVar

import cbf
from sim.scenario.errors import unknown

Item = TypeVar("Item")

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries launch/ inside the package, and a checkout has it alongside.
LAUNCH = _PACKAGE / "launch" if (_PACKAGE / "launch").is_dir() else _PACKAGE.parent / "launch"


def bundled(suffix: str) -> dict[str, Path]:
    """The bundled files of one type, by name."""
    return {path.stem: path for path in sorted(LAUNCH.glob(f"*{suffix}"))}


def locate(name: str) -> Path:
    """The file at this path, or else the bundled scenario of this name."""
    if name in bundled(".json") and not Path(name).is_file():
        raise cbf.InputError(f"{name}: is a problem, not a scenario; try cbf solve {name}")
    return choose(name, bundled(".toml"), "scenario")


def choose(name: str, bundle: Mapping[str, Item], noun: str) -> Path | Item:
    """A bare word is looked up in the bundle, unless a file has that name."""
    if not re.fullmatch(r"[\w-]{0,100}", name) or Path(name).is_file():
        return Path(name)
    if name not in bundle:
        raise cbf.InputError(f"{name}: no such file, and an {unknown(f'bundled {noun}', name, bundle)}")
    return bundle[name]
