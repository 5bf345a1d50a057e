"""Algorithm 1 of Liu, Tan, Wu, Dimarogonas and Johansson: accelerated dual averaging on slack variables.

Each term has a slack y, and its share is base − (I − P)y, with P the Metropolis weights of the row's
subgraph. The columns of I − P sum to zero, so the shares of a row sum to its bound whatever y is.

The printed listing takes the gradient before it mixes y, and its first step drops y₀, which would erase a
warm start. Here a round mixes, solves, and then descends, starting from ŷ = z = y₀.
"""

import math
from dataclasses import dataclass

import numpy as np

from cbf.arrays import Floats, Record, Records, record
from cbf.compiled import inline, kernel
from cbf.problem import Problem, find, links_of, terms_of
from cbf.solvers.base import Effort, Solver
from cbf.solvers.prices import bound_curvatures, solve_for_prices
from cbf.solvers.projection import nearest

SLACK = record(
    key=np.int64,
    average=np.float64,  # ŷ
    leader=np.float64,  # z
    mixed=np.float64,  # y
    price=np.float64,  # μ
    step=np.float64,  # γ
    curvature=np.float64,  # a bound on how fast the price rises as the share falls
    degree=np.float64,
    diagonal=np.float64,  # of I − P
)


@dataclass
class State:
    """The slack variables of all terms."""

    robots: Records
    slacks: Records
    weights: Floats
    """The Metropolis weight of each link."""
    mail: Floats
    """The number that each link sent last."""
    round: int = 0


class Accelerated(Solver[State]):
    """The published method. Every round meets every row, as long as each robot's rows are independent."""

    def start(self, problem: Problem, previous: State | None) -> State:
        robots, terms, links = problem[:3]
        state = State(robots.copy(), np.zeros(len(terms), SLACK), np.empty(len(links)), np.empty(len(links)))
        _set_up(robots, terms, links, state.slacks, state.weights, state.mail, self.settings.step_size or 0.0)
        if previous is not None:
            _resume(robots, state.slacks, previous.robots, previous.slacks)
        return state

    def advance(self, problem: Problem, state: State, rounds: int) -> Effort:
        arrays = (*problem[:3], state.slacks, state.weights, state.mail)
        done = _run(*arrays, state.round, rounds, self.settings.tolerance or 0.0)
        # A round sends y and μ. The first exchanges send the degree and the curvature, and the last one ŷ.
        exchanges = 2 * done + (0 if state.round else 3)
        state.round += done
        return Effort(done, exchanges * problem.hops)

    def commands(self, problem: Problem, state: State) -> Floats:
        velocities = np.empty((len(problem.robots), 2))
        _finish(*problem[:3], state.slacks, state.weights, state.mail, velocities)
        return velocities


# What one robot does. Each function sees that robot's own terms, links and slacks, and reads `mail` only
# at the other ends of its links.


@inline
def mix(links: Records, slacks: Records, outbox: Floats, fraction: float) -> None:
    """y = (1 − γₜ/Γₜ)·ŷ + (γₜ/Γₜ)·z. Sends y."""
    for slack in slacks:
        slack.mixed = slack.average + fraction * (slack.leader - slack.average)
    for index, link in enumerate(links):
        outbox[index] = slacks[link.term].mixed


@inline
def set_shares(terms: Records, links: Records, slacks: Records, weights: Floats, mail: Floats) -> None:
    """share = base − (I − P)y, from the neighbours' y."""
    for term in terms:
        term.share = term.base
    for index, link in enumerate(links):
        terms[link.term].share -= weights[index] * (slacks[link.term].mixed - mail[link.peer])


@inline
def solve(robot: Record, terms: Records, links: Records, slacks: Records, outbox: Floats) -> None:
    """Solve the local problem. Sends μ."""
    solve_for_prices(robot, terms, slacks)
    for index, link in enumerate(links):
        outbox[index] = slacks[link.term].price


@inline
def descend(links: Records, slacks: Records, weights: Floats, mail: Floats, t: int) -> float:
    """z −= γₜ(I − P)μ, from the neighbours' μ, and ŷ moves toward z. Returns ‖Δŷ‖²."""
    for index, link in enumerate(links):
        slack = slacks[link.term]
        slack.leader -= slack.step * (t + 1) * weights[index] * (slack.price - mail[link.peer])
    moved = 0.0
    for slack in slacks:
        change = _fraction(t) * (slack.leader - slack.average)
        slack.average += change
        moved += change * change
    return moved


@inline
def _fraction(t: int) -> float:
    """γₜ/Γₜ, for γₜ = γ(t + 1)."""
    return 2 * (t + 1) / (t * (t + 3))


# The whole fleet in one process.


@kernel
def _run(
    robots: Records,
    terms: Records,
    links: Records,
    slacks: Records,
    weights: Floats,
    mail: Floats,
    done: int,
    rounds: int,
    tolerance: float,
) -> int:
    for t in range(done + 1, done + rounds + 1):
        _share_out(robots, terms, links, slacks, weights, mail, _fraction(t))
        for r in robots:
            if r.end_link > r.first_link:
                solve(r, terms_of(r, terms), links_of(r, links), terms_of(r, slacks), links_of(r, mail))
        moved = 0.0
        for r in robots:
            moved += descend(links_of(r, links), terms_of(r, slacks), links_of(r, weights), mail, t)
        if math.sqrt(moved) < tolerance:  # The paper's stopping rule, which needs a sum over the network.
            return t - done
    return rounds


@kernel
def _share_out(
    robots: Records,
    terms: Records,
    links: Records,
    slacks: Records,
    weights: Floats,
    mail: Floats,
    part: float,
) -> None:
    for r in robots:
        mix(links_of(r, links), terms_of(r, slacks), links_of(r, mail), part)
    for r in robots:
        set_shares(terms_of(r, terms), links_of(r, links), terms_of(r, slacks), links_of(r, weights), mail)


@kernel
def _finish(
    robots: Records,
    terms: Records,
    links: Records,
    slacks: Records,
    weights: Floats,
    mail: Floats,
    out: Floats,
) -> None:
    """The command is the local solution at ŷ."""
    _share_out(robots, terms, links, slacks, weights, mail, np.float64(0))
    for i, r in enumerate(robots):
        out[i, 0], out[i, 1] = r.nominal_x, r.nominal_y
        if not r.fixed:
            command, _ = nearest(terms_of(r, terms), r.limit, r.nominal_x, r.nominal_y)
            out[i, 0], out[i, 1] = command.x, command.y


@kernel
def _set_up(
    robots: Records,
    terms: Records,
    links: Records,
    slacks: Records,
    weights: Floats,
    mail: Floats,
    step: float,
) -> None:
    """Agree on the Metropolis weights and, unless `step` is given, choose each term's γ.

    The Hessian of the cost in y is at most (I − P)·C·(I − P), with C the curvatures. Its absolute row sums
    bound it by a diagonal matrix L, and Theorem 1 of the paper holds in that metric with γ = 1/(2L).
    """
    for index in range(len(terms)):
        slacks[index].key = terms[index].key
    for r in robots:
        own = terms_of(r, slacks)
        bound_curvatures(r, terms_of(r, terms), own)
        for link in links_of(r, links):
            own[link.term].degree += 1
        for index in range(r.first_link, r.end_link):
            mail[index] = own[links[index].term].degree
    for r in robots:
        for index in range(r.first_link, r.end_link):
            slack = slacks[r.first_term + links[index].term]
            weights[index] = 1 / (1 + max(slack.degree, mail[links[index].peer]))
            slack.diagonal += weights[index]
    for r in robots:
        for index in range(r.first_link, r.end_link):
            slack = slacks[r.first_term + links[index].term]
            mail[index] = 2 * slack.diagonal * slack.curvature
    for r in robots:
        for index in range(r.first_link, r.end_link):
            slack = slacks[r.first_term + links[index].term]
            slack.step += weights[index] * (mail[index] + mail[links[index].peer])
    for slack in slacks:
        slack.step = step if step > 0 or slack.step == 0 else 1 / (2 * slack.step)


@kernel
def _resume(robots: Records, slacks: Records, old_robots: Records, old_slacks: Records) -> None:
    """y₀ is the last step's ŷ, for each row that is still there."""
    for i, r in enumerate(robots):
        old, found = terms_of(old_robots[i], old_slacks), -1
        for slack in terms_of(r, slacks):
            found = find(old, slack.key, found + 1)
            if found >= 0:
                slack.average = slack.leader = old[found].average
