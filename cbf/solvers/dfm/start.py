"""A strictly feasible point, at set-up. Only this search sees all the constraints, and it sees no cost."""

from contextlib import suppress

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import lsqr

from cbf.arrays import Floats
from cbf.errors import CBFError, InputError
from cbf.general.problem import CoupledProblem
from cbf.general.program import Curve, Program
from cbf.general.qp import QP
from cbf.problem import TOLERANCE
from cbf.solvers.dfm.member import Member
from cbf.solvers.dfm.reachability import memberships, row_name

MARGINS = 10.0 ** -np.arange(1, 9)
"""By which a start should clear each constraint, as parts of its extent. The first that fits is taken."""
WARM_MARGINS = MARGINS[2:]


def strict_start(problem: CoupledProblem, members: list[Member], previous: Floats | None) -> Floats:
    """The agents' starts if all have one. Or else a point near `previous`, or near their guesses."""
    anchor = np.concatenate([member.guess for member in members]) if previous is None else previous
    given = [index for index, agent in enumerate(problem.agents) if agent.start is not None]
    if previous is None:
        fault = _local_fault(problem, members, anchor, given)
        if fault := fault or (_row_fault(problem, anchor) if len(given) == len(members) else None):
            raise InputError(
                f"dfm needs a strictly feasible start, but {fault}; leave start out to have one found",
                "start",
            )
        if len(given) == len(members):
            return anchor.copy()
    everyone = list(range(len(members)))
    program, extents = _nearest_point(problem, members, anchor)
    for margin in MARGINS if previous is None else WARM_MARGINS:
        qp = program.qp._replace(bounds=program.qp.bounds - margin * extents)
        with suppress(CBFError):  # No point has this margin.
            x = _on_equalities(qp, program._replace(qp=qp).solve(anchor, np.zeros(len(extents)))[0])
            if not (_local_fault(problem, members, x, everyone) or _row_fault(problem, x)):
                return x
    when = "" if previous is None else " after a change"
    raise InputError(
        f"dfm needs a strictly feasible start, but there is none{when}: no point meets the equality rows "
        "with room in every other constraint; drams needs no such point",
        "solver",
    )


def _local_fault(problem: CoupledProblem, members: list[Member], x: Floats, which: list[int]) -> str | None:
    parts = problem._split(x)
    for index in which:
        member, own = members[index], parts[index]
        if not ((member.rooms(own) > 0).all() and member.agent._excess(own[None])[0] <= TOLERANCE):
            return f"agent {index}'s start is not strictly inside its own constraints"
    return None


def _row_fault(problem: CoupledProblem, x: Floats) -> str | None:
    pairs = zip(problem.agents, problem._split(x), strict=True)
    magnitudes = np.sum([np.abs(a._normals) @ np.abs(own) + np.abs(a._offsets) for a, own in pairs], axis=0)
    moving = np.asarray(memberships(problem).any(axis=0))
    for row, value in enumerate(problem._row_values(x[None])[0]):
        rounding = TOLERANCE * max(1, 1e-3 * magnitudes[row])
        if row >= problem._inequalities:
            holds = abs(value) <= rounding
        else:
            holds = value < 0 if moving[row] else value <= rounding
        if not holds:
            return f"the agents' starts put {row_name(problem, row)} at {value:g}"
    return None


def _nearest_point(problem: CoupledProblem, members: list[Member], anchor: Floats) -> tuple[Program, Floats]:
    """The projection of the anchor on the constraints, and the extent of each, which is 0 for an equality."""
    agents, widths = problem.agents, np.concatenate([member.widths for member in members])
    coupling = np.hstack([a._normals for a in agents])
    equal = np.arange(problem._row_count) >= problem._inequalities
    bounds, extents = [-sum(a._offsets for a in agents)], [np.abs(coupling) @ widths * ~equal]
    blocks, curves, row = [], [], len(coupling)
    for member, first in zip(members, problem._starts.tolist(), strict=False):
        row, span = row + len(member.limits), slice(first, first + member.agent.size)
        curves += [Curve(row + index, span, function) for index, function in enumerate(member.functions)]
        row += len(member.functions)
        blocks.append(sparse.csr_array(np.pad(member.normals, ((0, len(member.functions)), (0, 0)))))
        bounds += [member.limits, np.zeros(len(member.functions))]
        extents.append(member.extents)
    stiffness = np.where(widths > 0, widths, 1) ** -2.0
    qp = QP(
        hessian=sparse.diags_array(stiffness, format="csr"),
        slope=-stiffness * anchor,
        lower=np.concatenate([agent.lower for agent in agents]),
        upper=np.concatenate([agent.upper for agent in agents]),
        matrix=sparse.vstack([sparse.csr_array(coupling), sparse.block_diag(blocks)], format="csr"),
        bounds=np.concatenate(bounds),
        equal=np.pad(equal, (0, row - len(equal))),
    )
    return Program(qp, curves, False), np.concatenate(extents)


def _on_equalities(qp: QP, x: Floats) -> Floats:
    """Remove what the solver's tolerance left of the equalities' residual, since no round will."""
    matrix, free = qp.matrix[np.flatnonzero(qp.equal)], np.flatnonzero(qp.lower < qp.upper)
    if qp.equal.any() and len(free):
        x[free] += lsqr(matrix[:, free], qp.bounds[qp.equal] - matrix @ x)[0]
    return x
