"""The cost above the optimum, summed along the centralized path."""

import numpy as np

from benchmarks import scenes
from benchmarks.tables import show

SETTINGS = {
    "0 (equal split)": {"rounds": 0},
    "5": {"rounds": 5},
    "10": {},
    "10, with 30% of messages lost": {"loss": 0.3},
    "30": {"rounds": 30},
}
LAYOUTS = 20


def excess(scene, steps):
    """One figure for each of `SETTINGS`, and the worst violation of any."""
    filters = [scenes.safety_filter(**options) for options in SETTINGS.values()]
    costs, optimum, violation = np.zeros(len(filters)), 0.0, 0.0
    for positions, nominal, best in scenes.path(scene, steps, solver="centralized"):
        results = [safety(positions, nominal) for safety in filters]
        costs += [scenes.cost(nominal, step.velocities) for step in results]
        optimum += scenes.cost(nominal, best)
        violation = max(violation, *(step.violation for step in results))
    return costs / optimum - 1, violation


def main():
    results = [excess(scenes.crowd(100, seed), 400) for seed in range(LAYOUTS)]
    results += [excess(scenes.ring(64), 900), excess(scenes.gather(100), 300)]
    *crowds, ring, gather = (figures for figures, _ in results)
    table = np.column_stack([np.mean(crowds, axis=0), np.max(crowds, axis=0), ring, gather])
    show(
        ["Rounds", f"Crowd of 100, mean of {LAYOUTS}", "Crowd, worst layout", "Ring of 64", "Gather, 100"],
        [
            (name, *(f"{100 * value:.3g}%" for value in row))
            for name, row in zip(SETTINGS, table, strict=True)
        ],
    )
    print(f"Worst violation: {max(violation for _, violation in results):.0e}")


if __name__ == "__main__":
    main()
