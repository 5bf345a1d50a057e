"""Safe starts that are as tight as can be: robots that touch each other and everything around them."""

import numpy as np
from hypothesis import strategies as st
from scipy.spatial.distance import pdist

import cbf
from tests.cbf import oracle

DISTANCE = 0.2
SOLVERS = [name for name in cbf.SOLVERS if name != "digraph_flow"]
SEEDS = st.integers(0, 2**32)
SHAPES = st.sampled_from(["packed", "square", "collinear", "ring", "scattered"])


def layout(shape, rng, distance=DISTANCE):
    count = int(rng.integers(3, 15))
    index = np.arange(count)
    points = {
        "packed": index % 4 + index // 4 * np.exp(1j * np.pi / 3),
        "square": index % 4 + index // 4 * 1j,
        "collinear": index + 0j,
        "ring": np.exp(2j * np.pi * index / count),
        "scattered": index % 4 + index // 4 * 1j + rng.uniform(-0.3, 0.3, (count, 2)) @ [1, 1j],
    }[shape] * np.exp(1j * rng.choice([0, rng.uniform(0, 7)]))
    positions = np.column_stack([points.real, points.imag])
    return rng.permutation(positions) * distance / pdist(positions).min()


def surroundings(positions, rng, gain, margin=0.0):
    """Convex barriers that each touch the fleet."""
    lower, upper = positions.min(axis=0), positions.max(axis=0)
    center = rng.uniform(lower - 0.3, upper + 0.3)
    radius = np.linalg.norm(positions - center, axis=1).min() - margin
    hook = upper + margin + np.array([[0, 0], [0, -1], [1, -1], [1, 1], [-1, 1], [-1, 0]])
    barriers = [
        cbf.Arena(lower - margin - 1e-15, upper + margin + 1e-15, gain=gain),
        cbf.Polygon(hook[:: rng.choice([1, -1])], gain=gain),
        *([cbf.Obstacle(center, radius, gain=gain)] if radius >= 0 else []),
    ]
    return [barrier for barrier in barriers if rng.random() < 0.6]


def tethers(positions, rng, gain, margin=0.0):
    """Concave barriers with nothing to spare. Some members of the group are outside its disc."""
    count = len(positions)
    order = np.argsort(positions @ rng.normal(size=2))
    edges = np.column_stack([order[:-1], order[1:]])
    longest = np.linalg.norm(np.diff(positions[order], axis=0), axis=1).max()
    group, center = rng.permutation(count)[: rng.integers(1, count + 1)], rng.normal(size=2)
    radius = np.sqrt(np.mean(np.sum((positions[group] - center) ** 2, axis=1)))
    barriers = [
        cbf.Connectivity(edges, longest + 2 * margin, gain),
        cbf.GroupDisc(group, center, radius + margin, gain),
    ]
    assert all(oracle.lowest(barrier, positions) > -1e-12 for barrier in barriers)
    return [barrier for barrier in barriers if rng.random() < 0.7]
