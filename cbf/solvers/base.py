"""The interface behind which every method stands."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, Generic, NamedTuple, TypeVar

from cbf.arrays import Floats
from cbf.problem import Problem

State = TypeVar("State")


@dataclass(frozen=True)
class Settings:
    """The options of all methods. Each is None, or 0, unless the user chose it."""

    step_size: float | None = None
    tolerance: float | None = None
    loss: float = 0.0
    seed: int = 0


class Effort(NamedTuple):
    """What a solve took."""

    rounds: int
    numbers_sent: int


class Solver(ABC, Generic[State]):
    """A method is a start, some rounds, and the commands where it stopped.

    Its state is passed in the open. The state in which one step ends is the next step's warm start.
    """

    trades: ClassVar[bool] = True
    """Whether robots talk to their neighbours, so that the problem needs links."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings

    @abstractmethod
    def start(self, problem: Problem, previous: State | None) -> State:
        """The state before the first round. `previous` is for as many robots, and is used up."""

    @abstractmethod
    def advance(self, problem: Problem, state: State, rounds: int) -> Effort:
        """Run at most this many more rounds."""

    @abstractmethod
    def commands(self, problem: Problem, state: State) -> Floats:
        """(N, 2) the velocities if the robots stop trading now."""
