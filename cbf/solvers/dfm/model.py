"""What the agents tell their neighbours, in flat arrays.

Every constraint is a *term* here. A local constraint is the only term of a row of its own. The *room* of a
term is −g, or the agent's slack in an inequality row, and its barrier is ρ·weight/room.
"""

from typing import NamedTuple

from cbf.arrays import Flags, Floats, Indices

STRAIGHT = -1


class Model(NamedTuple):
    """N agents and their T terms, about the present point. Vectors are padded to the largest size D."""

    sizes: Indices
    """(N,) the variables that can move."""
    gradients: Floats
    """(N, D)"""
    hessians: Floats
    """(N, D, D) of a convex quadratic that lies above the cost."""
    firsts: Indices
    """(N + 1,) where each agent's terms begin."""
    rows: Indices
    """(T,)"""
    equal: Flags
    """(T,) A term of an equality has no room and no barrier. Its weight is its usual magnitude."""
    normals: Floats
    """(T, D)"""
    rooms: Floats
    """(T,)"""
    weights: Floats
    """(T,)"""
    curves: Indices
    """(T,) the place of a curved constraint in `bends`, or `STRAIGHT`."""
    bends: Floats
    """(C, D, D) the Hessians of the curved constraints."""
