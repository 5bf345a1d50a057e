"""Experiment III of Wu, Magnússon and Johansson: rates under sigmoid utilities, which are not concave."""

import numpy as np
from scipy.special import expit

import cbf
from cbf.arrays import Floats
from sim.problems.study import Study

SEED = 0
CAPACITIES = np.array([6.0, 5.0, 7.0])


def study() -> Study:
    """Link k carries sources k and k + 1. The cost is minus the total utility."""
    random, agents = np.random.default_rng(SEED), []
    for route in (np.eye(3, 4) + np.eye(3, 4, 1)).T:
        cost = _disutility(*random.uniform((1, 1, 1), (2, 3, 3)))
        agents.append(cbf.Agent(cost=cost, lower=[0], A=route[:, None], b=-route * CAPACITIES / 2, start=[1]))
    return Study(
        cbf.CoupledProblem(agents, [(0, 1), (1, 2), (2, 3)]),
        "Rate control with seeded sigmoid utilities, on a chain of four sources.",
        {"dfm": {}},
        rounds=500,
    )


def _disutility(steepness: float, middle: float, height: float) -> cbf.Function:
    """−U, where U = p·σ(a·(x − b)) + q and U(0) = 0."""

    def rise(x: Floats) -> float:
        return float(expit(steepness * (x[0] - middle)))

    return cbf.Function(
        lambda x: height * (rise(np.zeros(1)) - rise(x)),
        lambda x: -height * steepness * rise(x) * (1 - rise(x)),
        lambda x: -height * steepness**2 * rise(x) * (1 - rise(x)) * (1 - 2 * rise(x)),
        convex=False,
        smoothness=height * steepness**2 / (6 * np.sqrt(3)),
    )
