"""From a checked scenario to the objects of a closed loop."""

import numpy as np

import cbf
from robots import Filter
from sim.loop import Progress, count_steps, simulate
from sim.monitor import Monitor
from sim.run import BYPASS, Run
from sim.scenario.errors import under
from sim.scenario.schema import MODELS, Controller, Robots, Scenario


class Experiment:
    """A scenario, built and ready to run. An `InputError` from it has the scenario's key as its argument.

    Its `scenario` names the solver even where the file left that to the filter.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.model = MODELS[scenario.robots.model]()
        self.start = np.array(scenario.robots.start)
        with under("network"):
            self.links = scenario.network.build(len(self.start)) if scenario.network else None
        self.barriers = []
        for index, section in enumerate(scenario.barriers):
            with under(f"barriers[{index}]"):
                self.barriers.append(section.build())
        count_steps(scenario.dt, scenario.duration, self.start.shape, len(self.barriers))
        Monitor(self.barriers, len(self.start))  # Refuses a barrier on robots that do not exist.
        self.safety = None if scenario.controller.bypass else self._safety_filter()
        if self.safety is not None:
            self.scenario = scenario.controlled_by(solver=str(self.safety.solver))

    @property
    def label(self) -> str:
        return BYPASS if self.safety is None else str(self.safety.solver)

    def run(self, progress: Progress = iter) -> Run:
        scenario = self.scenario
        with np.errstate(over="ignore", invalid="ignore"):  # The loop itself reports a task that diverges.
            return simulate(
                scenario.world.build(self.model, scenario.robots.start),
                scenario.task.build(self.links, scenario.robots.max_speed),
                self.safety,
                self.barriers,
                dt=scenario.dt,
                duration=scenario.duration,
                tolerance=scenario.monitor.tolerance,
                progress=progress,
            )

    def _safety_filter(self) -> Filter:
        options = self.scenario.controller.model_dump(exclude={"bypass"}, exclude_none=True)
        options |= self.scenario.robots.model_dump(include={"max_speed", "fixed", "weights"})
        try:
            safety = self.model.safety_filter(self.barriers, self.scenario.dt, network=self.links, **options)
            safety.compile(self.start)
        except cbf.InputError as error:
            raise cbf.InputError(str(error), argument=_KEYS.get(error.argument, error.argument)) from None
        return safety


_KEYS: dict[str | None, str] = {
    "positions": "robots.start",
    **{name: f"robots.{name}" for name in Robots.model_fields},
    **{name: f"controller.{name}" for name in Controller.model_fields},
}
