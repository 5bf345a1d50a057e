"""What barriers are told about a step, and the rows that they answer with."""

from typing import NamedTuple

import numpy as np

from cbf.arrays import Buffer, Floats, Indices
from cbf.neighbours import NeighbourList


class Motion(NamedTuple):
    """What is known of the coming step before the commands are chosen."""

    dt: float
    """How long the commands are held, in s."""
    reach: Floats | None
    """(N,) the most that each robot can use of a row of unit normal, in m/s. None without speed limits."""
    fastest: float
    """The largest reach, or infinity."""
    margin: float
    """How far a body may be from the position that the filter is given, in m."""


class Workspace:
    """What a filter lends one barrier from step to step. Filters can then share the barrier."""

    def __init__(self) -> None:
        self.pairs = NeighbourList()
        self.normals, self.shares = Buffer(np.float64, 2, 2), Buffer(np.float64, 2)


class Rows(NamedTuple):
    """R rows of k members each: Σₘ normals[r, m] · u[members[r, m]] ≤ Σₘ shares[r, m]."""

    members: Indices
    """(R, k) robot numbers."""
    normals: Floats
    """(R, k, 2) a = −∂h/∂p."""
    shares: Floats
    """(R, k) each member's part of the bound, before any trade."""
    bend: float = 0.0
    """A concave barrier loses up to bend·‖u‖² per member beyond what its row counts."""
    carry: float = 0.0
    """Where shares are the members' own terms of γh: γ·dt, the part of a trade that they feel next step."""
    turning: float = 0.0
    """A robot on an arc strays from its straight path at up to turning·‖u‖."""
