"""A robot's local problem with soft rows.

Minimize ½‖u − nominal‖² + Σ ½·stiffness·max(0, a·u − target)² over ‖u‖ ≤ limit. The cost is piecewise
quadratic, so Newton's method ends as soon as a step leaves the set of pressed terms as it was.
"""

import math

from cbf.arrays import Record, Records
from cbf.compiled import inline, kernel
from cbf.solvers.projection import clip

FULL_STEPS = 6
"""Full Newton steps can cycle. After this many, each is cut short at the lowest point along it."""
MOST_STEPS = 60


@inline
def balance(robot: Record, terms: Records, x: float, y: float) -> tuple[float, float]:
    """The minimizer, searched from (x, y)."""
    for step in range(MOST_STEPS):
        new_x, new_y = newton_step(robot, terms, x, y)
        changed = False
        for term in terms:
            changed |= _pressed(term, x, y) != _pressed(term, new_x, new_y)
        if not changed:
            return new_x, new_y
        length = 1.0 if step < FULL_STEPS else _best_length(robot, terms, x, y, new_x - x, new_y - y)
        if length < 1e-12:
            break
        x, y = x + length * (new_x - x), y + length * (new_y - y)
    return x, y


@inline
def newton_step(robot: Record, terms: Records, x: float, y: float) -> tuple[float, float]:
    """The minimizer if the terms that are pressed at (x, y) were pressed everywhere."""
    hxx, hxy, hyy, gx, gy = 1.0, 0.0, 1.0, robot.nominal_x, robot.nominal_y
    for term in terms:
        stiffness = term.stiffness * _pressed(term, x, y)
        kx, ky = stiffness * term.ax, stiffness * term.ay
        hxx, hxy, hyy = hxx + kx * term.ax, hxy + kx * term.ay, hyy + ky * term.ay
        gx, gy = gx + kx * term.target, gy + ky * term.target
    return _minimize_in_disc(hxx, hxy, hyy, gx, gy, robot.limit)


@inline
def _pressed(term: Record, x: float, y: float) -> bool:
    return bool(term.ax * x + term.ay * y > term.target)


@inline
def _minimize_in_disc(
    hxx: float, hxy: float, hyy: float, gx: float, gy: float, limit: float
) -> tuple[float, float]:
    """Minimize ½uᵀHu − g·u over the disc: u = (H + λI)⁻¹g, with Newton's method on 1/‖u‖ for λ."""
    x = y = 0.0
    for _ in range(30):
        inverse = 1 / (hxx * hyy - hxy * hxy)
        x, y = (hyy * gx - hxy * gy) * inverse, (hxx * gy - hxy * gx) * inverse
        squared = x * x + y * y
        if squared <= limit * limit * (1 + 1e-7) or limit == 0:
            break
        curvature = (hyy * x * x - 2 * hxy * x * y + hxx * y * y) * inverse
        shift = (math.sqrt(squared) - limit) * squared / (limit * curvature)
        hxx, hyy = hxx + shift, hyy + shift
    return clip(x, y, limit)


@kernel
def _best_length(robot: Record, terms: Records, x: float, y: float, dx: float, dy: float) -> float:
    """Where the cost is lowest along a step, between 0 and 1, by bisection on its slope."""
    low, high, length = 0.0, 1.0, 1.0
    for _ in range(44):
        at_x, at_y = x + length * dx, y + length * dy
        slope = (at_x - robot.nominal_x) * dx + (at_y - robot.nominal_y) * dy
        for term in terms:
            excess = max(0.0, term.ax * at_x + term.ay * at_y - term.target)
            slope += term.stiffness * excess * (term.ax * dx + term.ay * dy)
        if slope > 0:
            high = length
        elif length == 1:
            break
        else:
            low = length
        length = (low + high) / 2
    return high
