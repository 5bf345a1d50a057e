"""What the loop needs to know about a kind of robot."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar, Protocol

import cbf
from cbf.arrays import Floats


class Filter(Protocol):
    """A safety filter in a model's own states and commands. `cbf.SafetyFilter` is one."""

    @property
    def solver(self) -> str:
        """The name of the method in use."""

    def __call__(self, states: Floats, nominal: Floats, /) -> cbf.Step:
        """Correct the nominal commands, (N, 2). The step's `velocities` are the model's commands."""

    def compile(self, states: Floats, /) -> None:
        """Do the set-up for this fleet, so that the first call is as quick as the rest."""

    def reset(self) -> None:
        """Forget the warm start."""


class Model(ABC):
    """How a kind of robot moves. A state is a row that begins with the body's centre, [x, y], in metres."""

    state_names: ClassVar[tuple[str, ...]]

    @abstractmethod
    def command(self, states: Floats, velocities: Floats) -> Floats:
        """The commands, (N, 2), that follow a task's planar velocities, (N, 2)."""

    @abstractmethod
    def velocities(self, states: Floats, commands: Floats) -> Floats:
        """The planar velocities, (N, 2), that commands stand for. The filter's cost is measured in these."""

    @abstractmethod
    def advance(self, states: Floats, commands: Floats, dt: float) -> Floats:
        """New states, exactly, after holding the commands for `dt` seconds."""

    @abstractmethod
    def safety_filter(self, barriers: Sequence[cbf.Barrier], dt: float, **options: Any) -> Filter:
        """A filter for robots of this kind. The options are the keywords of `cbf.SafetyFilter`."""
