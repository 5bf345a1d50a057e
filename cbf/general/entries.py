"""Check the vectors and matrices that describe an agent."""

from typing import Any

import numpy as np

from cbf import checks
from cbf.arrays import Floats
from cbf.errors import InputError

MOST_VARIABLES = 2000
"""Of one agent, whose matrices are dense."""


def vector(name: str, value: Any, size: int | None, default: float = 0.0) -> Floats:
    """(size,), from that many numbers or from one. Where the default is infinite, so may an entry be."""
    if value is None:
        return np.full(size or 0, default)
    if np.isinf(default) and isinstance(value, list | tuple):
        value = [default if entry is None else entry for entry in value]
    array = _finite(name, value, default)
    if array.ndim == 0:
        return np.full(1 if size is None else size, array)
    if array.ndim > 1 or size not in (None, len(array)):
        wanted = "a list of numbers" if size is None else f"a list of {size} number{'s' * (size != 1)}"
        raise InputError(f"{name} must be {wanted}, not of shape {array.shape}", name)
    return array


def matrix(name: str, value: Any, columns: int) -> Floats:
    """(any, columns). A flat list is one row."""
    array = np.empty(0) if value is None else _finite(name, value, 0.0)
    array = np.atleast_2d(array) if array.size else np.empty((0, columns))
    if array.ndim != 2 or array.shape[1] != columns:
        raise InputError(f"{name} must have one column a variable, {columns}, not shape {array.shape}", name)
    return array


def rows(names: str, normals: Any, offsets: Any, columns: int) -> tuple[Floats, Floats]:
    """A matrix and its vector, such as A and b. The one that is missing is zero."""
    left = matrix(names[0], normals, columns)
    right = vector(names[1], offsets, None if normals is None else len(left))
    return left if normals is not None else np.zeros((len(right), columns)), right


def size(**arrays: Any) -> int:
    """The number of variables, from the last axis of the first array that has one."""
    given = {name: value for name, value in arrays.items() if value is not None}
    for name, value in given.items():
        count = len(value) if name in ("lower", "upper") and isinstance(value, list | tuple) else 0
        count = count or (0, *checks.floats(name, value).shape)[-1]
        if count > MOST_VARIABLES:
            raise InputError(f"{name} has {count:,} variables, and the limit is {MOST_VARIABLES:,}", name)
        if count:
            return count
    if any(np.isscalar(value) for value in given.values()):
        return 1
    raise InputError("the number of variables cannot be told; give P, q or start")


def _finite(name: str, value: Any, allowed: float) -> Floats:
    array = checks.floats(name, value).copy()
    if len(bad := array[~(np.abs(array) < checks.LARGEST) & (array != allowed)]):
        raise InputError(f"{name} must be finite, but holds {bad[0]}", name)
    return array
