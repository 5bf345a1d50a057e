"""The local solves of all the robots in a filter's step, in compiled loops."""

import numpy as np

from cbf.arrays import Floats, Records, record
from cbf.compiled import kernel
from cbf.problem import Problem, terms_of
from cbf.solvers.prices import solve_for_prices
from cbf.solvers.projection import clip, nearest
from cbf.solvers.springs import balance, newton_step

PRICE = record(price=np.float64)


class PlanarSolves:
    """`LocalSolves` in the plane. A fixed robot keeps to its nominal command."""

    unique = True

    def __init__(self, problem: Problem, x: Floats | None) -> None:
        self._robots, self._terms = problem.robots, problem.terms
        self._x, self._usage = np.empty((len(self._robots), 2)), np.zeros(len(self._terms))
        self.priced(np.zeros(len(self._terms)))
        if x is not None:
            np.copyto(self._x, x, where=~self._robots["fixed"][:, None])

    @property
    def x(self) -> Floats:
        return self._x.copy()

    def leverages(self) -> Floats:
        return np.asarray((self._terms["ax"] ** 2 + self._terms["ay"] ** 2) / self._by_term("weight"))

    def extents(self) -> Floats:
        speed = np.minimum(
            np.hypot(self._by_term("nominal_x"), self._by_term("nominal_y")), self._by_term("limit")
        )
        return np.asarray(
            np.hypot(self._terms["ax"], self._terms["ay"]) * speed + np.abs(self._terms["base"])
        )

    def capped(self, shares: Floats) -> Floats:
        self._terms["share"], prices = shares, np.zeros(len(shares), PRICE)
        _capped(self._robots, self._terms, prices, self._x)
        return prices["price"]

    def priced(self, prices: Floats) -> Floats:
        _priced(self._robots, self._terms, prices, self._x)
        return self._measured()

    def penalized(self, targets: Floats, stiffness: Floats, update: str | None) -> Floats:
        _penalized(self._robots, self._terms, targets, stiffness, update is None, self._x)
        return self._measured()

    def _by_term(self, field: str) -> Floats:
        return np.repeat(self._robots[field], self._robots["end_term"] - self._robots["first_term"])

    def _measured(self) -> Floats:
        _measure(self._robots, self._terms, self._x, self._usage)
        return self._usage


@kernel
def _capped(robots: Records, terms: Records, prices: Records, x: Floats) -> None:
    for i, robot in enumerate(robots):
        if not robot.fixed:
            solve_for_prices(robot, terms_of(robot, terms), terms_of(robot, prices))
            command, _ = nearest(terms_of(robot, terms), robot.limit, robot.nominal_x, robot.nominal_y)
            x[i, 0], x[i, 1] = command.x, command.y


@kernel
def _priced(robots: Records, terms: Records, prices: Floats, x: Floats) -> None:
    for i, robot in enumerate(robots):
        ux, uy = robot.nominal_x, robot.nominal_y
        if not robot.fixed:
            for index in range(robot.first_term, robot.end_term):
                ux -= prices[index] * terms[index].ax / robot.weight
                uy -= prices[index] * terms[index].ay / robot.weight
            ux, uy = clip(ux, uy, robot.limit)
        x[i, 0], x[i, 1] = ux, uy


@kernel
def _penalized(
    robots: Records, terms: Records, targets: Floats, stiffness: Floats, exact: bool, x: Floats
) -> None:
    for i, robot in enumerate(robots):
        if not robot.fixed:
            for index in range(robot.first_term, robot.end_term):
                terms[index].target, terms[index].stiffness = targets[index], stiffness[index] / robot.weight
            if exact:
                x[i, 0], x[i, 1] = balance(robot, terms_of(robot, terms), x[i, 0], x[i, 1])
            else:
                x[i, 0], x[i, 1] = newton_step(robot, terms_of(robot, terms), x[i, 0], x[i, 1])


@kernel
def _measure(robots: Records, terms: Records, x: Floats, usage: Floats) -> None:
    for i, robot in enumerate(robots):
        for index in range(robot.first_term, robot.end_term):
            usage[index] = terms[index].ax * x[i, 0] + terms[index].ay * x[i, 1]
