"""The problem of one step, in flat arrays grouped by robot.

Minimize Σ ½·weightᵢ·‖uᵢ − nominalᵢ‖² subject to ‖uᵢ‖ ≤ limitᵢ and, for each row, Σ a·u ≤ Σ base over its
*terms*. A term is one member's part of a row. A *link* is one end of a channel between two terms of a row.
"""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from cbf.arrays import Floats, Indices, Record, Records, record
from cbf.compiled import inline, kernel, view

if TYPE_CHECKING:
    from cbf.general.problem import CoupledProblem

ROBOT = record(
    nominal_x=np.float64,
    nominal_y=np.float64,
    limit=np.float64,  # on speed; infinite if there is none
    weight=np.float64,
    first_term=np.uint32,
    end_term=np.uint32,
    first_link=np.uint32,
    end_link=np.uint32,
    fixed=np.bool_,
)
TERM = record(
    ax=np.float64,
    ay=np.float64,
    base=np.float64,
    drag=np.float64,  # a curved path or barrier costs up to drag·‖u‖; base has drag·limit taken off
    key=np.int64,  # the same for the same row from step to step
    row=np.uint32,
    # The solver's working values, which the local solves read:
    share=np.float64,  # a·u ≤ share must hold
    target=np.float64,  # a·u above target costs ½·stiffness·excess²
    stiffness=np.float64,
)
LINK = record(
    key=np.int64,  # the same for the same row and neighbour from step to step
    leverage=np.float64,  # the mean of ‖a‖²/weight at the two ends
    carry=np.float64,  # as in Rows
    term=np.uint32,  # counted among its robot's own terms
    peer=np.uint32,  # the link at the other end
    neighbour=np.uint32,
    hops=np.uint32,  # 1, or more where other robots relay
)

TOLERANCE = 1e-9
"""A row holds if its excess is at most this."""


class Problem(NamedTuple):
    """One step's robots, their terms and their links."""

    robots: Records
    terms: Records
    links: Records
    rows: int
    hops: int
    """The transmissions that it takes to send one number from every link."""
    carries: bool
    """Whether any link carries trades from step to step."""
    step: int
    """The calls since the filter was made or reset."""
    general: "CoupledProblem | None" = None
    """The general problem that this lays out, if it is no step of a filter. Its agents are the robots."""

    def violation(self, velocities: Floats) -> float:
        """The largest excess over a row, or 0."""
        return _violation(self.robots, self.terms, velocities, np.zeros(self.rows))

    def pairs(self) -> Indices:
        """(P, 2) the robots at the two ends of each channel."""
        far = self.links["neighbour"].astype(np.int64)
        near = far[self.links["peer"]]
        return np.column_stack([near, far]).compress(near < far, axis=0)


@view
def terms_of(robot: Record, terms: Records) -> Records:
    """A robot's own part of an array that has one entry a term."""
    return terms[robot.first_term : robot.end_term]


@view
def links_of(robot: Record, links: Records) -> Records:
    """A robot's own part of an array that has one entry a link."""
    return links[robot.first_link : robot.end_link]


@inline
def leverage(robot: Record, term: Record) -> float:
    """‖a‖²/weight: how much share a unit of price is worth to a robot that has no other row."""
    return float((term.ax * term.ax + term.ay * term.ay) / robot.weight)


@inline
def mix(key: int, number: int) -> int:
    """Extend a 64-bit hash."""
    key = (key ^ (key >> 29)) * 0x2545F4914F6CDD1D + number + 1
    return key * 0x5851F42D4C957F2D


@inline
def find(records: Records, key: int, guess: int) -> int:
    """The index of the record with this key, or −1. The search starts at `guess` and wraps around."""
    for index in range(guess, len(records)):
        if records[index].key == key:
            return index
    for index in range(min(guess, len(records))):
        if records[index].key == key:
            return index
    return -1


@kernel
def _violation(robots: Records, terms: Records, velocities: Floats, excess: Floats) -> float:
    for i, robot in enumerate(robots):
        for term in terms_of(robot, terms):
            excess[term.row] += term.ax * velocities[i, 0] + term.ay * velocities[i, 1] - term.base
    worst = 0.0
    for value in excess:
        if np.isnan(value):
            return np.inf
        worst = max(worst, value)
    return worst
