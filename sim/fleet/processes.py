"""The node processes of `cbf fleet`, on loopback. None outlives it."""

import os
import socket
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

import cbf

MOST_NODES = 128
ONE_THREAD = dict.fromkeys(["NUMBA_NUM_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"], "1")


class Processes:
    """Each node also ends by itself when its standard input closes, in case this process is killed."""

    def __init__(self, scenario: str, count: int, run: str) -> None:
        if count > MOST_NODES:
            limit = f"at most {MOST_NODES} processes, at about 0.2 GB each"
            raise cbf.InputError(f"a fleet starts {limit}, but there are {count:,} robots", "robots.start")
        self._folder, self._run = TemporaryDirectory(prefix="cbf-fleet-"), run
        self._path("scenario.toml").write_text(scenario, "utf-8")
        *self._endpoints, self.world_endpoint = free_endpoints(count + 1)
        self._running: dict[int, subprocess.Popen[bytes]] = {}

    def start(self, robot: int) -> None:
        peers = [self.world_endpoint, *(self._endpoints[other] for other in self._running)]
        words = ["node", self._path("scenario.toml"), "--robot", robot, "--run", self._run, "--until-eof"]
        words += [
            "--listen",
            self._endpoints[robot],
            *(word for peer in peers for word in ("--connect", peer)),
        ]
        with self._path(f"{robot}.log").open("wb") as log:
            self._running[robot] = subprocess.Popen(
                [sys.executable, "-P", "-m", "sim", *map(str, words)],
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=log,
                env=os.environ | ONE_THREAD,
                start_new_session=True,  # Ctrl-C is for the fleet, which then ends its nodes.
            )

    def kill(self, robot: int) -> None:
        if process := self._running.get(robot):
            process.kill()
            process.communicate()
            del self._running[robot]

    def ended(self) -> dict[int, str]:
        """The robots whose process has ended unasked since the last call, each with its last words."""
        robots = [robot for robot, process in self._running.items() if process.poll() is not None]
        words = {}
        for robot in robots:
            lines = self._path(f"{robot}.log").read_text(errors="replace").splitlines()
            status = self._running[robot].returncode
            words[robot] = lines[-1] if lines and status > 0 else f"exit status {status}"
            self.kill(robot)
        return words

    def close(self) -> None:
        for process in self._running.values():
            process.kill()
        for robot in list(self._running):
            self.kill(robot)
        self._folder.cleanup()

    def _path(self, name: str) -> Path:
        return Path(self._folder.name, name)


def free_endpoints(count: int) -> list[str]:
    with ExitStack() as stack:
        sockets = [stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(count)]
        return [f"tcp/127.0.0.1:{each.getsockname()[1]}" for each in sockets]
