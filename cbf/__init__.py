"""A distributed control-barrier-function safety filter: arrays in, arrays out.

The names here are public. The modules behind them are not.
"""

from cbf.barriers.base import Barrier
from cbf.barriers.group_disc import GroupDisc
from cbf.errors import CBFError, InputError
from cbf.filter import SafetyFilter
from cbf.solvers import METHODS as _METHODS
from cbf.step import Status, Step

SOLVERS = tuple(_METHODS)
"""The names that `SafetyFilter` takes as its `solver`."""

__all__ = [
    "SOLVERS",
    "Barrier",
    "CBFError",
    "GroupDisc",
    "InputError",
    "SafetyFilter",
    "Status",
    "Step",
]
