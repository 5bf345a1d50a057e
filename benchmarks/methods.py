"""The filter and its peers. Each call returns the commands and the seconds that count for that method."""

from time import perf_counter

import clarabel
import numba
import numpy as np
import osqp
import pyrvo
from scipy import sparse

from benchmarks import scenes


class Ledger:
    """The whole `SafetyFilter` call."""

    def __init__(self, threads):
        self.safety, self.threads = scenes.safety_filter(), threads

    def __call__(self, positions, nominal):
        numba.set_num_threads(self.threads)
        began = perf_counter()
        step = self.safety(positions, nominal)
        return step.velocities, perf_counter() - began


class Osqp:
    """Set-up and solve at default tolerances, from the last step's commands and multipliers.

    OSQP takes no disc, so it gets the limit per axis: a looser problem, and the cheapest for it.
    """

    def __init__(self):
        self.keys = self.x = self.y = None

    def __call__(self, positions, nominal):
        pairs, matrix, bounds = _matrix(positions)
        identity, box = sparse.identity(nominal.size, format="csc"), np.full(nominal.size, scenes.MAX_SPEED)
        matrix, linear = sparse.vstack([matrix, identity], format="csc"), -nominal.ravel()
        lower, upper = np.append(np.full(len(bounds), -np.inf), -box), np.append(bounds, box)
        keys = np.append(pairs @ [len(positions), 1], -1 - np.arange(nominal.size))
        x, y = np.zeros(nominal.size), np.zeros(len(keys))
        if self.keys is not None:
            _, now, before = np.intersect1d(keys, self.keys, return_indices=True)
            x, y[now] = self.x, self.y[before]
        solver = osqp.OSQP(algebra="builtin")
        began = perf_counter()
        solver.setup(identity, linear, matrix, lower, upper, verbose=False)
        solver.warm_start(x, y)
        result = solver.solve(raise_error=False)
        seconds = perf_counter() - began
        self.keys, self.x, self.y = keys, result.x, result.y
        return result.x.reshape(-1, 2), seconds


class Clarabel:
    """Set-up and solve of the exact problem, speed discs included."""

    def __call__(self, positions, nominal):
        _, matrix, bounds = _matrix(positions)
        discs = sparse.kron(
            sparse.identity(len(positions)), sparse.csr_matrix(np.eye(3, 2, -1)), format="csc"
        )
        settings = clarabel.DefaultSettings()
        settings.verbose = False
        problem = (
            sparse.identity(nominal.size, format="csc"),
            -nominal.ravel(),
            sparse.vstack([matrix, discs], format="csc"),
            np.append(bounds, np.tile([scenes.MAX_SPEED, 0, 0], len(positions))),
            [clarabel.NonnegativeConeT(len(bounds)), *[clarabel.SecondOrderConeT(3)] * len(positions)],
        )
        began = perf_counter()
        solution = clarabel.DefaultSolver(*problem, settings).solve()
        seconds = perf_counter() - began
        return np.reshape(solution.x, (-1, 2)), seconds


class Rvo2:
    """One step, with 10 neighbours in the same range and a horizon of 1/gain. Copying in and out is free."""

    def __init__(self):
        horizon = 1 / scenes.GAIN
        self.simulator = pyrvo.RVOSimulator(
            scenes.DT, scenes.RANGE, 10, horizon, horizon, scenes.DISTANCE / 2, scenes.MAX_SPEED
        )

    def __call__(self, positions, nominal):
        simulator = self.simulator
        for agent, (position, wanted) in enumerate(zip(positions.tolist(), nominal.tolist(), strict=True)):
            if agent == simulator.get_num_agents():
                simulator.add_agent(position)
            simulator.set_agent_position(agent, position)
            simulator.set_agent_pref_velocity(agent, wanted)
        began = perf_counter()
        simulator.do_step()
        seconds = perf_counter() - began
        return np.array(
            [(u.x, u.y) for u in map(simulator.get_agent_velocity, range(len(positions)))]
        ), seconds


def _matrix(positions):
    pairs, normals, bounds = scenes.rows(positions)
    columns = (2 * pairs[:, :, None] + [0, 1]).ravel()
    entries = np.hstack([normals, -normals]).ravel(), columns, 4 * np.arange(len(pairs) + 1)
    return pairs, sparse.csr_matrix(entries, (len(pairs), positions.size)), bounds
