"""Who reallocates with whom, with which weight η, and the update (18) that follows."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from cbf.arrays import Floats, Indices
from cbf.solvers.dfm.model import Model
from cbf.solvers.dfm.newton import ROW
from cbf.solvers.dfm.proposals import Proposals, Scratch, propose


def weighted_groups(count: int, pairs: Iterable[Iterable[int]]) -> dict[tuple[int, ...], float]:
    """Each agent with its neighbours, and η = 1/(the largest neighbourhood of any of them).

    Agents with the same neighbourhood would make the same proposal, so it is listed once with their total η.
    """
    near = [{agent} for agent in range(count)]
    for one, other in pairs:
        near[one].add(other)
        near[other].add(one)
    groups: dict[tuple[int, ...], float] = defaultdict(float)
    for group in near:
        groups[tuple(sorted(group))] += 1 / max(len(near[member]) for member in group)
    return groups


class Neighbourhoods:
    """The rounds on one model. `channels` is (E, 3): two neighbours, listed once, and their hops."""

    def __init__(self, model: Model, channels: Indices) -> None:
        self._model, self._channels = model, channels
        groups = weighted_groups(len(model.sizes), channels[:, :2].tolist())
        lengths = np.array([len(group) for group in groups], np.int64)
        self.eta = np.array(list(groups.values()))
        self.members = np.array([member for group in groups for member in group], np.int64)
        self.firsts = np.append(0, lengths.cumsum())
        self._group_of_member = np.repeat(np.arange(len(groups)), lengths)
        counts = np.diff(model.firsts)[self.members]
        self._group_of_term = np.repeat(self._group_of_member, counts)
        self._terms = np.repeat(model.firsts[self.members + 1] - counts.cumsum(), counts)
        self._terms += np.arange(len(self._terms))
        self.proposals = Proposals(
            np.zeros((len(self.members), model.gradients.shape[1])),
            np.zeros(len(self._terms)),
            np.zeros(len(groups)),
        )
        self._scratch = self._reserve()

    def propose(self, rho: float) -> None:
        propose(self._model, rho, self.firsts, self.members, self._scratch, self.proposals)

    def accept(self, weights: Floats) -> Floats:
        """Change the rooms by the proposals, each with its weight, and return the (N, D) change in x."""
        rooms, moves = self._model.rooms, np.zeros_like(self._model.gradients)
        rooms += np.bincount(self._terms, weights[self._group_of_term] * self.proposals.transfers, len(rooms))
        np.add.at(moves, self.members, weights[self._group_of_member, None] * self.proposals.moves)
        return moves

    def disputed(self) -> Floats:
        """(T,) how much of the changes proposed to each room cancels out."""
        changes, count = self.eta[self._group_of_term] * self.proposals.transfers, len(self._model.rooms)
        gross, net = (np.bincount(self._terms, each, count) for each in (np.abs(changes), changes))
        return np.asarray(gross - np.abs(net), float)

    def numbers_sent(self, rounds: int, *, first: bool) -> int:
        """A round sends x, the gradient and the rooms, and gets a proposal back. The first adds the rest."""
        sizes, terms = self._model.sizes, np.diff(self._model.firsts)
        numbers = rounds * (3 * sizes + 2 * terms) + first * (2 + sizes**2 + terms * (sizes + 2))
        return int(numbers[self._channels[:, :2]].sum(axis=1) @ self._channels[:, 2])

    def _reserve(self) -> Scratch:
        model, groups = self._model, self._group_of_term
        row_count = int(model.rows.max(initial=0)) + 1
        distinct = np.unique(groups * row_count + model.rows[self._terms], return_index=True)[1]
        size, rows, equalities = (
            int(np.bincount(group, amounts).max(initial=0))
            for group, amounts in (
                (self._group_of_member, model.sizes[self.members]),
                (groups[distinct], None),
                (groups[distinct], model.equal[self._terms[distinct]]),
            )
        )
        order = size + equalities
        shapes = (rows, size), (size, size), (order, order), (6, order)
        return Scratch(np.full(row_count, -1), np.zeros(rows, ROW), *map(np.zeros, shapes))
