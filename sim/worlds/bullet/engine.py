"""One connection to pybullet, and a lid on what pybullet prints."""

import ctypes
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, partial
from importlib import import_module
from typing import Any

import cbf

_OPEN_A_WINDOW = "import os, pybullet; os._exit(42 if pybullet.connect(pybullet.GUI) >= 0 else 1)"


class Engine:
    """pybullet's constants, and its functions bound to a physics server that nothing else uses."""

    def __init__(self, gui: bool) -> None:
        self._module = load()
        if gui:
            require_display()
        with silenced(1, 2):
            try:
                self._client = self._module.connect(self._module.GUI if gui else self._module.DIRECT)
            except self._module.error as error:
                raise cbf.InputError(f"pybullet cannot start: {error}", "gui" if gui else None) from None
        if self._client < 0:
            raise cbf.InputError("pybullet cannot start another world; close some of the others")

    def __getattr__(self, name: str) -> Any:
        if self._client < 0:  # pybullet may have given the number to another world by now.
            raise cbf.InputError("this world is closed", "world")
        member = getattr(self._module, name)
        return partial(member, physicsClientId=self._client) if callable(member) else member

    @contextmanager
    def connected(self) -> Iterator[None]:
        """Name the cause if the user closes the window under the calls within."""
        try:
            yield
        except self._module.error:
            if self.isConnected():
                raise
            raise cbf.InputError("pybullet's window was closed before the end of the run") from None

    def close(self) -> None:
        if self._client >= 0 and self.isConnected():
            with silenced(1, 2):
                self.disconnect()
        self._client = -1


def load() -> Any:
    """The pybullet module."""
    try:
        with silenced(1, 2):
            return import_module("pybullet")
    except ImportError as error:
        advice = "in the distributed-cbf folder, run: pip install '.[pybullet]'"
        raise cbf.InputError(f"pybullet cannot be imported ({error}); {advice}") from None


@cache
def require_display() -> None:
    """Try a window in another process first, since pybullet ends a process in which X11 refuses one."""
    if sys.platform in ("win32", "darwin"):
        return
    if not (display := os.environ.get("DISPLAY")):
        raise cbf.InputError("pybullet's window needs a display, but DISPLAY is not set", "gui")
    if subprocess.run([sys.executable, "-c", _OPEN_A_WINDOW], capture_output=True).returncode != 42:
        raise cbf.InputError(f"pybullet cannot open an OpenGL window on display {display}", "gui")


@contextmanager
def silenced(*descriptors: int) -> Iterator[None]:
    """Drop what is written to these file descriptors, by C code as well."""
    _flush()
    with open(os.devnull, "wb") as sink:  # noqa: PTH123
        originals = {descriptor: os.dup(descriptor) for descriptor in descriptors}
        try:
            for descriptor in descriptors:
                os.dup2(sink.fileno(), descriptor)
            yield
        finally:
            _flush()
            for descriptor, original in originals.items():
                os.dup2(original, descriptor)
                os.close(original)


def _flush() -> None:
    """Empty Python's buffers and C's, so that text goes where its descriptor led when it was written."""
    for stream in filter(None, (sys.stdout, sys.stderr)):
        stream.flush()
    ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None).fflush(None)
