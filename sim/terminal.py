"""What the command line shows. Results go to standard output, and all else to standard error."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

from numba.core import event
from rich import box
from rich.console import Console
from rich.markup import escape
from rich.progress import track
from rich.table import Table
from rich.text import Text

from cbf.general.driver import Progress
from sim.comparison import Comparison
from sim.report.words import table, verdict


def say(line: str) -> None:
    """Write exactly one line to standard error, whatever a user's file put in it."""
    print("".join(char if char.isprintable() else repr(char)[1:-1] for char in line), file=sys.stderr)


def progress_bar(label: str) -> Progress:
    console = Console(stderr=True)
    if not console.is_terminal:
        return iter
    return partial(track, description=escape(label), console=console, transient=True)


def show(comparison: Comparison) -> None:
    show_table(table(comparison), [(label, run.safe, verdict(run)) for label, run in comparison.runs.items()])


def show_table(cells: list[list[str]], verdicts: list[tuple[str, bool, str]]) -> None:
    """Print the table, then each verdict: a label, whether it is good, and its words."""
    (corner, *labels), *rows = cells
    grid = Table(corner, box=box.SIMPLE_HEAD)
    for label in labels:
        grid.add_column(label, justify="right", overflow="fold")
    for row in rows:
        grid.add_row(*row)
    console = Console(highlight=False)
    console.print(grid)
    for label, good, words in verdicts:
        name = (label, "bold green" if good else "bold red")
        console.print(Text.assemble(name, "  ", words), soft_wrap=True)


@contextmanager
def announcing_compilation() -> Iterator[None]:
    """Say so, once, if Numba has to compile. Loading a kernel from its cache raises no event."""
    with event.install_listener("numba:compile", _Announcer()):
        yield


class _Announcer(event.Listener):  # type: ignore[misc]
    said = False

    def on_start(self, _: object) -> None:
        if not self.said:
            self.said = True
            say("First run: compiling the kernels. Later runs load them from the cache.")

    def on_end(self, _: object) -> None:
        """Nothing more to say."""
