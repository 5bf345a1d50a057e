"""The `cbf` command, with one file for each of its commands."""

import io
import signal
import sys

import typer

from sim.cli import bundled, compare, fleet, report, run, solve

app = typer.Typer(
    help="Run robot fleets under a distributed safety filter, and solve coupled problems. "
    "Exits 0 if safe or solved, 1 if not, 2 on bad input.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
)
for command in (run.run, compare.compare, solve.solve, report.report, fleet.fleet, fleet.node):
    app.command()(command)
app.command("list")(bundled.list_bundled)
app.command()(bundled.new)


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # A narrow code page must not cost the verdict.
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # So that it too saves the steps so far.
    app(prog_name="cbf")
