"""How every command begins and ends."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NoReturn

import typer

import cbf
from sim import terminal
from sim.comparison import Comparison
from sim.records import writing
from sim.report.page import render


@contextmanager
def session() -> Iterator[None]:
    """Turn bad input into one line and exit status 2, and Ctrl-C into 130."""
    try:
        with terminal.announcing_compilation():
            yield
    except cbf.CBFError as error:
        terminal.say(f"error: {error}")
        raise typer.Exit(2) from None
    except KeyboardInterrupt:
        terminal.say("Interrupted.")
        raise typer.Exit(130) from None


def conclude(
    comparison: Comparison, summary: dict[str, Any] | None, folder: Path, title: str | None
) -> NoReturn:
    """Print the summary if there is one, or else the table; draw the report if it has a title; exit."""
    if summary is None:
        terminal.show(comparison)
    else:
        sys.stdout.write(writing.as_json(summary))
    leave(folder, None if title is None else render(comparison, title), good=comparison.safe)


def leave(folder: Path, page: str | None, *, good: bool) -> NoReturn:
    """Write the report if there is one, say where everything is, and exit with 0 or 1."""
    if page is not None:
        writing.write_text(folder / writing.REPORT, page)
    terminal.say(f"Saved in {folder}" + ("" if page is None else f". Open {folder / writing.REPORT}"))
    raise typer.Exit(0 if good else 1)
