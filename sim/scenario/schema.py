"""The keys of a scenario file."""

from typing import Self

from pydantic import Field, model_validator

import cbf
from robots import Model, SingleIntegrator
from sim.monitor import TOLERANCE
from sim.scenario import kinds
from sim.scenario.errors import fault, unknown
from sim.scenario.section import Count, NonNegative, PerRobot, Positive, Section

MODELS: dict[str, type[Model]] = {"single_integrator": SingleIntegrator}


class Robots(Section):
    model: str = "single_integrator"
    start: list[list[float]] = Field(min_length=1)
    radius: Positive = 0.08
    max_speed: PerRobot | None = None
    fixed: list[Count] = Field(default_factory=list)
    weights: list[Positive] | None = None

    @model_validator(mode="after")
    def _fits_the_fleet(self) -> Self:
        if self.model not in MODELS:
            raise fault("model", unknown("model", self.model, MODELS))
        names = MODELS[self.model].state_names
        for robot, state in enumerate(self.start):
            if len(state) != len(names):
                raise fault(f"start[{robot}]", f"should be [{', '.join(names)}], not {len(state)} numbers")
        if max(self.fixed, default=0) >= len(self.start):
            raise fault("fixed", f"names robot {max(self.fixed)}, but the last is {len(self.start) - 1}")
        return self


class Controller(Section):
    """But for `bypass`, these are keywords of `cbf.SafetyFilter`. None leaves the choice to the filter."""

    solver: str | None = None
    rounds: Count = 10
    warm_start: bool = True
    step_size: Positive | None = None
    tolerance: Positive | None = None
    bypass: bool = False

    @model_validator(mode="after")
    def _known_solver(self) -> Self:
        if self.solver is not None and self.solver not in cbf.SOLVERS:
            raise fault("solver", unknown("solver", self.solver, cbf.SOLVERS))
        return self


class Monitor(Section):
    tolerance: NonNegative = TOLERANCE


class Scenario(Section):
    dt: Positive
    duration: Positive
    robots: Robots
    task: kinds.AnyTask
    network: kinds.AnyNetwork | None = None
    barriers: list[kinds.AnyBarrier] = Field(default_factory=list)
    controller: Controller = Controller()
    world: kinds.AnyWorld = kinds.Kinematic(kind="kinematic")
    monitor: Monitor = Monitor()

    @model_validator(mode="after")
    def _one_for_each_robot(self) -> Self:
        count = len(self.robots.start)
        for key, values in [
            ("robots.max_speed", self.robots.max_speed),
            ("robots.weights", self.robots.weights),
            ("task.speed", self.task.speed),
        ]:
            if isinstance(values, list) and len(values) != count:
                raise fault(key, f"should have one value for each of {count} robots, not {len(values)}")
        return self

    def controlled_by(self, **changes: object) -> Self:
        """A copy with these keys of `controller` changed."""
        return self.model_copy(update={"controller": self.controller.model_copy(update=changes)})
