"""The interface behind which every method stands."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, Generic, NamedTuple, TypeVar

from cbf import checks
from cbf.arrays import Floats
from cbf.errors import InputError
from cbf.general.assumptions import Assumption
from cbf.general.updates import UPDATES
from cbf.problem import Problem

State = TypeVar("State")


@dataclass
class Settings:
    """The options of all methods. Each is None, or 0, unless the user chose it."""

    step_size: float | None = None
    tolerance: float | None = None
    loss: float = 0.0
    seed: int = 0
    rho: float | None = None
    bound: float | None = None
    accuracy: float | None = None
    update: str | None = None
    k1: float | None = None
    k2: float | None = None
    k3: float | None = None

    def __post_init__(self) -> None:
        for name in ("step_size", "tolerance", "rho", "bound", "accuracy", "k1", "k2", "k3"):
            if (value := getattr(self, name)) is not None:
                setattr(self, name, checks.number(name, value, positive=name != "tolerance"))
        self.loss, self.seed = (
            checks.number("loss", self.loss, most=1),
            checks.whole_number("seed", self.seed),
        )
        if self.update not in (None, *UPDATES):
            raise InputError(f"update must be one of {', '.join(UPDATES)}, not {self.update!r}", "update")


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
    assumptions: ClassVar[tuple[Assumption, ...]] = ()
    """What it needs of a general problem."""
    options: ClassVar[tuple[str, ...]] = ()
    """The settings that `solve` takes for it."""
    default_rounds: ClassVar[int] = 1000
    unfit_for_filters: ClassVar[str | None] = None
    """What it needs that no filter's step has, if anything."""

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
        """The variables if all stop trading now: (N, 2) for robots, and side by side for general agents."""
