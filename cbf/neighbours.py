"""Find the pairs of robots within a range, by a cell list."""

import math

import numpy as np

from cbf.arrays import Buffer, Floats, Indices, Records, record
from cbf.compiled import inline, kernel
from cbf.errors import InputError

MOST_PAIRS = 10_000_000
"""About 5 GB of rows."""

SKIN = 0.25
"""How much further a `NeighbourList` looks than it is asked to."""

OCCUPANT = record(x=np.float64, y=np.float64, robot=np.int64)


class NeighbourSearch:
    """Keeps its storage from one search to the next."""

    def __init__(self) -> None:
        self._cells, self._starts, self._occupants = Buffer(np.int64, 2), Buffer(np.uint32), Buffer(OCCUPANT)
        self._pairs, self._room = Buffer(np.int64, 2), 0

    def __call__(self, positions: Floats, radius: float) -> Indices:
        """(P, 2) the pairs i < j nearer than `radius`, in ascending order. Valid until the next call."""
        count = len(positions)
        storage = self._cells.take(count), self._starts.take(4 * count + 10), self._occupants.take(count)
        while True:
            pairs = self._pairs.take(self._room)
            found = _search(positions, radius, *storage, pairs)
            if found <= self._room:
                return pairs[:found]  # type: ignore[no-any-return]
            if found > MOST_PAIRS:
                cause = (
                    "they are too crowded" if radius < math.inf else "without max_speed, every pair counts"
                )
                raise InputError(f"{count:,} robots make more than {MOST_PAIRS:,} pairs: {cause}")
            self._room = min(found + found // 8, MOST_PAIRS)


class NeighbourList:
    """The same pairs as `NeighbourSearch`, picked from one wider search until a robot has moved far."""

    def __init__(self) -> None:
        self._search, self._pairs = NeighbourSearch(), Buffer(np.int64, 2)
        self._anchors: Floats = np.empty((0, 2))
        self._candidates: Indices = np.empty((0, 2), np.int64)
        self._searched = 0.0

    def __call__(self, positions: Floats, radius: float) -> Indices:
        if radius + 2 * _furthest_move(positions, self._anchors) >= self._searched:
            self._searched = 0.0  # In case the search is refused.
            self._candidates = self._search(positions, radius * (1 + SKIN))
            self._anchors, self._searched = positions.copy(), radius * (1 + SKIN)
        pairs: Indices = self._pairs.take(len(self._candidates))
        return pairs[: _select(positions, radius, self._candidates, pairs)]


@kernel
def _furthest_move(positions: Floats, anchors: Floats) -> float:
    if len(positions) != len(anchors):
        return math.inf
    squared = 0.0
    for i in range(len(positions)):
        squared = max(
            squared, (positions[i, 0] - anchors[i, 0]) ** 2 + (positions[i, 1] - anchors[i, 1]) ** 2
        )
    return math.sqrt(squared)


@kernel
def _select(positions: Floats, radius: float, candidates: Indices, pairs: Indices) -> int:
    found = 0
    for index in range(len(candidates)):
        i, j = candidates[index, 0], candidates[index, 1]
        dx, dy = positions[j, 0] - positions[i, 0], positions[j, 1] - positions[i, 1]
        pairs[found, 0], pairs[found, 1] = i, j
        found += dx * dx + dy * dy < radius * radius
    return found


@kernel
def _search(
    positions: Floats, radius: float, cells: Indices, starts: Indices, occupants: Records, pairs: Indices
) -> int:
    """Return the number of pairs, or one above the limit. They are all in `pairs` only if they fit."""
    if len(positions) < 2:
        return 0
    columns, rows = _sort_into_cells(positions, radius, cells, starts, occupants)
    found = 0
    for i in range(len(positions)):
        x, y, column, first = positions[i, 0], positions[i, 1], cells[i, 0], found
        for near_row in range(cells[i, 1] - 1, cells[i, 1] + 2):
            row = (near_row + rows * ((near_row < 0) - (near_row == rows))) * columns
            # Three cells side by side are one run of occupants, or two where the grid wraps around.
            run = occupants[starts[row + max(column - 1, 0)] : starts[row + min(column + 2, columns)]]
            found = _collect(run, i, x, y, radius, pairs, found)
            if column == 0 or column == columns - 1:
                wrapped = row + columns - 1 - column
                found = _collect(
                    occupants[starts[wrapped] : starts[wrapped + 1]], i, x, y, radius, pairs, found
                )
        if found > MOST_PAIRS:
            break
        if found <= len(pairs):
            _sort(pairs[first:found, 1])
    return found


@inline
def _sort_into_cells(
    positions: Floats, radius: float, cells: Indices, starts: Indices, occupants: Records
) -> tuple[int, int]:
    """Counting sort by cell. Returns the grid's shape. A sparse fleet wraps around a grid of 4N cells."""
    left = right = positions[0, 0]
    bottom = top = positions[0, 1]
    for i in range(len(positions)):
        left, right = min(left, positions[i, 0]), max(right, positions[i, 0])
        bottom, top = min(bottom, positions[i, 1]), max(top, positions[i, 1])
    # Cells are wider than the radius by more than the rounding of the products below.
    density = 1 / (radius + 1e-15 * max(radius, right - left, top - bottom))
    width, height = (right - left) * density + 1, (top - bottom) * density + 1
    while max(int(width), 3) * float(max(int(height), 3)) > len(starts) - 1:
        width, height = (width / 2, height) if width > height else (width, height / 2)
    columns, rows = max(int(width), 3), max(int(height), 3)
    starts[: columns * rows + 1] = 0
    for i in range(len(positions)):
        column, row = int((positions[i, 0] - left) * density), int((positions[i, 1] - bottom) * density)
        cells[i, 0] = column if column < columns else column % columns
        cells[i, 1] = row if row < rows else row % rows
        starts[cells[i, 1] * columns + cells[i, 0]] += 1
    for cell in range(columns * rows):
        starts[cell + 1] += starts[cell]
    for i in range(len(positions) - 1, -1, -1):
        cell = cells[i, 1] * columns + cells[i, 0]
        starts[cell] -= 1
        occupant = occupants[starts[cell]]
        occupant.x, occupant.y, occupant.robot = positions[i, 0], positions[i, 1], i
    return columns, rows


@inline
def _collect(run: Records, i: int, x: float, y: float, radius: float, pairs: Indices, found: int) -> int:
    for other in run:
        if found < len(pairs):  # Writing first and counting after spares a branch that cannot be predicted.
            pairs[found, 0], pairs[found, 1] = i, other.robot
        found += (other.robot > i) & ((other.x - x) ** 2 + (other.y - y) ** 2 < radius * radius)
    return found


@inline
def _sort(values: Indices) -> None:
    """Insertion sort, for the few neighbours of one robot."""
    for index in range(1, len(values)):
        value, place = values[index], index
        while place > 0 and values[place - 1] > value:
            values[place] = values[place - 1]
            place -= 1
        values[place] = value
