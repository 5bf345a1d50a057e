"""How a long loop shows that it is getting on."""

from collections.abc import Callable, Iterable

Progress = Callable[[range], Iterable[int]]
"""Wraps the range of steps or rounds, as `rich.progress.track` does."""
