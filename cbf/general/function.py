"""Costs and constraints that are given as Python functions."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from cbf import checks
from cbf.arrays import Floats
from cbf.errors import InputError

Derivative = Callable[[Floats], ArrayLike]


class Function:
    """A twice differentiable function of one agent's variables, of shape (n,), that returns a number.

    Args:
        value: The function. It may return NaN or infinity outside its domain.
        gradient: Returns (n,). By default it is taken by finite differences, which is slower and less exact.
        hessian: Returns (n, n). By default, finite differences of the gradient.
        convex: Whether it is. Only a cost may be non-convex.
        smoothness: A bound L on the Hessian's norm. By default it is estimated from samples.
    """

    def __init__(
        self,
        value: Callable[[Floats], float],
        gradient: Derivative | None = None,
        hessian: Derivative | None = None,
        *,
        convex: bool = True,
        smoothness: float | None = None,
    ) -> None:
        if not callable(value) or not all(each is None or callable(each) for each in (gradient, hessian)):
            raise InputError("a Function's value, gradient and hessian must be functions of an array")
        self._value, self._gradient, self._hessian = value, gradient, hessian
        self.convex = bool(convex)
        self.smoothness = None if smoothness is None else checks.number("smoothness", smoothness)

    def value(self, x: Floats) -> float:
        return float(_call("value", self._value, x, ()))

    def gradient(self, x: Floats) -> Floats:
        if self._gradient is None:
            return _differences(self.value, x, 6e-6)
        return _call("gradient", self._gradient, x, x.shape)

    def hessian(self, x: Floats) -> Floats:
        if self._hessian is None:
            matrix = _differences(self.gradient, x, 1e-4)
            return (matrix + matrix.T) / 2
        return _call("hessian", self._hessian, x, 2 * x.shape)


def as_function(name: str, function: Function | Callable[[Floats], float], *, convex: bool) -> Function:
    """Wrap a plain function. `convex` says whether it has to be."""
    if not isinstance(function, Function) and not callable(function):
        raise InputError(f"{name} must be a function or a cbf.Function, not {function!r:.80}", name)
    result = function if isinstance(function, Function) else Function(function)
    if convex and not result.convex:
        raise InputError(f"{name} must be convex; only a cost may be non-convex", name)
    return result


def _call(name: str, function: Derivative, x: Floats, shape: tuple[int, ...]) -> Floats:
    with np.errstate(all="ignore"):
        result = np.asarray(function(x.copy()), float)
    if result.size != np.prod(shape):
        raise InputError(f"a function's {name} must have shape {shape}, not {result.shape}")
    return result.reshape(shape)


def _differences(function: Callable[[Floats], Floats | float], x: Floats, step: float) -> Floats:
    """Central differences, or one-sided ones at the edge of the function's domain."""
    slopes = []
    for shift in np.diag(step * np.maximum(np.abs(x), 1)):
        ends = [np.asarray(function(x + shift)), np.asarray(function(x - shift))]
        inside = [bool(np.isfinite(end).all()) for end in ends]
        ahead, behind = (end if good else function(x) for end, good in zip(ends, inside, strict=True))
        slopes.append((ahead - behind) / (shift.sum() * sum(inside) or np.nan))
    return np.array(slopes)
