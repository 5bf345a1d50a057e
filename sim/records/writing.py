"""Result folders. No file is ever half written, and none is replaced unasked."""

import json
import os
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import Any, BinaryIO
from uuid import uuid4

import numpy as np

import cbf
from sim.run import Run

SUMMARY, TRAJECTORY, SCENARIO, REPORT = "summary.json", "trajectory.npz", "scenario.toml", "report.html"
RUN_FILES = (SUMMARY, TRAJECTORY, SCENARIO, REPORT)
SOLUTION, ITERATES = "solution.json", "iterates.npz"
SOLVE_FILES = (SOLUTION, SUMMARY, ITERATES, REPORT)


def save(
    run: Run, folder: str | os.PathLike[str], *, scenario: str | None = None, force: bool = False
) -> None:
    """Write trajectory.npz, summary.json and, given its text, scenario.toml. `force` replaces earlier ones.

    The summary goes last, so a folder that has one is whole.
    """
    folder = Path(folder)
    claim(folder, RUN_FILES, force=force)
    discard(folder, (SUMMARY, REPORT) if scenario else (SUMMARY, REPORT, SCENARIO))
    with replacing(folder / TRAJECTORY) as file:
        np.savez(file, **run.arrays())
    if scenario:
        write_text(folder / SCENARIO, scenario)
    write_text(folder / SUMMARY, as_json(run.summary()))


def claim(folder: Path, names: Iterable[str], *, force: bool) -> None:
    """Make the folder, and make sure that these files may be written in it."""
    with _writing(folder):
        for path in (folder / name for name in names):
            if path.is_dir():
                raise cbf.InputError(f"{path}: a folder is in the way of this file")
            if os.path.lexists(path) and not force:
                raise cbf.InputError(f"{path}: already exists; choose another folder, or use --force")
        if folder.is_file():
            raise cbf.InputError(f"{folder}: is a file, not a folder")
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()


def discard(folder: Path, names: Iterable[str]) -> None:
    """Remove files of an earlier result that would misdescribe the new one."""
    for name in names:
        with _writing(folder / name):
            (folder / name).unlink(missing_ok=True)


def fresh_folder(name: str) -> Path:
    """Make runs/NAME, or the first of runs/NAME-2, runs/NAME-3, … that is free."""
    with _writing(Path("runs")):
        Path("runs").mkdir(exist_ok=True)
        for number in count(1):
            folder = Path("runs", name if number == 1 else f"{name}-{number}")
            try:
                folder.mkdir()
            except FileExistsError:
                continue
            break
    return folder


def as_json(summary: dict[str, Any]) -> str:
    return json.dumps(summary, indent=2, allow_nan=False) + "\n"


def write_text(path: Path, text: str) -> None:
    with replacing(path) as file:
        file.write(text.encode(errors="replace"))


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` only once it is whole and on disk."""
    draft = path.with_name(f".{path.name}.{uuid4().hex}.tmp")
    with _writing(path):
        try:
            with draft.open("xb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise cbf.InputError(f"{path}: cannot be written: {error.strerror or error}") from None
