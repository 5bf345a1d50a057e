"""The studies of Shorinwa and Schwager, section IX. The paper gives the sizes, and the data is seeded."""

from itertools import combinations

import networkx as nx
import numpy as np

import cbf
from cbf.arrays import Floats
from sim.problems.study import Study

SEED = 0
SOLVERS: dict[str, dict[str, str]] = {"drams": {}, "drams_ax": {"update": "hessian"}}


def least_squares(count: int, size: int, rows: int, links: int, rounds: int) -> Study:
    """Their (42): minimize Σ ‖G·x − p‖²_W subject to Σ (C·x − d) ≤ 0."""
    random, agents = np.random.default_rng(SEED), []
    for _ in range(count):
        effects, tasks = random.normal(size=(2 * size, size)), random.normal(size=2 * size)
        weights = random.uniform(0.5, 1.5, 2 * size)
        agent = cbf.Agent(
            P=2 * effects.T * weights @ effects,
            q=-2 * effects.T @ (weights * tasks),
            r=float(weights @ tasks**2),
            A=random.normal(size=(rows, size)),
            b=-random.normal(size=rows),
        )
        agents.append(agent)
    about = f"The D-RAMS study of {count} agents without local constraints, on seeded data."
    return Study(cbf.CoupledProblem(agents, _network(count, links, random)), about, SOLVERS, rounds)


def constrained(count: int, size: int, faces: int, links: int, rounds: int) -> Study:
    """Their (43): minimize Σ ‖Q·x − b‖₁ − ν·Σ log(x + 1) subject to Σ (‖x‖²_W − d) ≤ 0 and J·x ≤ u."""
    random, agents = np.random.default_rng(SEED), []
    for _ in range(count):
        agent = cbf.Agent(
            abs={"matrix": random.normal(size=(size, size)), "center": random.normal(size=size)},
            cost=_disutility(random.uniform(0.5, 1.5)),
            G=random.normal(size=(faces, size)),
            h=random.uniform(0.5, 1.5, faces),
            coupling=[_squared_norm(random.uniform(0.5, 1.5, size))],
            b=[-random.uniform(0.5, 1.5)],
            start=np.zeros(size),
        )
        agents.append(agent)
    about = f"The D-RAMS study of {count} agents with local constraints, on seeded data."
    return Study(cbf.CoupledProblem(agents, _network(count, links, random)), about, SOLVERS, rounds)


def _disutility(weight: float) -> cbf.Function:
    return cbf.Function(
        lambda x: -weight * float(np.log1p(x).sum()),
        lambda x: -weight / (1 + x),
        lambda x: np.diag(weight / (1 + x) ** 2),
    )


def _squared_norm(weights: Floats) -> cbf.Function:
    return cbf.Function(
        lambda x: float(weights @ x**2), lambda x: 2 * weights * x, lambda _: np.diag(2 * weights)
    )


def _network(count: int, links: int, random: np.random.Generator) -> list[list[int]]:
    """A connected graph with this many edges, each as likely as any other."""
    pairs = np.array(list(combinations(range(count), 2)))
    while True:
        edges: list[list[int]] = random.permutation(pairs)[:links].tolist()
        if len(graph := nx.Graph(edges)) == count and nx.is_connected(graph):
            return edges
