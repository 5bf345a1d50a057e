"""The methods, one a file, and the local solves that they share."""

from difflib import get_close_matches
from typing import Any

from cbf.errors import InputError
from cbf.solvers.accelerated_fleet import Accelerated
from cbf.solvers.base import Settings, Solver
from cbf.solvers.centralized import Centralized
from cbf.solvers.dfm import Dfm
from cbf.solvers.digraph_flow import DigraphFlow
from cbf.solvers.drams import Drams, DramsAx
from cbf.solvers.dual_subgradient import DualSubgradient
from cbf.solvers.ledger_fleet import EqualSplit, Ledger
from cbf.solvers.projected_gradient import ProjectedGradient

METHODS: dict[str, type[Solver[Any]]] = {
    "centralized": Centralized,
    "accelerated": Accelerated,
    "ledger": Ledger,
    "equal_split": EqualSplit,
    "projected_gradient": ProjectedGradient,
    "dfm": Dfm,
    "drams": Drams,
    "drams_ax": DramsAx,
    "digraph_flow": DigraphFlow,
    "dual_subgradient": DualSubgradient,
}


def method(name: str) -> type[Solver[Any]]:
    """The class of this name."""
    if not isinstance(name, str) or name not in METHODS:
        hint = "".join(f" (did you mean {near!r}?)" for near in get_close_matches(str(name), METHODS, 1))
        raise InputError(f"unknown solver {name!r}{hint}; choose from {', '.join(METHODS)}", "solver")
    return METHODS[name]


def create(name: str, settings: Settings) -> Solver[Any]:
    if settings.loss and method(name).trades and "loss" not in method(name).options:
        raise InputError(f"{name} needs every message to arrive; use ledger where some are lost", "loss")
    return method(name)(settings)
