"""The compiled part of turning a barrier's values and gradients into rows."""

import math

from cbf.arrays import Floats, Indices
from cbf.compiled import kernel


@kernel
def plainly_valid(members: Indices, count: int) -> bool:
    """Whether each row names distinct robots of the fleet. Wide rows are left to the slower checks."""
    if members.shape[1] > 8:
        return False
    for row in range(len(members)):
        for slot in range(members.shape[1]):
            if not 0 <= members[row, slot] < count:
                return False
            for earlier in range(slot):
                if members[row, earlier] == members[row, slot]:
                    return False
    return True


@kernel
def split_equally(
    members: Indices,
    gradients: Floats,
    bounds: Floats,
    reach: Floats,
    bend: float,
    kept: Indices,
    normals: Floats,
    shares: Floats,
) -> int:
    """Write out the rows that can bind, and return their number. An empty `reach` keeps them all."""
    size, found = members.shape[1], 0
    for row in range(len(members)):
        most = 0.0 if len(reach) else math.inf
        for slot in range(size):
            robot, gx, gy = members[row, slot], gradients[row, slot, 0], gradients[row, slot, 1]
            kept[found, slot], shares[found, slot] = robot, bounds[row] / size
            normals[found, slot, 0], normals[found, slot, 1] = -gx, -gy
            if len(reach):
                most += (math.sqrt(gx * gx + gy * gy) + bend * reach[robot]) * reach[robot]
        found += bounds[row] < most
    return found
