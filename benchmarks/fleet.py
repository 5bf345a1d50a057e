"""Rounds and bytes of a fleet of real processes on loopback, beside the same steps in one process."""

import numpy as np

from benchmarks.tables import show
from sim.fleet.launch import run_fleet
from sim.fleet.plan import Plan
from sim.scenario.document import load
from sim.scenario.experiment import Experiment
from sim.scenario.files import locate


def measure(count):
    """The first 3 s of the bundled crowd, at 10 rounds in a period of 20 ms."""
    experiment = Experiment(load(locate("crowd"), [f"robots.start.count={count}", "duration=3"]))
    lockstep, real_time = (run_fleet(experiment, Plan(each), None, iter, print) for each in (False, True))
    talking = lockstep.numbers_sent > 0
    step, alone = (np.median(run.filter_seconds[talking]) for run in (lockstep, experiment.run()))
    return (
        count,
        f"{lockstep.numbers_sent.mean() / (20 * count):.1f}",
        f"{lockstep.fleet['mean_bytes_sent']:.0f}",
        f"{1e3 * step:.1f}",
        f"{step / alone:.0f}",
        f"{10 * lockstep.dt / step:.0f}",
        f"{real_time.fleet['mean_complete_rounds']:.1f}",
        f"{real_time.fleet['stopped_robot_steps'] / (count * len(real_time.commands)):.0%}",
        "safe" if real_time.safe else "UNSAFE",
    )


def main():
    header = ["Nodes", "Neighbours", "Bytes a robot a step", "Lockstep step, ms", "× one process"]
    header += ["Rounds that fit 20 ms", "Real time: complete rounds", "Late commands", "Verdict"]
    show(header, [measure(count) for count in (2, 4, 8, 12, 16)])


if __name__ == "__main__":
    main()
