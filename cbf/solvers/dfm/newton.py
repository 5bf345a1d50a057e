"""One neighbourhood's problem, the paper's (17), by Newton's method from the step p = 0.

Minimize gradient·p + ½pᵀ·hessian·p + Σ strength/room(p), where each equality keeps normal·p = 0. Every
Newton step is feasible and lowers that sum, so it is safe to stop after any of them.
"""

import numpy as np

from cbf.arrays import Floats, Records, record
from cbf.compiled import inline, kernel

ROW = record(
    room=np.float64,
    strength=np.float64,  # of the barrier; for an equality, the magnitude against which rounding is judged
    roots=np.float64,  # Σ √weight over its terms
    fall=np.float64,  # along the Newton direction, room(t) = room − fall·t − sag·t²
    sag=np.float64,
    first=np.int64,  # its normal is zero outside first:end
    end=np.int64,
    curve=np.int64,
    equal=np.bool_,
)
MOST_STEPS, LONGEST = 40, 8.0
PRECISION = 1e-8
"""Stop once a step promises this part of what the first one did."""
ROUNDING = 1e-13


@kernel
def minimize(
    hessian: Floats, rows: Records, normals: Floats, bends: Floats, matrix: Floats, vectors: Floats
) -> float:
    """Return the fall in cost. `vectors` holds the gradient, then p, then four rows of scratch.

    The gradient, the rooms and the normals are moved along with p.
    """
    size, gradient, step, slope, direction = len(hessian), vectors[0], vectors[1], vectors[2], vectors[3]
    gain = first_promise = 0.0
    for _ in range(MOST_STEPS):
        order = _linearize(hessian, gradient, rows, normals, bends, matrix, slope)
        _factor(matrix, order, size, vectors[4])
        if not _direction(matrix, order, size, rows, normals, slope, direction, vectors[5]):
            break
        linear = quadratic = 0.0
        for i in range(size):
            slope[i] = _dot(hessian[i], direction, 0, size)
            linear += gradient[i] * direction[i]
            quadratic += slope[i] * direction[i]
        for row in rows:
            row.sag = 0.0
            if row.curve >= 0:
                for i in range(row.first, row.end):
                    bend = bends[row.curve, i - row.first]
                    row.sag += direction[i] * _dot(bend, direction[row.first :], 0, row.end - row.first) / 2
        promise = -_slope(rows, linear, quadratic, 0.0)
        first_promise = max(first_promise, promise)
        if not promise > max(PRECISION * first_promise, ROUNDING * abs(linear)):
            break
        length = _line_search(rows, linear, quadratic, promise)
        if length == 0:
            break
        gain -= length * (linear + length * quadratic / 2)
        for i in range(size):
            step[i] += length * direction[i]
            gradient[i] += length * slope[i]
        gain -= _move(rows, normals, bends, direction, length)
    return gain


@inline
def _dot(one: Floats, other: Floats, first: int, end: int) -> float:
    total = 0.0
    for i in range(first, end):
        total += one[i] * other[i]
    return total


@kernel
def _linearize(
    hessian: Floats,
    gradient: Floats,
    rows: Records,
    normals: Floats,
    bends: Floats,
    matrix: Floats,
    slope: Floats,
) -> int:
    """Fill in the slope and the KKT matrix's lower triangle, and return its order."""
    order = size = len(hessian)
    for i in range(size):
        slope[i] = gradient[i]
        for j in range(i + 1):
            matrix[i, j] = hessian[i, j]
    for r, row in enumerate(rows):
        if row.equal:
            for j in range(order + 1):
                matrix[order, j] = normals[r, j] if j < size else 0.0
            order += 1
            continue
        price = row.strength / row.room / row.room
        for i in range(row.first, row.end):
            if normals[r, i] != 0:
                slope[i] += price * normals[r, i]
                stiffness = 2 * price / row.room * normals[r, i]
                for j in range(row.first, i + 1):
                    matrix[i, j] += stiffness * normals[r, j]
            if row.curve >= 0:
                for j in range(row.first, i + 1):
                    matrix[i, j] += price * bends[row.curve, i - row.first, j - row.first]
    return order


@kernel
def _factor(matrix: Floats, order: int, size: int, scratch: Floats) -> None:
    """L·D·Lᵀ in place, with 1/D on the diagonal. An equality that others imply gets a 0 there."""
    for i in range(order):
        first = 0
        while first < i and matrix[i, first] == 0:
            first += 1
        pivot, magnitude = matrix[i, i], abs(matrix[i, i])
        for j in range(first, i):
            scratch[j] = matrix[i, j] - _dot(scratch, matrix[j], first, j)
            matrix[i, j] = scratch[j] * matrix[j, j]
            pivot -= scratch[j] * matrix[i, j]
            magnitude += abs(scratch[j] * matrix[i, j])
        least = 1e-14 * magnitude
        matrix[i, i] = 1 / max(pivot, least) if i < size else 1 / pivot if -pivot > least else 0.0


@kernel
def _direction(
    matrix: Floats,
    order: int,
    size: int,
    rows: Records,
    normals: Floats,
    slope: Floats,
    direction: Floats,
    side: Floats,
) -> bool:
    """Solve for the direction and each row's fall. Refine it, and say whether the equalities then hold."""
    for i in range(order):
        side[i], direction[i] = -slope[i] if i < size else 0.0, 0.0
    for attempt in range(4):
        for i in range(order):
            side[i] -= _dot(matrix[i], side, 0, i)
        for i in range(order):
            side[i] *= matrix[i, i]
        for i in range(order - 1, -1, -1):
            for j in range(i):
                side[j] -= matrix[i, j] * side[i]
            direction[i] += side[i]
            side[i] = 0.0
        place, holds = size, True
        for r, row in enumerate(rows):
            row.fall = _dot(normals[r], direction, row.first, row.end)
            if row.equal:
                side[place] = -row.fall
                holds &= attempt > 0 and abs(row.fall) <= ROUNDING * row.strength
                place += 1
        if holds:
            return True
    return False


@inline
def _slope(rows: Records, linear: float, quadratic: float, length: float) -> float:
    """Of the cost along the direction. It is infinite beyond a constraint."""
    slope = linear + length * quadratic
    for row in rows:
        if not row.equal:
            room = row.room - length * (row.fall + length * row.sag)
            if not room > 0:
                return np.inf
            slope += row.strength * (row.fall + 2 * length * row.sag) / (room * room)
    return slope


@kernel
def _line_search(rows: Records, linear: float, quadratic: float, promise: float) -> float:
    """A length at which the cost has nearly stopped falling, by doubling and bisection."""
    low, high, length = 0.0, np.inf, 1.0
    for _ in range(60):
        slope = _slope(rows, linear, quadratic, length)
        if not slope <= 1e-3 * promise:
            high = length
        elif slope >= -0.3 * promise or length >= LONGEST:
            return length
        else:
            low = length
        length = min(2 * length, (low + high) / 2)
    return low


@kernel
def _move(rows: Records, normals: Floats, bends: Floats, direction: Floats, length: float) -> float:
    """Bring the rows to the new point, and return the rise in their barriers."""
    rise = 0.0
    for r, row in enumerate(rows):
        if not row.equal:
            used = length * (row.fall + length * row.sag)
            rise += row.strength * used / (row.room * (row.room - used))
            row.room -= used
        if row.curve >= 0:
            for i in range(row.first, row.end):
                bend = bends[row.curve, i - row.first]
                normals[r, i] += length * _dot(bend, direction[row.first :], 0, row.end - row.first)
    return rise
