"""Open what `writing` saved."""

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
from sim.comparison import Comparison
from sim.monitor import Breach
from sim.records import scenery, writing
from sim.records.recorder import MOST_BYTES
from sim.run import FORMAT, Run


def load(folder: str | os.PathLike[str]) -> Run:
    """A saved run. A barrier of the user's own comes back as its name and its recorded values."""
    folder = Path(folder)
    summary = read_summary(folder / writing.SUMMARY)
    if summary["kind"] != "run":
        raise cbf.InputError(f"{folder}: holds no single run; give one of the folders inside it")
    arrays = read_arrays(folder / writing.TRAJECTORY)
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
        _check(run)
    return run


def _check(run: Run) -> None:
    """What a drawing relies on."""
    samples, count, _ = run.states.shape
    steps, links = run.sample_steps, np.empty((0, 3)) if run.links is None else run.links
    sound = {
        "dt": 0 < run.dt < np.inf,
        "radius": 0 <= run.radius < np.inf,
        "states": samples > 1 and np.isfinite([run.states.min(), run.states.max()]).all(),
        "sample_steps": len(steps) == samples and (np.diff(steps) > 0).all() and steps[-1] == len(run.status),
        "goals": run.goals is None or (run.goals.shape == (count, 2) and np.isfinite(run.goals).all()),
        "names": run.names is None or run.names.shape == (count,),
        "links": links.shape[1:] == (3,) and ((links[:, 1:] >= 0) & (links[:, 1:] < count)).all(),
        "breach": run.breach is None or all(0 <= robot < count for robot in run.breach.robots),
    }
    for name, holds in sound.items():
        if not holds:
            raise ValueError(f"{name} does not fit the run")


def load_comparison(folder: Path) -> Comparison:
    """The runs of `cbf run` or `cbf compare`, also of one that was interrupted before its summary."""
    if not (folder / writing.SUMMARY).exists():
        if not (homes := sorted(path.parent for path in folder.glob(f"*/{writing.TRAJECTORY}"))):
            raise cbf.InputError(f"{folder}: holds no saved run")
        return Comparison({home.name: load(home) for home in homes})
    if (summary := read_summary(folder / writing.SUMMARY))["kind"] == "run":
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
