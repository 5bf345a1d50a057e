"""The multipliers μ of a robot's local problem, and how fast they can change."""

import math

from cbf.arrays import Record, Records
from cbf.compiled import inline, kernel
from cbf.solvers.projection import DISC, NOTHING, Projection, nearest
from cbf.solvers.springs import balance

LEAST_INDEPENDENCE = 1e-3
"""A floor on 1 − |cos| between two rows, so that the step size does not vanish as they become parallel."""
PENALTY = 10.0
"""ω of Remark 3, as a multiple of the price that would stop the robot."""


@kernel
def solve_for_prices(robot: Record, terms: Records, slacks: Records) -> None:
    """Set each slack's price. An empty problem is relaxed as in Remark 3 of Liu et al."""
    for slack in slacks:
        slack.price = 0.0
    point, relaxation = nearest(terms, robot.limit, robot.nominal_x, robot.nominal_y)
    if relaxation == 0:
        _read_prices(robot, terms, slacks, point)
    # A problem that is nearly empty has huge prices, which would throw the slacks far off.
    total, penalty = 0.0, _penalty(robot, terms)
    for slack in slacks:
        total += slack.price
    if relaxation > 0 or not total <= penalty:
        _relaxed_prices(robot, terms, slacks, penalty)


@kernel
def bound_curvatures(robot: Record, terms: Records, slacks: Records) -> None:
    """Bound weight·(AAᵀ)⁻¹ by a diagonal, for any two active rows: weight/(‖a‖²(1 − |cos|))."""
    for index, term in enumerate(terms):
        norm, independence = math.hypot(term.ax, term.ay), 1.0
        for other_index, other in enumerate(terms):
            product = norm * math.hypot(other.ax, other.ay)
            if other_index != index and product > 0:
                independence = min(independence, 1 - abs(term.ax * other.ax + term.ay * other.ay) / product)
        squared = norm * norm * max(independence, LEAST_INDEPENDENCE)
        slacks[index].curvature = robot.weight / squared if squared > 1e-200 else math.inf


@inline
def _read_prices(robot: Record, terms: Records, slacks: Records, point: Projection) -> None:
    """Resolve the pull toward the nominal command along the normals of what holds the point."""
    if point.first == NOTHING:
        return
    pull_x, pull_y = robot.weight * (robot.nominal_x - point.x), robot.weight * (robot.nominal_y - point.y)
    ax, ay = terms[point.first].ax, terms[point.first].ay
    if point.second == NOTHING:
        slacks[point.first].price = max(0.0, (pull_x * ax + pull_y * ay) / (ax * ax + ay * ay))
        return
    bx, by = (point.x, point.y) if point.second == DISC else (terms[point.second].ax, terms[point.second].ay)
    determinant = ax * by - ay * bx
    slacks[point.first].price = max(0.0, (pull_x * by - pull_y * bx) / determinant)
    if point.second != DISC:
        slacks[point.second].price = max(0.0, (ax * pull_y - ay * pull_x) / determinant)


@inline
def _penalty(robot: Record, terms: Records) -> float:
    """ω, from the speeds and the rows of this robot, so that it follows their units."""
    norm = base = 0.0
    for term in terms:
        norm, base = max(norm, abs(term.ax) + abs(term.ay)), max(base, abs(term.base))
    speed = abs(robot.nominal_x) + abs(robot.nominal_y)
    return PENALTY * robot.weight * (speed + base / norm) / norm if norm > 0 else 0.0


@kernel
def _relaxed_prices(robot: Record, terms: Records, slacks: Records, penalty: float) -> None:
    """The prices with every share raised by ρ at a cost of ω·ρ. At the best ρ, they sum to ω.

    Stiff springs stand in for the rows, since their prices are unique even where rows are parallel.
    """
    low = high = squared = 0.0
    start_x, start_y = 0.0, 0.0
    for term in terms:
        high = max(high, abs(term.ax * robot.nominal_x) + abs(term.ay * robot.nominal_y) - min(term.share, 0))
        squared = max(squared, term.ax * term.ax + term.ay * term.ay)
    stiffness = 1e4 / squared if squared > 0 else 0.0
    for _ in range(30):
        middle, total = (low + high) / 2, 0.0
        for term in terms:
            term.target, term.stiffness = term.share + middle, stiffness
        start_x, start_y = balance(robot, terms, start_x, start_y)
        for index, term in enumerate(terms):
            excess = max(0.0, term.ax * start_x + term.ay * start_y - term.target)
            slacks[index].price = robot.weight * stiffness * excess
            total += slacks[index].price
        low, high = (middle, high) if total > penalty else (low, middle)
