"""Each neighbourhood's proposal to its members, from their data alone.

At the optimum, a row's slack in a neighbourhood is divided in proportion to √weight. So its terms act as one
constraint with their total room and the weight (Σ √weight)², and the slacks need not be variables.
"""

from typing import NamedTuple

import numpy as np

from cbf.arrays import Floats, Indices, Records
from cbf.compiled import kernel
from cbf.solvers.dfm.model import Model
from cbf.solvers.dfm.newton import minimize


class Proposals(NamedTuple):
    """Of H neighbourhoods, to their M members in all."""

    moves: Floats
    """(M, D) the paper's p."""
    transfers: Floats
    """The change in room, for each term of each member."""
    gains: Floats
    """(H,) how far each would lower its members' modelled costs and barriers."""


class Scratch(NamedTuple):
    """Room for the largest neighbourhood's problem."""

    places: Indices
    """Each row's place in `rows`, or −1."""
    rows: Records
    normals: Floats
    hessian: Floats
    matrix: Floats
    vectors: Floats


@kernel
def propose(
    model: Model, rho: float, firsts: Indices, members: Indices, work: Scratch, out: Proposals
) -> None:
    """Neighbourhood h consists of members[firsts[h]:firsts[h + 1]]."""
    sent = 0
    for index in range(len(firsts) - 1):
        group = members[firsts[index] : firsts[index + 1]]
        size, count = _gather(model, rho, group, work)
        out.gains[index] = minimize(
            work.hessian[:size], work.rows[:count], work.normals, model.bends, work.matrix, work.vectors
        )
        column = 0
        for slot, agent in enumerate(group):
            for i in range(model.sizes[agent]):
                out.moves[firsts[index] + slot, i] = work.vectors[1, column + i]
            column += model.sizes[agent]
            for term in range(model.firsts[agent], model.firsts[agent + 1]):
                row = work.rows[work.places[model.rows[term]]]
                out.transfers[sent] = (
                    row.room * (np.sqrt(model.weights[term]) / row.roots) - model.rooms[term]
                )
                sent += 1
        for agent in group:
            for term in range(model.firsts[agent], model.firsts[agent + 1]):
                work.places[model.rows[term]] = -1


@kernel
def _gather(model: Model, rho: float, group: Indices, work: Scratch) -> tuple[int, int]:
    """Write out the group's problem, and return how many variables and rows it has."""
    size = count = first = 0
    for agent in group:
        size += model.sizes[agent]
    for agent in group:
        end = first + model.sizes[agent]
        for i in range(first, end):
            work.vectors[0, i], work.vectors[1, i] = model.gradients[agent, i - first], 0.0
            for j in range(size):
                work.hessian[i, j] = model.hessians[agent, i - first, j - first] if first <= j < end else 0.0
        for term in range(model.firsts[agent], model.firsts[agent + 1]):
            if work.places[model.rows[term]] < 0:
                work.places[model.rows[term]], row = count, work.rows[count]
                row.room = row.roots = 0.0
                row.first, row.curve, row.equal = first, model.curves[term], model.equal[term]
                for i in range(size):
                    work.normals[count, i] = 0.0
                count += 1
            place = work.places[model.rows[term]]
            row = work.rows[place]
            row.end = end
            row.room += model.rooms[term]
            row.roots += np.sqrt(model.weights[term])
            row.strength = (1.0 if row.equal else rho) * row.roots * row.roots
            for i in range(first, end):
                work.normals[place, i] = model.normals[term, i - first]
        first = end
    return size, count
