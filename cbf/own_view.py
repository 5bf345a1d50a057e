"""A filter's barriers and network, as one robot of the fleet sees them."""

import numpy as np

from cbf.arrays import Flags, Floats, Indices
from cbf.barriers.base import Barrier
from cbf.errors import CBFError
from cbf.network import Network
from cbf.rows import Motion, Rows, Workspace


class Unseen(CBFError):
    """A robot knows too little of a row to act on it."""


class OwnRows(Barrier):
    """The rows of a barrier that one robot is a member of. The caller keeps `sensed` up to date."""

    def __init__(self, barrier: Barrier, robot: int, sensed: Flags) -> None:
        self._barrier, self._robot, self._sensed = barrier, robot, sensed

    @property
    def name(self) -> str:
        return self._barrier.name

    def value(self, points: Floats) -> Floats:
        return self._barrier.value(points)

    def gradient(self, points: Floats) -> Floats:
        return self._barrier.gradient(points)

    def _rows(self, positions: Floats, motion: Motion, workspace: Workspace) -> Rows:
        rows = self._barrier._rows(positions, motion, workspace)
        own = (rows.members == self._robot).any(axis=1)
        if self._barrier._joins_everyone:  # A robot that is not sensed is out of range.
            own &= self._sensed[rows.members].all(axis=1)
        rows = rows._replace(members=rows.members[own], normals=rows.normals[own], shares=rows.shares[own])
        if rows.carry and motion.reach is None:  # Its own term of a group takes no other position.
            return rows
        if len(unseen := rows.members[~self._sensed[rows.members]]):
            raise Unseen(f"it does not sense robot {unseen[0]}, with which it shares a row of {self.name}")
        if rows.carry:  # The equal split that pooling would reach, with no message that has to arrive.
            shares = np.repeat(rows.shares.mean(axis=1, keepdims=True), rows.shares.shape[1], axis=1)
            return rows._replace(shares=shares, carry=0.0)
        return rows


class DirectLinks(Network):
    """A network less the channels that other robots would have to relay. Their ends keep their shares."""

    def __init__(self, network: Network) -> None:
        self._network = network

    def resize(self, count: int) -> None:
        self._network.resize(count)

    def channels(self, members: Indices, positions: Floats, fixed: Flags) -> Indices:
        channels = self._network.channels(members, positions, fixed)
        return channels.compress(channels[:, 2] == 1, axis=0)
