"""Open what `record` saved."""

import json
import os
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np

import cbf
from sim import record, scenery
from sim.comparison import Comparison
from sim.monitor import Breach
from sim.recorder import MOST_BYTES
from sim.run import FORMAT, Run


def load(folder: str | os.PathLike[str]) -> Run:
    """A saved run. A barrier of the user's own comes back as its name and its recorded values."""
    folder = Path(folder)
    summary = read_summary(folder / record.SUMMARY)
    if summary["kind"] != "run":
        raise cbf.InputError(f"{folder}: holds no single run; give one of the folders inside it")
    arrays = read_arrays(folder / record.TRAJECTORY)
    arrays.setdefault("goals", None)
    with damaged(folder):
        model, barriers = scenery.rebuild(str(arrays["scenery"]))
        breach = summary["breach"]
        if breach:
            numbers = {key: np.nan if breach[key] is None else breach[key] for key in ("value", "floor")}
            breach = Breach(**breach | numbers | {"robots": tuple(breach["robots"])})
        run = Run(
            **{key: summary[key] for key in ("solver", "dt", "radius", "arrived", "incomplete", "fleet")},
            **{field.name: arrays[field.name] for field in fields(Run) if field.name in arrays},
            model=model,
            barriers=barriers,
            tolerance=summary["monitor_tolerance"],
            breach=breach,
        )
        steps, samples = summary["steps"], len(run.time)
        shapes = run.states.shape, run.barrier_values.shape, len(run.status), len(run.commands)
        fleet = samples, summary["robots"], len(model.state_names)
        if shapes != (fleet, (steps + 1, len(barriers)), steps, samples - 1):
            raise ValueError("the arrays do not match the summary")
    return run


def load_comparison(folder: Path) -> Comparison:
    """The runs of `cbf run` or `cbf compare`, also of one that was interrupted before its summary."""
    if not (folder / record.SUMMARY).exists():
        if not (homes := sorted(path.parent for path in folder.glob(f"*/{record.TRAJECTORY}"))):
            raise cbf.InputError(f"{folder}: holds no saved run")
        return Comparison({home.name: load(home) for home in homes})
    if (summary := read_summary(folder / record.SUMMARY))["kind"] == "run":
        run = load(folder)
        return Comparison({run.solver: run})
    with damaged(folder):
        gaps = {label: each["cost_gap"] for label, each in summary["runs"].items()}
        return Comparison({label: load(folder / Path(label).name) for label in gaps}, gaps)


def read_summary(path: Path) -> dict[str, Any]:
    with damaged(path):
        summary: dict[str, Any] = json.loads(path.read_text("utf-8-sig"))
        if summary["format"] > FORMAT:
            raise cbf.InputError(f"{path}: has format {summary['format']}, which needs a later release")
        summary["kind"] = str(summary["kind"])
    return summary


def read_arrays(path: Path) -> dict[str, Any]:
    with damaged(path), path.open("rb") as file:
        if sum(entry.file_size for entry in zipfile.ZipFile(file).infolist()) > 1.1 * MOST_BYTES:
            raise cbf.InputError(f"{path}: holds more than the limit of {MOST_BYTES / 1e9:g} GB")
        file.seek(0)
        return dict(np.load(file))


@contextmanager
def damaged(path: Path) -> Iterator[None]:
    """Blame the file for whatever goes wrong in making sense of it."""
    try:
        yield
    except cbf.InputError:
        raise
    except OSError as error:
        raise cbf.InputError(f"{path}: cannot be read: {error.strerror or error}") from None
    except KeyError as error:
        raise cbf.InputError(f"{path}: is damaged: {error} is missing") from None
    except (
        ValueError,
        TypeError,
        AttributeError,
        EOFError,
        RecursionError,
        MemoryError,
        zipfile.BadZipFile,
    ) as error:
        raise cbf.InputError(f"{path}: is damaged: {error}") from None
