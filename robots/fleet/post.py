"""Between a robot's links and its mailbox: one message a neighbour a round, until a deadline."""

import time
from collections import Counter

import numpy as np

from cbf.arrays import Flags, Floats, Indices
from cbf.solvers.ledger_robot import GREETING
from robots.fleet.mailbox import Mailbox
from robots.fleet.messages import Kind, Message


class Post:
    """A round ends when every neighbour has been heard, or when its even part of the time left has passed."""

    def __init__(self, mailbox: Mailbox, robot: int, rounds: int) -> None:
        self._mailbox, self._robot, self._rounds = mailbox, robot, rounds
        self.step, self.deadline = -1, 0.0
        self.complete_rounds = 0
        """The rounds of this step in which every neighbour's message of that round was heard."""

    def open(self, neighbours: Indices, rows: Indices) -> None:
        self._links = {j: np.flatnonzero(neighbours == j) for j in np.unique(neighbours).tolist()}
        self._keys, self._places, seen = rows.copy(), {}, Counter[tuple[int, int]]()
        for link, name in enumerate(zip(neighbours.tolist(), rows.tolist(), strict=True)):
            self._keys[link] ^= seen[name]  # A barrier may have several rows on the same robots.
            self._places[name[0], int(self._keys[link])] = link
            seen[name] += 1
        self._latest = dict.fromkeys(self._links, -1)
        self.complete_rounds = 0 if self._links else self._rounds
        self._mailbox.open(self.step, self._links)

    def exchange(self, turn: int, used: Flags, outbox: Floats, inbox: Floats, heard: Flags) -> bool:
        partners = self._links
        if not used.all():
            partners = {j: links[used[links]] for j, links in partners.items() if used[links].any()}
        for neighbour, links in partners.items():
            message = Message(Kind.TRADE, self._robot, self.step, turn, self._keys[links], outbox[links])
            self._mailbox.send(neighbour, message)
        now = time.monotonic()
        until = now + (self.deadline - now) / (self._rounds - turn + 1)
        for message in self._mailbox.gather(turn, partners, until):
            if message.round <= self._latest[message.sender] or message.round == GREETING < turn:
                self._mailbox.drop("stale")  # A repeat, or overtaken by one that says more.
                continue
            named = [self._places.get((message.sender, key), -1) for key in message.keys.tolist()]
            if -1 in named:  # It is about a row that this robot does not have.
                self._mailbox.drop("foreign")
                continue
            self._latest[message.sender] = message.round
            for link, numbers in zip(named, message.values, strict=True):
                inbox[link], heard[link] = numbers, True
        self.complete_rounds += turn != GREETING and min(self._latest.values()) == turn
        return time.monotonic() < self.deadline
