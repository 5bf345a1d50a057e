"""What the methods assume. Each check returns how a problem breaks its assumption, or None."""

from collections.abc import Callable

import numpy as np

from cbf.general import scales
from cbf.general.agent import Agent
from cbf.general.layout import is_robot
from cbf.general.problem import CoupledProblem

Assumption = Callable[[CoupledProblem], str | None]


def of_each(need: str, fault: str, holds: Callable[[Agent], object]) -> Assumption:
    """An assumption on every agent. `fault` follows the words "agent 3"."""

    def check(problem: CoupledProblem) -> str | None:
        for index, agent in enumerate(problem.agents):
            if not holds(agent):
                return f"{need}, but agent {index}{fault}"
        return None

    return check


def undirected(problem: CoupledProblem) -> str | None:
    pairs = set() if problem.edges is None else set(map(tuple, problem.edges.tolist()))
    one_way = sorted(pair for pair in pairs if pair[::-1] not in pairs) if problem.directed else []
    return f"an undirected network, but the edge {list(one_way[0])} runs one way" if one_way else None


def _convex(agent: Agent) -> bool:
    return has_convex_quadratic(agent) and (agent.cost is None or agent.cost.convex)


def has_convex_quadratic(agent: Agent) -> bool:
    return bool(np.linalg.eigvalsh(agent.P)[0] >= -1e-10 * np.abs(agent.P).max())


def is_strongly_convex(agent: Agent) -> bool:
    return scales.curvatures(agent)[0] > 0


def _independent(agent: Agent) -> bool:
    normals = agent._normals[agent._rows]
    norms = np.linalg.norm(normals, axis=1, keepdims=True)
    return not len(normals) or bool(
        norms.all() and np.linalg.matrix_rank(normals / norms, 1e-7) == len(norms)
    )


def _has_best_response(agent: Agent) -> bool:
    boxed = np.isfinite([agent.lower, agent.upper]).all()
    return bool(boxed or len(agent.h) or agent.constraints or is_strongly_convex(agent))


convex = of_each("convex costs", "'s is not", _convex)
strongly_convex = of_each("strongly convex costs", "'s is not", is_strongly_convex)
smooth = of_each("smooth costs", "'s has an absolute value", lambda agent: not len(agent._kinks))
linear_coupling = of_each("linear coupling", " has a nonlinear term", lambda agent: not agent._curves)
no_local_constraints = of_each("agents without local constraints", " has some", lambda agent: agent._is_free)
independent_rows = of_each("each agent's rows to be linearly independent", "'s are not", _independent)
bounded_responses = of_each(
    "a bounded set or a strongly convex cost for each agent", " has neither", _has_best_response
)
robots_alone = of_each(
    "planar agents with the cost ½·weight·‖x − nominal‖², under linear inequalities alone",
    " is not one",
    lambda agent: is_robot(agent) and not len(agent.g),
)
reachable_shares = of_each(
    "each agent to be able to meet its own terms, by b ≤ 0 or by independent rows",
    " has neither",
    lambda agent: (agent.b <= 0).all() or _independent(agent),
)
