"""The `ledger` method for one robot that has a computer of its own.

It calls the functions of `ledger` in the order in which `ledger_fleet` does, so that without faults the two
agree to the last bit.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from cbf.arrays import Flags, Floats, Indices, Records
from cbf.compiled import kernel
from cbf.own_view import Unseen
from cbf.problem import ROBOT, TERM, TOLERANCE, Problem
from cbf.solvers import ledger
from cbf.solvers.base import Effort, Settings, Solver

GREETING = 0
"""The round before the first, in which the ends of a group's links tell each other what only they know."""


class Post(Protocol):
    """Carries two numbers on each link of one robot."""

    step: int

    def open(self, neighbours: Indices, rows: Indices) -> None:
        """Begin a step with these links, each named by the robot at its far end and the key of its row."""

    def exchange(self, turn: int, used: Flags, outbox: Floats, inbox: Floats, heard: Flags) -> bool:
        """Send round `turn` on the links `used`, and mark those that bring news. False once time is up."""


class Silence:
    """A post on which nothing is ever heard."""

    step = 0

    def open(self, neighbours: Indices, rows: Indices) -> None:
        """There is nobody to tell."""

    def exchange(self, turn: int, used: Flags, outbox: Floats, inbox: Floats, heard: Flags) -> bool:
        return True


@dataclass
class State:
    intent: Records
    accounts: Records
    outbox: Floats
    round: int = 0


class OneRobot(Solver[State]):
    """Trades one robot's shares through a `Post`. It reads no other robot's records.

    If `wary`, a row whose margin is already eaten into is not traded. Nobody then closes in on the strength
    of a promise, so that one margin covers a neighbour that breaks its promises step after step.
    """

    def __init__(self, robot: int, post: Post, *, wary: bool = False, warm: bool = True) -> None:
        super().__init__(Settings())
        self._index, self._post, self._wary, self._warm = robot, post, wary, warm
        self.excess = 0.0
        """The most by which the last command exceeded one of the robot's own shares."""

    def start(self, problem: Problem, previous: State | None) -> State:
        robot, terms, links = self._own(problem)
        if self._wary:
            links = links[(terms["base"] + terms["drag"] * robot["limit"] >= -TOLERANCE)[links["term"]]]
        intent = previous.intent if previous else np.zeros(1, ledger.INTENT)
        old = previous.accounts if previous else np.empty(0, ledger.ACCOUNT)
        accounts = np.zeros(len(links), ledger.ACCOUNT)
        self._post.open(links["neighbour"].astype(np.int64), terms["key"][links["term"]])
        _open(links, accounts, old)
        if (carried := links["carry"] > 0).any():
            own = ((terms["ax"] ** 2 + terms["ay"] ** 2) / robot["weight"])[links["term"]]
            greetings, heard = np.column_stack([own, 0 * own]), np.zeros(len(links), bool)
            self._post.exchange(GREETING, carried, np.column_stack([own, accounts["got"]]), greetings, heard)
            if self._warm and previous is None and self._post.step and not heard[carried].all():
                silent = links["neighbour"][carried & ~heard][0]
                raise Unseen(
                    f"it joined late, and has yet to hear what robot {silent} counts on in their group"
                )
            links["leverage"][carried] = ((own + np.abs(greetings[:, 0])) / 2)[carried]
            _open(links, accounts, old)
            # A robot that was started again learns here what its neighbours still count on.
            accounts["given"] = accounts["carried_given"] = np.maximum(accounts["given"], greetings[:, 1])
        _begin(robot, intent, terms, accounts)
        return State(intent, accounts, np.zeros((len(links), 2)))

    def advance(self, problem: Problem, state: State, rounds: int) -> Effort:
        (robot, terms, _), links = self._own(problem), len(state.accounts)
        inbox, every, done, in_time = np.zeros((links, 2)), np.ones(links, bool), 0, True
        while links and done < rounds and in_time:
            _speak(robot, state.intent, terms, state.accounts, state.outbox, state.round + done)
            heard, done = np.zeros(links, bool), done + 1
            in_time = self._post.exchange(state.round + done, every, state.outbox, inbox, heard)
            _hear(state.intent, terms, state.accounts, inbox, heard)
        state.round += done
        return Effort(done if links else rounds, 2 * done * links)

    def commands(self, problem: Problem, state: State) -> Floats:
        robot, terms, _ = self._own(problem)
        velocities = np.zeros((len(problem.robots), 2))
        x, y = velocities[self._index] = _command(robot, state.intent, terms)
        excess = terms["ax"] * x + terms["ay"] * y - terms["share"]
        self.excess = float(excess.max(initial=0))
        return velocities

    def _own(self, problem: Problem) -> tuple[Records, Records, Records]:
        robot = problem.robots[self._index]
        terms = problem.terms[robot["first_term"] : robot["end_term"]]
        links = problem.links[robot["first_link"] : robot["end_link"]]
        return problem.robots[self._index : self._index + 1], terms, links


@kernel
def _open(links: Records, accounts: Records, old: Records) -> None:
    ledger.open_accounts(links, accounts, old)


@kernel
def _begin(robot: Records, intent: Records, terms: Records, accounts: Records) -> None:
    ledger.open_terms(robot[0], terms, accounts)
    ledger.begin(robot[0], intent[0], terms)


@kernel
def _speak(
    robot: Records, intent: Records, terms: Records, accounts: Records, outbox: Floats, turn: int
) -> None:
    if ledger.has_news(intent[0], turn, 0.0):
        ledger.trade(robot[0], intent[0], terms, accounts, outbox)


@kernel
def _hear(intent: Records, terms: Records, accounts: Records, inbox: Floats, heard: Flags) -> None:
    news = 0.0
    for index, account in enumerate(accounts):
        if heard[index]:
            news += ledger.receive(terms, account, inbox[index, 0], inbox[index, 1])
    intent[0].news += news


@kernel
def _command(robot: Records, intent: Records, terms: Records) -> tuple[float, float]:
    return ledger.command(robot[0], intent[0], terms)


def load_kernels() -> None:
    """So that the first round with a neighbour is not the slow one."""
    robot, intent = np.zeros(1, ROBOT), np.zeros(1, ledger.INTENT)
    books = np.empty(0, TERM), np.empty(0, ledger.ACCOUNT), np.empty((0, 2))
    _speak(robot, intent, *books, 0)
    _hear(intent, *books, np.empty(0, bool))
