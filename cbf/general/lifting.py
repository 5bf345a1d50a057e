"""Write agents, and the rows that join them, as one `Program`."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from cbf.arrays import Floats, Indices
from cbf.general.agent import Agent
from cbf.general.program import COST, Curve, Program, plus
from cbf.general.qp import QP, is_definite


def lift(agents: Sequence[Agent], rows: Indices, inequalities: int) -> Program:
    """The agents' problem under these coupling rows, which come first. It is dense for a single agent.

    The variables are those of the agents, side by side, and then a bound t ≥ |·| for each absolute value.
    """
    size, kinks = sum(agent.size for agent in agents), sum(len(agent._kinks) for agent in agents)
    bounds = [-sum(agent._offsets[rows] for agent in agents)]
    bends, blocks, curves = [], [], []
    row, column, extra = len(rows), 0, size
    for agent in agents:
        span, count = slice(column, column + agent.size), len(agent._kinks)
        bends.append((column, column, agent.P))
        blocks.append((0, column, agent._normals[rows]))
        blocks.append((row, column, np.vstack([agent._kinks, -agent._kinks, agent.G])))
        blocks.append((row, extra, -np.tile(np.eye(count), (2, 1))))
        bounds += [agent._centers, -agent._centers, agent.h, np.zeros(len(agent.constraints))]
        row += 2 * count + len(agent.h)
        curves += [Curve(row + index, span, f) for index, f in enumerate(agent.constraints)]
        curves += [Curve(index, span, f) for index, f in enumerate(map(agent._curves.get, rows)) if f]
        curves += [Curve(COST, span, agent.cost)] if agent.cost else []
        row, column, extra = row + len(agent.constraints), span.stop, extra + count
    zeros = np.zeros if len(agents) == 1 else sparse.csr_array
    qp = QP(
        hessian=plus(zeros((size + kinks,) * 2), bends),
        slope=np.concatenate([*(agent.q for agent in agents), np.ones(kinks)]),
        lower=np.concatenate([*(agent.lower for agent in agents), np.full(kinks, -np.inf)]),
        upper=np.concatenate([*(agent.upper for agent in agents), np.full(kinks, np.inf)]),
        matrix=plus(zeros((row, size + kinks)), blocks),
        bounds=np.concatenate(bounds),
        equal=np.append(rows >= inequalities, np.zeros(row - len(rows), bool)),
    )
    return Program(qp, curves, len(agents) == 1 and is_definite(qp.hessian))


def lifted_guess(agents: Sequence[Agent]) -> Floats:
    """Where the search for the lifted variables begins."""
    bounds = (np.abs(agent._kinks @ agent._guess - agent._centers) for agent in agents)
    return np.concatenate([*(agent._guess for agent in agents), *bounds])
