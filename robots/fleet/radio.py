"""Bytes between addresses, over Zenoh in peer mode. Each address subscribes to one key of its own."""

import json
import os
import re
import time
from collections.abc import Sequence
from queue import Empty, SimpleQueue
from typing import Any

import cbf
from robots.fleet.messages import MOST_BYTES

LOOPBACK = "tcp/127.0.0.1:0"
MOST_WAITING = 4096
"""Payloads that have not been read. More are dropped, so that a flood cannot fill the memory."""
Config = str | os.PathLike[str] | Any
"""The path of a Zenoh configuration, or a `zenoh.Config`."""


class Radio:
    """With `patient`, sending waits for the receiver and for room. Otherwise it drops, and never blocks."""

    def __init__(self, address: int, listen: Sequence[str], connect: Sequence[str], config: Config) -> None:
        self._zenoh, self.patient, self.overflow = _zenoh(), False, 0
        self._inbox: SimpleQueue[bytes] = SimpleQueue()
        self._publishers: dict[tuple[int, bool], Any] = {}
        try:
            self._session = self._zenoh.open(_configured(self._zenoh, listen, connect, config))
        except self._zenoh.ZError as error:
            cause = re.sub(r" at \S+\.rs:\d+\.?", "", str(error))
            raise cbf.InputError(f"Zenoh could not start: {cause}") from None
        handler = self._zenoh.handlers.Callback(self._take, indirect=False)
        self._subscriber = self._session.declare_subscriber(f"cbf/{address}", handler)

    def send(self, address: int, payload: bytes) -> None:
        self._publisher(address).put(payload)

    def reaches(self, address: int) -> bool:
        """Whether that address is connected and listening."""
        return bool(self._publisher(address).matching_status.matching)

    def receive(self, until: float) -> bytes | None:
        """The next payload, waiting until this `time.monotonic()` at most."""
        try:
            return self._inbox.get(timeout=max(until - time.monotonic(), 0))
        except Empty:
            return None

    def close(self) -> None:
        if not self._session.is_closed():
            self._subscriber.undeclare()
            self._session.close()

    def _take(self, sample: Any) -> None:
        if self._inbox.qsize() >= MOST_WAITING:
            self.overflow += 1
        else:
            self._inbox.put(sample.payload.to_bytes()[: MOST_BYTES + 1])

    def _publisher(self, address: int) -> Any:
        if (key := (address, self.patient)) not in self._publishers:
            control = self._zenoh.CongestionControl
            self._publishers[key] = self._session.declare_publisher(
                f"cbf/{address}",
                congestion_control=control.BLOCK if self.patient else control.DROP,
                express=True,
            )
        return self._publishers[key]


def _zenoh() -> Any:
    try:
        import zenoh
    except ImportError:
        raise cbf.InputError("a fleet needs Zenoh: in the project's folder, pip install '.[fleet]'") from None
    return zenoh


def _configured(zenoh: Any, listen: Sequence[str], connect: Sequence[str], config: Config) -> Any:
    """The user's configuration, with our defaults where it is silent, and the endpoints that were named."""
    if config is None:
        result = zenoh.Config()
    else:
        given = isinstance(config, zenoh.Config)
        result = zenoh.Config.from_json5(str(config)) if given else zenoh.Config.from_file(os.fspath(config))
    defaults = {
        "mode": "peer",
        "scouting/multicast/enabled": False,
        "scouting/gossip/enabled": False,
        "scouting/delay": 0,
        "connect/retry": {"period_init_ms": 50, "period_max_ms": 500, "period_increase_factor": 2},
    }
    settings = {key: value for key, value in defaults.items() if result.get_json(key) == "null"}
    if result.get_json("listen/endpoints") == zenoh.Config().get_json("listen/endpoints"):
        settings["listen/endpoints"] = [LOOPBACK]  # Zenoh's own default is every interface.
    if config is None:
        settings |= {"transport/shared_memory/enabled": False, "transport/link/tx/lease": 2000}
    for key, endpoints in ("listen/endpoints", listen), ("connect/endpoints", connect):
        if endpoints:
            settings[key] = [endpoints] if isinstance(endpoints, str) else list(endpoints)
    for key, value in settings.items():
        result.insert_json5(key, json.dumps(value))
    return result
