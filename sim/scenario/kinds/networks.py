"""`[network]`."""

from typing import Annotated, Literal

from pydantic import Field

import cbf
from sim.scenario.section import Items, Pair, Positive, Section

Links = list[list[int]] | cbf.RangeNetwork | None  # None: any robot can talk to any other.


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
    edges: Items[Pair]

    def build(self, count: int) -> Links:
        for index, (first, second) in enumerate(self.edges):
            if first == second or max(first, second) >= count:
                cause = f"should link two different robots from 0 to {count - 1}, not {first} and {second}"
                raise cbf.InputError(cause, argument=f"edges[{index}]")
        return self.edges


class Range(Section):
    kind: Literal["range"]
    distance: Positive

    def build(self, count: int) -> Links:
        return cbf.RangeNetwork(self.distance)


AnyNetwork = Annotated[Line | Ring | Complete | Edges | Range, Field(discriminator="kind")]
