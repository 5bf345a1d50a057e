"""Meeting at one point."""

from collections.abc import Iterable, Sequence

import networkx as nx
import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array
from scipy.sparse.csgraph import laplacian

import cbf
from cbf import checks
from cbf.arrays import Floats
from robots.tasks.base import Task, capped


class Consensus(Task):
    """nominalᵢ = gain · Σⱼ (pⱼ − pᵢ) over the neighbours j of robot i, capped at `speed`.

    Args:
        network: A NetworkX graph or a list of pairs. By default every robot is every other's neighbour.
        gain: In 1/s.
        speed: In m/s: a number, one a robot, or None for no cap.
    """

    def __init__(
        self,
        network: nx.Graph | Iterable[Sequence[int]] | None = None,
        gain: float = 1.0,
        speed: ArrayLike | None = None,
    ) -> None:
        self.gain = checks.number("gain", gain, positive=True)
        self.speed = None if speed is None else checks.per_robot("speed", speed)
        self._laplacian = None if network is None else _laplacian(network)

    def __call__(self, positions: Floats, time: float) -> Floats:
        if self._laplacian is None:
            return capped(self.gain * (positions.sum(axis=0) - len(positions) * positions), self.speed)
        linked = self._laplacian.shape[0]
        if linked > len(positions):
            message = f"the network names robot {linked - 1}, but there are {len(positions)} robots"
            raise cbf.InputError(message, argument="network")
        velocities = np.zeros(np.shape(positions))
        velocities[:linked] = -self.gain * (self._laplacian @ positions[:linked])
        return capped(velocities, self.speed)


def _laplacian(network: nx.Graph | Iterable[Sequence[int]]) -> csr_array:
    """The graph's Laplacian, up to the last robot that has a link. A repeated link counts once."""
    pairs = checks.robots("network", network.edges() if isinstance(network, nx.Graph) else network, width=2)
    count = pairs.max(initial=0) + 1
    links = csr_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(count, count))
    return csr_array(laplacian((links + links.T).sign()))
