"""The keys of a problem file, and the types of their values. `cbf.Agent` checks the shapes."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

from sim.scenario.errors import fault
from sim.scenario.section import Count, Items, Section


def _depth(value: Any) -> str:
    if not isinstance(value, list):
        return "<number>"
    return "<rows>" if value and isinstance(value[0], list) else "<list>"


def _whole(value: Any) -> Any:
    """Other programs write 100.0 or 1e3 for a whole number."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


Whole = Annotated[Count, BeforeValidator(_whole)]
_Number = Annotated[float, Tag("<number>")]
_Numbers = Annotated[Items[float], Tag("<list>")]
_flat = Discriminator(lambda value: "<list>" if isinstance(value, list) else "<number>")
Vector = Annotated[_Number | _Numbers, _flat]
Bound = Annotated[_Number | Annotated[Items[float | None], Tag("<list>")], _flat]
Matrix = Annotated[_Number | _Numbers | Annotated[Items[Items[float]], Tag("<rows>")], Discriminator(_depth)]
Edge = Annotated[list[float], Field(min_length=2, max_length=3)]


class _Data(Section):
    """Other programs write null for a missing number, so it must not pass for the default, 0."""

    @model_validator(mode="after")
    def _no_null(self) -> Self:
        for key, value in self:
            if value is None and key in self.model_fields_set - {"lower", "upper"}:
                raise fault(key, "only a bound may be null; give a value, or leave the key out")
        return self


class Kinks(_Data):
    weight: Vector | None = None
    center: Vector | None = None
    matrix: Matrix | None = None


class Agent(_Data):
    P: Matrix | None = None
    q: Vector | None = None
    r: float | None = None
    abs: Kinks | None = None
    lower: Bound | None = None
    upper: Bound | None = None
    G: Matrix | None = None
    h: Vector | None = None
    A: Matrix | None = None
    b: Vector | None = None
    E: Matrix | None = None
    g: Vector | None = None
    start: Vector | None = None


class Change(_Data):
    round: Whole
    agent: Whole
    b: Vector | None = None
    g: Vector | None = None


class ProblemFile(Section):
    agents: Annotated[Items[Agent], Field(min_length=1)]
    edges: Items[Edge] | None = None
    directed: bool = False
    changes: Items[Change] = Field(default_factory=list)
    about: str = ""
    solvers: dict[str, dict[str, Any]] = Field(default_factory=dict)
    rounds: Annotated[int, Field(ge=1, lt=2**31), BeforeValidator(_whole)] | None = None

    @model_validator(mode="after")
    def _edges_join_agents(self) -> Self:
        weights: dict[tuple[float, ...], float] = {}
        for index, edge in enumerate(self.edges or ()):
            place, ends, weight = f"edges[{index}]", edge[:2], [*edge, 1.0][2]
            for end in ends:
                self._require_agent(place, end)
            if ends[0] == ends[1]:
                raise fault(place, f"joins agent {ends[0]:g} to itself")
            if weight <= 0:
                raise fault(place, f"its weight should be above 0, not {weight:g}")
            if weights.setdefault(tuple(ends if self.directed else sorted(ends)), weight) != weight:
                raise fault(place, "repeats an earlier edge with another weight")
        return self

    @model_validator(mode="after")
    def _changes_are_whole(self) -> Self:
        for index, change in enumerate(self.changes):
            self._require_agent(f"changes[{index}].agent", change.agent)
            if change.b is None and change.g is None:
                raise fault(f"changes[{index}]", "needs b or g")
        return self

    def _require_agent(self, place: str, number: float) -> None:
        if number % 1 or not 0 <= number < len(self.agents):
            raise fault(place, f"there is no agent {number:g}; they are numbered 0 to {len(self.agents) - 1}")
