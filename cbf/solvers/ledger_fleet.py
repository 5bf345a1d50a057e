"""The `ledger` method for a whole fleet in one process: compiled loops over what each robot does."""

from dataclasses import dataclass, field

import numpy as np

from cbf.arrays import Buffer, Floats, Records
from cbf.compiled import inline, kernel
from cbf.problem import Problem, find, links_of, mix, terms_of
from cbf.solvers import ledger
from cbf.solvers.base import Effort, Solver
from cbf.solvers.pooling import pool_groups
from cbf.solvers.projection import slow_down


@dataclass
class State:
    """The books of all robots."""

    intents: Records
    accounts: Records = field(default_factory=lambda: np.empty(0, ledger.ACCOUNT))
    round: int = 0
    set_up_numbers: int = 0
    # A step reads the last one's accounts while it writes its own.
    storage: tuple[Buffer, Buffer] = field(
        default_factory=lambda: (Buffer(ledger.ACCOUNT), Buffer(ledger.ACCOUNT))
    )
    mail: Buffer = field(default_factory=lambda: Buffer(np.float64, 2))


class Ledger(Solver[State]):
    """Every round meets every row, for any number of rows and whatever becomes of the messages."""

    def start(self, problem: Problem, previous: State | None) -> State:
        robots, terms, links = problem[:3]
        state = previous or State(np.zeros(len(robots), ledger.INTENT))
        old, state.storage = state.accounts, state.storage[::-1]
        state.accounts, state.round = state.storage[0].take(len(links)), 0
        _open(robots, terms, links, state.intents, state.accounts, old, state.mail.take(len(links)))
        state.set_up_numbers = pool_groups(problem, state.accounts) if problem.carries else 0
        _hold_first(robots, terms, state.intents)
        return state

    def advance(self, problem: Problem, state: State, rounds: int) -> Effort:
        mail = state.mail.take(2 * len(state.accounts))
        luck = hash((self.settings.seed, problem.step, state.round))
        _run(
            problem.robots,
            problem.terms,
            state.intents,
            state.accounts,
            mail,
            rounds,
            self.settings.loss,
            luck,
        )
        numbers = 2 * rounds * problem.hops + (0 if state.round else state.set_up_numbers)
        state.round += rounds
        return Effort(rounds, numbers)

    def commands(self, problem: Problem, state: State) -> Floats:
        velocities = np.empty((len(problem.robots), 2))
        _finish(problem.robots, problem.terms, state.intents, velocities)
        return velocities


class EqualSplit(Ledger):
    """`ledger` with no rounds: every robot keeps the shares that it starts with."""

    def advance(self, problem: Problem, state: State, rounds: int) -> Effort:
        return super().advance(problem, state, 0)


@kernel
def _open(
    robots: Records,
    terms: Records,
    links: Records,
    intents: Records,
    accounts: Records,
    old: Records,
    mail: Floats,
) -> None:
    for robot in robots:
        own = terms_of(robot, terms)
        for index in range(robot.first_link, robot.end_link):
            mail[index, 0] = ledger.softness(robot, own[links[index].term])
    for i, robot in enumerate(robots):
        intent, found = intents[i], -1
        before = links_of(intent, old)
        for index in range(robot.first_link, robot.end_link):
            link, account = links[index], accounts[index]
            ledger.open_account(account, link)
            account.part = (mail[index, 0] + mail[link.peer, 0]) / 2
            found = find(before, link.key, found + 1)
            if found >= 0:
                ledger.carry_over(account, link, before[found])
        intent.first_link, intent.end_link = robot.first_link, robot.end_link
        ledger.open_terms(robot, terms_of(robot, terms), links_of(robot, accounts))


@kernel
def _hold_first(robots: Records, terms: Records, intents: Records) -> None:
    for i, robot in enumerate(robots):
        if not robot.fixed:
            slow_down(robot, terms_of(robot, terms))
            ledger.hold_first(robot, intents[i], terms_of(robot, terms))


@kernel
def _run(
    robots: Records,
    terms: Records,
    intents: Records,
    accounts: Records,
    mail: Floats,
    rounds: int,
    loss: float,
    luck: int,
) -> None:
    """Each sweep delivers one round's messages and runs the next, in the other half of `mail`."""
    inbox, outbox = mail[: len(accounts)], mail[len(accounts) :]
    for sweep in range(rounds + 1):
        for i, robot in enumerate(robots):
            own_terms, own_accounts = terms_of(robot, terms), links_of(robot, accounts)
            if sweep > 0:
                for account in own_accounts:
                    if loss == 0 or not _lost(loss, mix(luck, sweep), account.key):
                        ledger.receive(own_terms, account, inbox[account.peer, 0], inbox[account.peer, 1])
            if sweep < rounds and len(own_accounts):
                ledger.trade(robot, intents[i], own_terms, own_accounts, links_of(robot, outbox))
        inbox, outbox = outbox, inbox


@inline
def _lost(loss: float, luck: int, key: int) -> bool:
    """A draw that depends on the link and the round alone, not on the order of the robots."""
    return (mix(mix(luck, key), 0) >> 11) / 2.0**53 + 0.5 < loss


@kernel
def _finish(robots: Records, terms: Records, intents: Records, velocities: Floats) -> None:
    for i, robot in enumerate(robots):
        velocities[i, 0], velocities[i, 1] = ledger.command(robot, intents[i], terms_of(robot, terms))
