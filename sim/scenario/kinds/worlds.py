"""`[world]`."""

from typing import Annotated, Literal

from pydantic import Field

from cbf.arrays import Floats
from robots import Model
from sim.scenario.section import Section
from sim.worlds.kinematic import KinematicWorld


class Kinematic(Section):
    kind: Literal["kinematic"]

    def build(self, model: Model, start: Floats) -> KinematicWorld:
        return KinematicWorld(model, start)


AnyWorld = Annotated[Kinematic, Field(discriminator="kind")]
