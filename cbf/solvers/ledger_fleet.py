"""The `ledger` method for a whole fleet in one process: compiled loops over what each robot does.

A robot reads only what its neighbours wrote in the sweep before. So the robots can be divided among any
number of threads, with the same result.
"""

from typing import ClassVar

import numpy as np
from numba import prange

from cbf.arrays import Buffer, Floats, Records
from cbf.compiled import inline, kernel, thread_count, threaded
from cbf.general.assumptions import Assumption, reachable_shares, robots_alone, undirected
from cbf.problem import Problem, links_of, mix, terms_of
from cbf.solvers import ledger
from cbf.solvers.base import Effort, Solver
from cbf.solvers.pooling import pool_groups


class State:
    """The books of all robots, and the storage that they reuse."""

    def __init__(self, count: int) -> None:
        self.intents: Records = np.zeros(count, ledger.INTENT)
        self.accounts: Records = np.empty(0, ledger.ACCOUNT)
        self.round = self.set_up_numbers = 0
        self.threads = 1
        self.storage = Buffer(ledger.ACCOUNT), Buffer(ledger.ACCOUNT)  # For this step, and for the last.
        self.mail = Buffer(np.float64, 2)


class Ledger(Solver[State]):
    """Every round meets every row, for any number of rows and whatever becomes of the messages."""

    assumptions: ClassVar[tuple[Assumption, ...]] = (undirected, robots_alone, reachable_shares)
    options = ("loss", "seed")
    default_rounds = 200

    def start(self, problem: Problem, previous: State | None) -> State:
        robots, terms, links = problem[:3]
        state = previous or State(len(robots))
        old, state.storage = state.accounts, state.storage[::-1]
        state.accounts, state.round, state.set_up_numbers = state.storage[0].take(len(links)), 0, 0
        state.threads = thread_count(len(robots))
        books = state.intents, terms, links, state.accounts, old, not problem.carries
        if state.threads == 1:
            _open(robots, *books)
        else:
            _open_in_threads(state.threads, robots, *books)
        if problem.carries:
            state.set_up_numbers = pool_groups(problem, state.accounts)
            _begin(robots, state.intents, terms)
        return state

    def advance(self, problem: Problem, state: State, rounds: int) -> Effort:
        mail = state.mail.take(2 * len(state.accounts)).reshape(2, len(state.accounts), 2)
        books = problem.robots, state.intents, problem.terms, state.accounts, mail
        radio = self.settings.loss, hash((self.settings.seed, problem.step))
        if state.threads == 1 or self.settings.tolerance:
            rounds = _run(*books, state.round, state.round + rounds, *radio, self.settings.tolerance or 0.0)
        else:
            _run_in_threads(state.threads, *books, state.round, state.round + rounds, *radio)
        numbers = 2 * rounds * problem.hops + (0 if state.round else state.set_up_numbers)
        state.round += rounds
        return Effort(rounds, numbers)

    def commands(self, problem: Problem, state: State) -> Floats:
        velocities = np.empty((len(problem.robots), 2))
        if state.threads == 1:
            _finish(problem.robots, state.intents, problem.terms, velocities)
        else:
            _finish_in_threads(state.threads, problem.robots, state.intents, problem.terms, velocities)
        return velocities


class EqualSplit(Ledger):
    """`ledger` with no rounds: every robot keeps the shares that it starts with."""

    assumptions = (lambda problem: "a filter: it never trades, so it is only a baseline there",)

    def advance(self, problem: Problem, state: State, rounds: int) -> Effort:
        return super().advance(problem, state, 0)


@kernel
def _open(
    robots: Records,
    intents: Records,
    terms: Records,
    links: Records,
    accounts: Records,
    old: Records,
    begin: bool,
) -> None:
    for i, robot in enumerate(robots):
        intent = intents[i]
        ledger.open_accounts(links_of(robot, links), links_of(robot, accounts), links_of(intent, old))
        intent.first_link, intent.end_link = robot.first_link, robot.end_link
        ledger.open_terms(robot, terms_of(robot, terms), links_of(robot, accounts))
        if begin:
            ledger.begin(robot, intent, terms_of(robot, terms))


@kernel
def _begin(robots: Records, intents: Records, terms: Records) -> None:
    for i, robot in enumerate(robots):
        ledger.begin(robot, intents[i], terms_of(robot, terms))


@kernel
def _run(
    robots: Records,
    intents: Records,
    terms: Records,
    accounts: Records,
    mail: Floats,
    first: int,
    last: int,
    loss: float,
    luck: int,
    tolerance: float,
) -> int:
    """Return the rounds run. Given a tolerance, they end once no robot has more news than that."""
    for turn in range(first, last + 1):
        hear, speak = turn > first, turn < last
        busy = _sweep(robots, intents, terms, accounts, mail, turn, hear, speak, loss, luck, tolerance)
        if tolerance and not busy:
            return turn - first
    return last - first


@kernel
def _sweep(
    robots: Records,
    intents: Records,
    terms: Records,
    accounts: Records,
    mail: Floats,
    turn: int,
    hear: bool,
    speak: bool,
    loss: float,
    luck: int,
    tolerance: float,
) -> bool:
    """Deliver the last round's messages, and run round `turn`. The two use different halves of `mail`."""
    inbox, outbox, luck = mail[1 - turn % 2], mail[turn % 2], mix(luck, turn)
    busy = False
    for i, robot in enumerate(robots):
        if robot.first_link == robot.end_link:
            continue
        intent, own_terms, news = intents[i], terms_of(robot, terms), 0.0
        for index in range(robot.first_link, robot.end_link):
            account = accounts[index]
            if hear and (loss == 0 or not _lost(loss, luck, account.key)):
                news += ledger.receive(own_terms, account, inbox[account.peer, 0], inbox[account.peer, 1])
            outbox[index, 0], outbox[index, 1] = inbox[index, 0], inbox[index, 1]
        intent.news += news
        busy |= intent.news > tolerance * intent.scale
        if speak and ledger.has_news(intent, turn, tolerance):
            ledger.trade(robot, intent, own_terms, links_of(robot, accounts), links_of(robot, outbox))
    return busy


@inline
def _lost(loss: float, luck: int, key: int) -> bool:
    """A draw that depends on the link and the round alone, not on the order of the robots."""
    return (mix(mix(luck, key), 0) >> 11) / 2.0**53 + 0.5 < loss


@kernel
def _finish(robots: Records, intents: Records, terms: Records, velocities: Floats) -> None:
    for i, robot in enumerate(robots):
        velocities[i, 0], velocities[i, 1] = ledger.command(robot, intents[i], terms_of(robot, terms))


@threaded
def _open_in_threads(
    threads: int,
    robots: Records,
    intents: Records,
    terms: Records,
    links: Records,
    accounts: Records,
    old: Records,
    begin: bool,
) -> None:
    for thread in prange(threads):
        low, high = len(robots) * thread // threads, len(robots) * (thread + 1) // threads
        _open(robots[low:high], intents[low:high], terms, links, accounts, old, begin)


@threaded
def _run_in_threads(
    threads: int,
    robots: Records,
    intents: Records,
    terms: Records,
    accounts: Records,
    mail: Floats,
    first: int,
    last: int,
    loss: float,
    luck: int,
) -> None:
    for turn in range(first, last + 1):
        hear, speak = turn > first, turn < last
        for thread in prange(threads):
            low, high = len(robots) * thread // threads, len(robots) * (thread + 1) // threads
            some, theirs = robots[low:high], intents[low:high]
            _sweep(some, theirs, terms, accounts, mail, turn, hear, speak, loss, luck, 0.0)


@threaded
def _finish_in_threads(
    threads: int, robots: Records, intents: Records, terms: Records, velocities: Floats
) -> None:
    for thread in prange(threads):
        low, high = len(robots) * thread // threads, len(robots) * (thread + 1) // threads
        _finish(robots[low:high], intents[low:high], terms, velocities[low:high])
