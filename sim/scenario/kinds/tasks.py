"""`[task]`. The keys are the arguments of the class of the same name in `robots`."""

from typing import Annotated, Any, Literal

from numpy.random import Generator
from pydantic import Field

import robots
from cbf.arrays import Floats
from robots.tasks.journey import ARRIVAL
from sim.scenario.errors import under
from sim.scenario.kinds.layouts import Places, locate
from sim.scenario.kinds.networks import Links
from sim.scenario.section import NonNegative, PerRobot, Point, Positive, Section

PLACES = ("goals", "offsets")
"""The keys that hold one point for each robot."""


class Task(Section):
    kind: str
    gain: Positive = 1.0
    speed: PerRobot | None = None

    def _arguments(self, max_speed: PerRobot | None, start: Floats, random: Generator) -> dict[str, Any]:
        arguments: dict[str, Any] = {"speed": max_speed}
        arguments |= {key: value for key, value in self if value is not None and key != "kind"}
        for key in arguments.keys() & PLACES:
            with under(key):
                arguments[key] = locate(arguments[key], start, random)
        return arguments


class Consensus(Task):
    kind: Literal["consensus"]

    def build(
        self, links: Links, max_speed: PerRobot | None, start: Floats, random: Generator
    ) -> robots.Task:
        return robots.Consensus(links, **self._arguments(max_speed, start, random))


class Journey(Task):
    arrival: NonNegative = ARRIVAL
    deadlock_rule: bool = True


class Goals(Journey):
    kind: Literal["goals"]
    goals: Places

    def build(
        self, links: Links, max_speed: PerRobot | None, start: Floats, random: Generator
    ) -> robots.Task:
        return robots.Goals(**self._arguments(max_speed, start, random))


class Formation(Journey):
    kind: Literal["formation"]
    offsets: Places
    goal: Point | None = None

    def build(
        self, links: Links, max_speed: PerRobot | None, start: Floats, random: Generator
    ) -> robots.Task:
        return robots.Formation(network=links, **self._arguments(max_speed, start, random))


AnyTask = Annotated[Consensus | Goals | Formation, Field(discriminator="kind")]
