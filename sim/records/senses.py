"""What a world may tell beyond its states: contacts and pictures."""

import math

import numpy as np

import cbf
from cbf import checks
from cbf.arrays import Indices
from sim.worlds.base import SCENERY, Pixels, World

FRAMES = 6


class ContactLog:
    """Rows of (sample, robot, other), for a world that has `contacts`."""

    def __init__(self, world: World, count: int) -> None:
        self._ask, self._count = getattr(world, "contacts", None), count
        self._rows: list[Indices] = []
        if not (self._ask is None or callable(self._ask)):
            raise cbf.InputError("the world's contacts must be a method", "world")

    def note(self, sample: int) -> bool:
        """Ask about the step that led to this sample. True if it had the run's first contact."""
        if self._ask is None:
            return False
        told = self._ask()
        try:
            pairs = np.array(list(told))
            if not len(pairs):
                return False
            fits = pairs.shape[1:] == (2,) and pairs.dtype.kind in "iu"
        except (TypeError, ValueError):
            fits = False
        if not (fits and (pairs >= (0, SCENERY)).all() and (pairs < self._count).all()):
            wanted = f"pairs of a robot under {self._count}, and another or {SCENERY}"
            raise cbf.InputError(f"the world's contacts must be {wanted}, not {told!r:.80}", "world")
        self._rows.append(np.insert(pairs.astype(np.int64), 0, sample, axis=1))
        return len(self._rows) == 1

    def rows(self) -> Indices | None:
        return None if self._ask is None else np.vstack([np.empty((0, 3), np.int64), *self._rows])


class Film:
    """Up to `most` pictures spread over a run that may end at any step, for a world that has `frame`.

    Pictures are slow, so it takes them at a stride, which doubles whenever it holds too many.
    """

    def __init__(self, world: World, steps: int, most: int) -> None:
        self._most = checks.whole_number("frames", most)
        self._ask = getattr(world, "frame", None) if most else None
        self._stride = math.ceil(steps / (8 * max(most, 1)))
        self._pictures: dict[int, Pixels] = {}
        self._notable: list[int] = []
        if not (self._ask is None or callable(self._ask)):
            raise cbf.InputError("the world's frame must be a method", "world")

    def note(self, sample: int, *, notable: bool = False) -> None:
        """Take a picture if one is due. A notable one is always taken, and kept before the others."""
        if self._ask is None or not (notable or sample % self._stride == 0):
            return
        picture = np.array(self._ask())
        size = self._pictures.get(0, picture).shape[:2]
        if picture.dtype != np.uint8 or picture.shape != (*size, 3) or picture.ndim != 3 or not picture.size:
            wanted = "uint8 of shape (height, width, 3), the same each time"
            message = f"the world's frame must be {wanted}, not {picture.dtype} of shape {picture.shape}"
            raise cbf.InputError(message, "world")
        self._pictures[sample] = picture
        self._notable += [sample] * notable
        if sample // self._stride > self._most + 2:
            self._stride *= 2

    def develop(self) -> tuple[Indices, Pixels] | tuple[None, None]:
        """The samples that are kept, and their pictures."""
        if not self._pictures:
            return None, None
        taken = np.array(list(self._pictures))
        marks = list(np.linspace(0, taken[-1], self._most))
        kept = self._notable[-self._most :]
        for sample in kept:
            marks.pop(int(np.abs(np.subtract(marks, sample)).argmin()))
        kept = sorted({*kept, *(int(taken[np.abs(taken - mark).argmin()]) for mark in marks)})
        return np.array(kept), np.stack([self._pictures[sample] for sample in kept])
