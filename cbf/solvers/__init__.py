"""The methods, one a file, and the local solves that they share."""

from difflib import get_close_matches
from typing import Any

from cbf.errors import InputError
from cbf.solvers.accelerated import Accelerated
from cbf.solvers.base import Settings, Solver
from cbf.solvers.centralized import Centralized
from cbf.solvers.ledger_fleet import EqualSplit, Ledger

METHODS: dict[str, type[Solver[Any]]] = {
    "centralized": Centralized,
    "accelerated": Accelerated,
    "ledger": Ledger,
    "equal_split": EqualSplit,
}


def create(name: str, settings: Settings) -> Solver[Any]:
    """The method of this name."""
    if not isinstance(name, str) or name not in METHODS:
        hint = "".join(f" (did you mean {near!r}?)" for near in get_close_matches(str(name), METHODS, 1))
        raise InputError(f"unknown solver {name!r}{hint}; choose from {', '.join(METHODS)}", "solver")
    if settings.loss and name == "accelerated":
        raise InputError("accelerated needs every message to arrive; use ledger where some are lost", "loss")
    return METHODS[name](settings)
