"""What a header says about each column."""

import math
import re
from typing import NamedTuple, Self

from sim.scenario.errors import unknown
from sim.scenario.tables.cells import DELIMITERS, Line

_LENGTHS = {"m": 1.0, "cm": 0.01, "mm": 0.001, "km": 1000.0, "in": 0.0254, "ft": 0.3048}
_LENGTHS |= dict.fromkeys(("metres", "meters", "metre", "meter"), 1.0)
_ANGLES = dict.fromkeys(("rad", "radians"), 1.0) | dict.fromkeys(("deg", "degrees", "°"), math.pi / 180)
_UNITS = {"x": _LENGTHS, "y": _LENGTHS, "heading": _ANGLES}
_WORDS = {
    "x": ("x", "x0", "px", "dx"),
    "y": ("y", "y0", "py", "dy"),
    "heading": ("heading", "theta", "θ", "yaw", "angle", "orientation", "phi", "psi"),
    "name": ("name", "names", "label"),
    "id": ("id", "robot", "robots", "agent", "number", "no", "nr", "index", "#"),
}
_MEANINGS = {word: meaning for meaning, words in _WORDS.items() for word in words}
_KEYS = {"start": "start", "initial": "start", "goal": "goals", "target": "goals", "offset": "offsets"}
_FILLERS = {"pos", "position", "coord", "coordinate", "0"}


class Column(NamedTuple):
    """`meaning` is a key of `_WORDS`, and `key` that of the scenario, where the label tells them."""

    place: int
    label: str
    meaning: str | None
    key: str | None = None
    unit: str | None = None


class Header(NamedTuple):
    line: Line
    columns: list[Column]

    def column(self, meaning: str, key: str) -> Column | None:
        """Of several, as in a table with start_x and goal_x, the one for this key of the scenario."""
        every = [column for column in self.columns if column.meaning == meaning]
        found = [each for each in every if each.key == key] or [each for each in every if not each.key]
        if len(found := found or every) > 1 and meaning != "id":
            raise self.line.fault(f"both {found[0].label!r} and {found[1].label!r} could be the {meaning}")
        return found[0] if found else None

    def scale(self, column: Column) -> float:
        """What turns the column's numbers into metres or radians."""
        units = _UNITS[str(column.meaning)]
        if column.unit is not None and column.unit not in units:
            raise self.line.fault(f"{column.label!r} has an {unknown('unit', column.unit, units)}")
        return units.get(column.unit or "", 1.0)

    def with_units(self, cells: list[str]) -> Self | None:
        """If these cells, from the line below, are units."""
        units = {place: cell.strip("()[]").casefold() for place, cell in enumerate(cells)}
        if not all(units.get(each.place) in _LENGTHS for each in self.columns if each.meaning in ("x", "y")):
            return None
        columns = [each._replace(unit=each.unit or units.get(each.place) or None) for each in self.columns]
        return self._replace(columns=columns)


def as_header(line: Line, delimiter: str) -> Header | None:
    """If the line names x and y. It may be a comment, as NumPy writes it, and have a delimiter of its own."""
    text = re.sub(r"^\s*(?:#+ +(?![,;|])|#(?=\w)|%+ *|// *)", "", line.text)
    text = re.sub(r"(?<! ) +(?=[(\[])", "", text)
    for each in delimiter + DELIMITERS:
        columns = [_column(*item) for item in enumerate(Line(line.number, text).cells(each))]
        is_prose = (
            each == " "
            and (delimiter != " " or line.is_comment)
            and not all(column.meaning for column in columns)
        )
        if {"x", "y"} <= {column.meaning for column in columns} and not is_prose:
            return Header(line, columns)
    return None


def _column(place: int, label: str) -> Column:
    text, unit = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", label).casefold(), None
    if bracketed := re.fullmatch(r"([^(\[/]*)[(\[/]([^)\]]*)[)\]]?", text):
        text, unit = bracketed[1], bracketed[2].strip()
    words = re.findall(r"[^\W_]+|[#°]", text)
    if unit is None and len(words) > 1 and words[-1] in _LENGTHS | _ANGLES:
        unit = words.pop()
        words = words[:-1] if words[-1] == "in" else words
    key = next((_KEYS[word] for word in words if word in _KEYS), None)
    meanings = {_MEANINGS.get(word) for word in words if word not in _KEYS and word not in _FILLERS}
    if len(meanings) > 1:
        meanings.discard("id")  # As in "robot name".
    return Column(place, label, meanings.pop() if len(meanings) == 1 else None, key, unit)
