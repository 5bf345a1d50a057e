"""A robot's local problem in the plane: the nearest point with a·u ≤ share for its terms and ‖u‖ ≤ limit.

Terms are added one at a time. When the best point so far breaks the next term, the new best point lies on
that term's line, where the earlier terms and the disc leave an interval.
"""

import math
from typing import NamedTuple

from cbf.arrays import Record, Records
from cbf.compiled import inline, kernel

ROUNDING = 1e-13
"""The give of a constraint, relative to the speeds involved, so that a sliver is not called empty."""
NOTHING, DISC = -1, -2


class Projection(NamedTuple):
    """A nearest point, and what holds it there: the indices of up to two terms, `DISC` or `NOTHING`."""

    found: bool
    x: float
    y: float
    first: int
    second: int


@inline
def clip(x: float, y: float, limit: float) -> tuple[float, float]:
    """The nearest point with ‖u‖ ≤ limit."""
    squared = x * x + y * y
    if squared <= limit * limit * (1 + 1e-15):  # Commands capped at the limit round to either side of it.
        return x, y
    scale = limit / math.sqrt(squared)
    return x * scale, y * scale


@inline
def project(terms: Records, limit: float, x: float, y: float, slack: float) -> Projection:
    """Project (x, y), with each negative share raised by `slack`, but not above 0."""
    ux, uy = clip(x, y, limit)
    speed = abs(ux) + abs(uy)
    first = second = NOTHING
    for index in range(len(terms)):
        term = terms[index]
        share = _loosened(term, slack)
        if term.ax * ux + term.ay * uy <= share:
            continue
        # The line is foot + t·along.
        squared = term.ax * term.ax + term.ay * term.ay
        if squared == 0:
            return Projection(False, ux, uy, first, second)
        inverse = 1 / squared
        foot_x, foot_y = term.ax * share * inverse, term.ay * share * inverse
        along_x, along_y = -term.ay, term.ax
        give = ROUNDING * (speed + abs(foot_x) + abs(foot_y))
        room = limit * limit - share * share * inverse
        if room < -give * limit:
            return Projection(False, ux, uy, first, second)
        high = math.sqrt(max(room, 0.0) * inverse)
        low, at_low, at_high = -high, DISC, DISC
        for earlier in range(index):
            other = terms[earlier]
            slope = other.ax * along_x + other.ay * along_y
            left = _loosened(other, slack) - other.ax * foot_x - other.ay * foot_y
            left += give * (abs(other.ax) + abs(other.ay))
            if slope == 0 and left < 0:
                return Projection(False, ux, uy, first, second)
            t = left / slope
            if (slope > 0) & (t < high):
                high, at_high = t, earlier
            if (slope < 0) & (t > low):
                low, at_low = t, earlier
        if low > high:
            return Projection(False, ux, uy, first, second)
        t = (x * along_x + y * along_y) * inverse
        first, second = index, at_low if t < low else at_high if t > high else NOTHING
        t = min(max(t, low), high)
        ux, uy = foot_x + t * along_x, foot_y + t * along_y
    return Projection(True, ux, uy, first, second)


@kernel
def nearest(terms: Records, limit: float, x: float, y: float) -> tuple[Projection, float]:
    """Project (x, y) with the least slack that leaves a point, and return that slack too.

    Slack never raises a share above 0. So limits stay hard, and no row fares worse than by standing still.
    """
    best = project(terms, limit, x, y, 0.0)
    if best.found:
        return best, 0.0
    low = high = 0.0
    for term in terms:
        high = max(high, -term.share)
    best = Projection(True, 0.0, 0.0, NOTHING, NOTHING)
    slack, precision = high, 1e-14 * high
    for attempt in range(50):
        trial = project(terms, limit, x, y, slack)
        if trial.found:
            best, high = trial, slack
        else:
            low = slack
        if high - low <= precision:
            break
        slack = precision if attempt == 0 else (low + high) / 2  # Most often, only rounding was in the way.
    return best, high


@kernel
def slow_down(robot: Record, terms: Records) -> None:
    """Lower the limit of a robot that only its drag leaves without a command, until it may stand still."""
    limit = robot.limit
    for term in terms:
        if term.share < 0:
            covered = term.share + term.drag * robot.limit
            if term.drag > 0 and covered > -1e-10:
                limit = min(limit, max(covered, 0.0) / term.drag)
            elif term.share < -1e-10:
                return
    if limit < robot.limit and nearest(terms, robot.limit, 0.0, 0.0)[1] > 0:
        for term in terms:
            term.base += term.drag * (robot.limit - limit)
            term.share += term.drag * (robot.limit - limit)
        robot.limit = limit


@inline
def _loosened(term: Record, slack: float) -> float:
    share: float = term.share
    return share if slack == 0 else max(share, min(share + slack, 0.0))
