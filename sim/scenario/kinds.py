"""The tables that have a `kind`. A new kind is a class here, and its name in the union below it."""

from typing import Annotated, Literal

from pydantic import Field

import cbf
import robots
from sim.scenario.section import Count, Pair, PerRobot, Point, Positive, Section
from sim.worlds.kinematic import KinematicWorld

Links = list[list[int]] | None  # None: any robot can talk to any other.


class GroupDisc(Section):
    kind: Literal["group_disc"]
    robots: list[Count]
    center: Point
    radius: Positive
    gain: Positive = 1.0

    def build(self) -> cbf.Barrier:
        return cbf.GroupDisc(**self.model_dump(exclude={"kind"}))


AnyBarrier = Annotated[GroupDisc, Field(discriminator="kind")]


class Consensus(Section):
    kind: Literal["consensus"]
    gain: Positive = 1.0
    speed: PerRobot | None = None

    def build(self, links: Links, max_speed: float | list[float] | None) -> robots.Task:
        return robots.Consensus(links, self.gain, max_speed if self.speed is None else self.speed)


AnyTask = Annotated[Consensus, Field(discriminator="kind")]


class Line(Section):
    kind: Literal["line"]

    def build(self, count: int) -> Links:
        return [[robot, robot + 1] for robot in range(count - 1)]


class Ring(Section):
    kind: Literal["ring"]

    def build(self, count: int) -> Links:
        return [[robot, (robot + 1) % count] for robot in range(count if count > 2 else count - 1)]


class Complete(Section):
    kind: Literal["complete"]

    def build(self, count: int) -> Links:
        return None


class Edges(Section):
    kind: Literal["edges"]
    edges: list[Pair]

    def build(self, count: int) -> Links:
        for index, (first, second) in enumerate(self.edges):
            if first == second or max(first, second) >= count:
                cause = f"should link two different robots from 0 to {count - 1}, not {first} and {second}"
                raise cbf.InputError(cause, argument=f"edges[{index}]")
        return self.edges


AnyNetwork = Annotated[Line | Ring | Complete | Edges, Field(discriminator="kind")]


class Kinematic(Section):
    kind: Literal["kinematic"]

    def build(self, model: robots.Model, start: list[list[float]]) -> KinematicWorld:
        return KinematicWorld(model, start)


AnyWorld = Annotated[Kinematic, Field(discriminator="kind")]
