"""What an agent can tell of its own curvature and scale. Default parameters are built from these."""

import numpy as np

from cbf.arrays import Floats
from cbf.general.agent import Agent

SAMPLES = 64


def widths(agent: Agent) -> Floats:
    """(n,) how far each variable may be expected to move."""
    normals, offsets = np.vstack([agent._normals, agent._kinks, agent.G]), [agent._offsets, agent._centers]
    norms = np.linalg.norm(normals, axis=1)
    distances = np.abs(np.concatenate([*offsets, agent.h]))[norms > 0] / norms[norms > 0]
    bent = agent.P.diagonal() > 0
    own_best = np.abs(agent.q[bent]) / agent.P.diagonal()[bent]
    typical = np.concatenate([np.abs(agent._guess), distances, own_best]).max() or 1.0
    width = agent.upper - agent.lower
    return np.where(np.isfinite(width) & (width > 0), width, typical)


def curvatures(agent: Agent) -> tuple[float, float]:
    """The least eigenvalue of the smooth cost's Hessian, and a bound on its norm.

    For a Python function they come from seeded samples, at and around its start and within its bounds.
    """
    values = np.linalg.eigvalsh(agent.P)
    largest = float(np.abs(values).max())
    if agent.cost is None:
        return float(values[0]) if abs(values[0]) > 1e-10 * largest else 0.0, largest
    rng = np.random.default_rng(0)
    shifts = rng.uniform(-1, 1, (SAMPLES, agent.size)) * widths(agent) * np.linspace(0, 1, SAMPLES)[:, None]
    points = np.clip(np.vstack([agent._guess + shifts, np.zeros(agent.size)]), agent.lower, agent.upper)
    hessians = [hessian for hessian in map(agent._hessian, points) if np.isfinite(hessian).all()]
    values = np.linalg.eigvalsh(hessians)
    sampled = float(np.abs(values).max())
    bound = sampled if agent.cost.smoothness is None else largest + agent.cost.smoothness
    return float(values.min()) if abs(values.min()) > 1e-6 * sampled else 0.0, bound


def leverages(agent: Agent) -> Floats:
    """(rows,) about how much less of each row the agent uses when its price rises by 1.

    That is a·H⁻¹·aᵀ. A flat cost, or one that soon meets a bound, is taken to bend by its slope per width.
    """
    x, width = agent._guess, widths(agent)
    hessian = agent._hessian(x)
    values, vectors = np.linalg.eigh(hessian)
    slope = np.abs(agent._gradient(x)) + np.abs(agent._kinks).sum(axis=0)
    flat = values[0] <= 1e-8 * values[-1]
    bend = np.where(flat | np.isfinite(agent.upper - agent.lower), slope / width, 0)
    hessian = vectors * np.abs(values) @ vectors.T + np.diag(bend)
    if not hessian.any() or (agent.lower == agent.upper).all():  # It will go by its neighbours' scale.
        return np.full(len(agent._offsets), np.nan)
    hessian += 1e-3 * flat * np.diag((hessian.diagonal() * width**2).max() / width**2)
    normals, bends = agent._normals, np.zeros(len(agent._offsets))
    for row, function in agent._curves.items():
        # A curved term may be flat at the start. It gets steeper over a width, and until it has used up b.
        normals[row] += function.gradient(x)
        bend = np.abs(function.hessian(x).diagonal())
        bends[row] = np.mean(bend * width * np.sqrt(2 * abs(agent.b[row]) * bend) / hessian.diagonal())
    return np.asarray(np.sum(normals * np.linalg.solve(hessian, normals.T).T, axis=1) + bends)
