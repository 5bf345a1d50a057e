"""Example 2 of Nian, Li and Liu: four planar agents share two resources on a directed ring."""

from typing import Any

import numpy as np

import cbf
from sim.problems.study import Study

DEMANDS = [(2, 1), (2, 3), (2, 4), (1, 5)]
STARTS = [(3, 1), (5, 2), (1, 1), (6, 4)]


def study() -> Study:
    # The fraction is not convex alone, so ‖x‖² goes inside the function: the sum's curvature is 1.5 to 4.
    fraction = cbf.Function(
        lambda x: float(np.sum(x**2 / (20 * x**2 + 1) + x**2)),
        lambda x: 2 * x / (20 * x**2 + 1) ** 2 + 2 * x,
        lambda x: np.diag((2 - 120 * x**2) / (20 * x**2 + 1) ** 3 + 2),
        smoothness=4,
    )
    soft_abs = cbf.Function(
        lambda x: float(np.logaddexp(-0.05 * x, 0.05 * x).sum()),
        lambda x: 0.05 * np.tanh(0.05 * x),
        lambda x: np.diag(0.05**2 * (1 - np.tanh(0.05 * x) ** 2)),
        smoothness=0.05**2,
    )
    square = 2 * np.eye(2)
    costs: list[dict[str, Any]] = [
        {"P": square},
        {"cost": fraction},
        {"P": square, "q": [-4, -6], "r": 13},
        {"P": square, "cost": soft_abs},
    ]
    agents = [
        cbf.Agent(**cost, E=np.eye(2), g=np.negative(demand), start=start)
        for cost, demand, start in zip(costs, DEMANDS, STARTS, strict=True)
    ]
    return Study(
        cbf.CoupledProblem(agents, [(i, (i + 1) % 4) for i in range(4)], directed=True),
        "Example 2 of Nian, Li and Liu: four agents with smooth costs, on a directed ring.",
        {"digraph_flow": {"k1": 17, "k2": 290, "k3": 10, "step_size": 1e-3}},
        rounds=30_000,
    )
