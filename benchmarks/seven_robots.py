"""One round for all seven robots of the consensus scenario, beside one warm OSQP solve of the same step."""

from time import perf_counter

import numpy as np
import osqp
from scipy import sparse

import cbf

DT, STEPS, ROUNDS = 0.01, 2000, 200


def main():
    discs = [cbf.GroupDisc(range(4), (0, 0), 1), cbf.GroupDisc(range(3, 7), (2, 2), 2)]
    line = [(i, i + 1) for i in range(6)]
    idle, busy = (
        cbf.SafetyFilter(discs, DT, solver="accelerated", rounds=n, network=line) for n in (0, ROUNDS)
    )
    angles = 2 * np.pi * np.arange(1, 8) / 7
    positions = np.column_stack([2 + 2 * np.cos(angles), 1 + 2 * np.sin(angles)])
    busy.compile(positions)
    peer, times = None, []
    for _ in range(STEPS):
        gaps = np.diff(positions, axis=0)
        nominal = np.pad(gaps, ((0, 1), (0, 0))) - np.pad(gaps, ((1, 0), (0, 0)))
        matrix, bounds = np.zeros((2, 7, 2)), np.zeros(2)
        for row, disc in enumerate(discs):
            points = positions[disc.members(7)]
            matrix[row, disc.robots], bounds[row] = -disc.gradient(points)[0], disc.value(points)[0]
        matrix = sparse.csc_matrix(matrix.reshape(2, 14))
        if peer is None:
            peer = osqp.OSQP(algebra="builtin")
            peer.setup(sparse.identity(14, format="csc"), np.zeros(14), matrix, None, bounds, verbose=False)
        peer.update(q=-nominal.ravel(), u=bounds, Ax=matrix.data)
        marks = [perf_counter()]
        peer.solve(raise_error=True)
        marks.append(perf_counter())
        idle(positions, nominal)
        marks.append(perf_counter())
        step = busy(positions, nominal)
        times.append(np.diff([*marks, perf_counter()]))
        positions = positions + DT * step.velocities
    solve, no_rounds, all_rounds = 1e6 * np.median(times, axis=0)
    one_round = (all_rounds - no_rounds) / ROUNDS
    print(f"one round of accelerated: {one_round:.2f} µs")
    print(f"one warm OSQP solve, without its update: {solve:.1f} µs")
    print(f"ratio: {one_round / solve:.3f}")


if __name__ == "__main__":
    main()
