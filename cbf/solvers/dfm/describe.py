"""A general problem's `Model`, at its start."""

import numpy as np

from cbf.arrays import Floats
from cbf.general.problem import CoupledProblem
from cbf.solvers.dfm.member import Member
from cbf.solvers.dfm.model import STRAIGHT, Model
from cbf.solvers.dfm.reachability import memberships


def describe(problem: CoupledProblem, members: list[Member], x: Floats, spreads: Floats) -> Model:
    """Each agent's terms are those of its rows, and then its own constraints. Weights are their extents.

    The members of an inequality row divide its slack equally. What each round refreshes is left at 0.
    """
    joined, sizes = memberships(problem), np.array([member.free.sum() for member in members])
    count, width = len(members), max(int(sizes.max()), 1)
    slacks = -problem._row_values(x[None])[0] / np.maximum(joined.sum(axis=0), 1)
    slacks[problem._inequalities :] = 0
    extents = np.array([np.abs(member.agent._normals) @ member.widths for member in members])
    extents = np.where(extents > 0, extents, extents.mean(axis=0))
    hessians, parts, row = np.zeros((count, width, width)), [], problem._row_count
    for index, (member, own) in enumerate(zip(members, problem._split(x), strict=True)):
        size, rows, local = sizes[index], np.flatnonzero(joined[index]), len(member.extents)
        hessians[index, :size, :size] = member.hessian(spreads[index])
        normals = np.vstack([member.agent._normals[rows], member.normals])[:, member.free]
        parts.append(
            (
                np.append(rows, row + np.arange(local)),
                np.pad(normals, ((0, len(member.functions)), (0, width - size))),
                np.append(slacks[rows], member.rooms(own)),
                np.append(extents[index, rows], member.extents),
                np.repeat([False, True], [len(normals), len(member.functions)]),
            )
        )
        row += local
    rows, normals, rooms, weights, curved = map(np.concatenate, zip(*parts, strict=True))
    return Model(
        sizes=sizes,
        gradients=np.zeros((count, width)),
        hessians=hessians,
        firsts=np.cumsum([0, *(len(part[0]) for part in parts)]),
        rows=rows,
        equal=(problem._inequalities <= rows) & (rows < problem._row_count),
        normals=np.ascontiguousarray(normals),
        rooms=rooms,
        weights=weights,
        curves=np.where(curved, curved.cumsum() - 1, STRAIGHT),
        bends=np.zeros((curved.sum(), width, width)),
    )
