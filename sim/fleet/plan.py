"""How a fleet is to run, and the faults that it is to suffer."""

import math
import re
from dataclasses import dataclass, field
from typing import NamedTuple, Self

import cbf
from cbf import checks


class Outage(NamedTuple):
    """These robots are down, or cut off from the rest, from `start` until `end`, in simulated seconds."""

    robots: tuple[int, ...]
    start: float
    end: float

    @classmethod
    def parse(cls, option: str, text: str, count: int) -> Self:
        """From ROBOTS@START or ROBOTS@START:END."""
        time = r"(\d{1,9}(?:\.\d*)?)"
        if not (match := re.fullmatch(rf"(\d{{1,9}}(?:,\d{{1,9}})*)@{time}(?::{time})?", text)):
            raise cbf.InputError(
                f"{option} takes ROBOTS@START or ROBOTS@START:END, as in 2@3.5:6, not {text!r}"
            )
        robots = checks.robots(option, map(int, match[1].split(",")))
        checks.in_fleet(option, robots, count)
        start, end = float(match[2]), float(match[3] or math.inf)
        if end <= start:
            raise cbf.InputError(f"{option} {text} must end after it starts")
        return cls(tuple(robots.tolist()), start, end)

    def holds(self, time: float) -> bool:
        return self.start <= time + 1e-9 < self.end


@dataclass(frozen=True)
class Plan:
    real_time: bool = False
    loss: float = 0.0
    delay: float = 0.0
    """The longest delay of a trade, in s. Each is drawn evenly up to that, so trades overtake each other."""
    repeat: float = 0.0
    crashes: list[Outage] = field(default_factory=list)
    partitions: list[Outage] = field(default_factory=list)

    def __post_init__(self) -> None:
        checks.number("--loss", self.loss, most=1)
        checks.number("--repeat", self.repeat, most=1)
        checks.number("--delay", self.delay, most=1e6)

    @property
    def may_crash(self) -> bool:
        """In real time a late command is a crash too, since the motors then stop."""
        return self.real_time or bool(self.crashes)

    def crashed(self, time: float) -> set[int]:
        return {robot for crash in self.crashes if crash.holds(time) for robot in crash.robots}

    def apart(self, one: int, other: int, time: float) -> bool:
        return any(
            cut.holds(time) and (one in cut.robots) != (other in cut.robots) for cut in self.partitions
        )
