"""Finding and reading users' files. All text comes in through `read_text`."""

import codecs
import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import TypeVar

import cbf
from sim.scenario.errors import unknown

MAX_FILE_BYTES = 64_000_000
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


def read_text(path: Path) -> str:
    """A file's text, from UTF-8 or from UTF-16 with a byte-order mark, with any line ending."""
    try:
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise cbf.InputError(f"{path}: cannot be read: {error.strerror}") from None
    if len(data) > MAX_FILE_BYTES:
        raise cbf.InputError(f"{path}: larger than the limit of {MAX_FILE_BYTES // 10**6} MB")
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return re.sub(r"\r\n?", "\n", data.decode("utf-16" if wide else "utf-8-sig"))
    except UnicodeDecodeError as error:
        raise cbf.InputError(f"{path}: byte {error.start} is not text; save the file as UTF-8") from None


def read_table(path: Path) -> list[list[float]]:
    """Rows of numbers with commas between them. Empty lines are skipped."""
    rows = []
    for number, line in enumerate(read_text(path).split("\n"), 1):
        if not line.strip():
            continue
        try:
            rows.append([float(cell) for cell in line.split(",")])
            if not all(map(math.isfinite, rows[-1])):
                raise ValueError
        except ValueError:
            cause = f"expected finite numbers with commas between them, not {line[:40]!r}"
            raise cbf.InputError(f"{path}: line {number}: {cause}") from None
    return rows
