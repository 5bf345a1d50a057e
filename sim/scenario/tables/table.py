"""A table of places, and the matching of its rows to robots by name."""

import reprlib
import unicodedata
from dataclasses import dataclass
from pathlib import Path

import cbf
from sim.scenario.errors import nearest
from sim.scenario.tables.body import Body, find_body
from sim.scenario.tables.columns import by_header, by_order
from sim.scenario.tables.numbers import read_numbers
from sim.scenario.text import note

_COMMENT_MARKS = ("#", "%", "//")
_SUMS = ("total", "totals", "grand total", "sum", "mean", "average")


@dataclass(frozen=True)
class Table:
    """Each row is [x, y] or [x, y, heading], and `lines` says where in the file it stands."""

    path: Path
    rows: list[list[float]]
    names: list[str] | None
    lines: list[int]

    def rows_for(self, robots: list[str]) -> list[list[float]]:
        """The rows in the order of these names, whatever their letter case."""
        names, known = self.names or [], set(map(_folded, robots))
        rows = dict(zip(map(_folded, names), self.rows, strict=True))
        rowless = [robot for robot in robots if _folded(robot) not in rows]
        for name, line in zip(names, self.lines, strict=True):
            if _folded(name) not in known:
                near = nearest(name, rowless[:1000])
                hint = f"did you mean {near!r}?" if near else "without names, rows are taken in order"
                raise cbf.InputError(
                    f"{self.path}: line {line}: no robot is named {reprlib.repr(name)}; {hint}"
                )
        if rowless:
            raise cbf.InputError(f"{self.path}: has no row for the robot {reprlib.repr(rowless[0])}")
        if len(known) < len(robots):
            raise cbf.InputError(f"{self.path}: cannot be matched by name, since robots.names repeats one")
        return [rows[_folded(robot)] for robot in robots]


def parse_table(text: str, path: Path, key: str = "start", headings: bool = False) -> Table:
    """`key` is the scenario's key that the table is for. `headings` is whether its robots have one."""
    try:
        body = find_body(text)
        columns = by_header(body, body.header, key, headings) if body.header else by_order(body, headings)
        rows = read_numbers(body, columns)
        names = None if columns.name is None else _read_names(body, columns.name)
    except cbf.InputError as error:
        raise cbf.InputError(f"{path}: {error}") from None
    for remark in columns.remarks:
        note(path, remark)
    return Table(path, rows, names, [line.number for line in body.lines])


def _read_names(body: Body, place: int) -> list[str] | None:
    names = [unicodedata.normalize("NFC", row[place]) if place < len(row) else "" for row in body.rows]
    if not any(names):
        return None
    seen: dict[str, int] = {}
    numbered = all(name.startswith(_COMMENT_MARKS) for name in names)
    for line, name in zip(body.lines, names, strict=True):
        if not name:
            raise line.fault("the name is missing")
        if (first := seen.setdefault(_folded(name), line.number)) != line.number:
            raise line.fault(f"the name {reprlib.repr(name)} is already in line {first}")
        if line.text.lstrip().startswith(_COMMENT_MARKS) and not numbered:
            raise line.fault("could be a robot or a comment; quote the name, or put a space after the mark")
    if len(names) > 1 and _folded(names[-1]).rstrip(":") in _SUMS:
        raise body.lines[-1].fault(f"{names[-1]!r} looks like a sum; remove the row, or rename it")
    return names


def _folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFC", name).casefold().split())
