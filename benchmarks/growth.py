"""Time and peak memory of whole commands, at the usual size and at ten times that."""

import os
import subprocess
import sys
from tempfile import TemporaryDirectory
from time import perf_counter

from benchmarks.tables import show

SIZES = {
    "start-up: 10 robots, 1 step": (10, 1, 1),
    "10,000 robots, 150 steps": (10_000, 150, 1),
    "100,000 robots, 150 steps": (100_000, 150, 1),
    "1,000 robots, 1,000 steps": (1_000, 1_000, 1),
    "1,000 robots, 10,000 steps": (1_000, 10_000, 1),
    "the same, recording every 100th": (1_000, 10_000, 100),
}


def measure(count, steps, every):
    """`cbf run` on the crowd, with its report. No robot counts as arrived, so that every step is run."""
    settings = (
        f"robots.start.count={count}",
        f"duration={0.02 * steps}",
        f"record_every={every}",
        "task.arrival=0",
    )
    with TemporaryDirectory() as folder:
        words = ["run", "crowd", "--out", folder, *(word for each in settings for word in ("--set", each))]
        began = perf_counter()
        process = subprocess.Popen([sys.executable, "-m", "sim", *words], stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        assert status == 0
        return f"{perf_counter() - began:.1f}", f"{usage.ru_maxrss / 1e3:,.0f}"


def main():
    measure(1_000, 1, 1)  # Fills the kernel cache.
    show(["Crowd", "Seconds", "Peak memory, MB"], [(name, *measure(*size)) for name, size in SIZES.items()])


if __name__ == "__main__":
    main()
