"""Which columns hold the numbers and the names: by the header, or else by their order."""

import re
import reprlib
from collections import Counter
from typing import NamedTuple

from sim.scenario.tables.body import Body
from sim.scenario.tables.cells import is_number
from sim.scenario.tables.header import Column, Header


class Columns(NamedTuple):
    """`numbers` has x, y and perhaps the heading, and `remarks` what the user should know of the choice."""

    numbers: list[Column]
    scales: list[float]
    name: int | None
    remarks: list[str]


def by_header(body: Body, header: Header, key: str, headings: bool) -> Columns:
    width = len(header.columns)
    for line, row in zip(body.lines, body.rows, strict=True):
        if len(row) > width or (len(row) < width and body.delimiter == " "):
            raise line.fault(f"has {_cells(row)}, but the header has {width}{_advice(body, row, width)}")
    meanings = ("x", "y", "heading") if headings else ("x", "y")
    numbers = [column for meaning in meanings if (column := header.column(meaning, key))]
    name = header.column("name", key) or header.column("id", key) or _names_in_front(body, header)
    others = [each for each in header.columns if each.label and not each.key and each not in (name, *numbers)]
    labels = [each.label for each in others if each.meaning != "id"]
    remarks = [f"these columns are not used: {reprlib.repr(labels)[1:-1]}"] if labels else []
    return Columns(numbers, list(map(header.scale, numbers)), name.place if name else None, remarks)


def by_order(body: Body, headings: bool) -> Columns:
    """x, y and the heading, with a name before or after them."""
    width = Counter(map(len, body.rows)).most_common(1)[0][0]
    for line, row in zip(body.lines, body.rows, strict=True):
        if len(row) != width:
            advice = _advice(body, row, width) or "; begin a title or a remark with '# '" * (
                not _is_bare(row)
            )
            raise line.fault(f"has {_cells(row)}, but other rows have {width}{advice}")
    wordy = [place for place in range(width) if not any(is_number(row[place]) for row in body.rows)]
    name = wordy[0] if width > 2 and wordy in ([0], [width - 1]) else None
    places = [place for place in range(width) if place != name]
    if not 2 <= len(places) <= 2 + headings:
        raise body.lines[0].fault(_ambiguity(body, len(places)))
    numbers = [Column(place, word, word) for place, word in zip(places, ("x", "y", "heading"), strict=False)]
    remarks = _title_remarks(body, width)
    firsts = [row[places[0]] for row in body.rows[:9]]
    if len(places) == 3 and len(firsts) > 1 and "".join(firsts) in "0123456789"[: len(firsts) + 1]:
        remarks.append(
            "is read as x, y, heading; if the first column numbers the robots, add the header id,x,y"
        )
    return Columns(numbers, [1.0] * len(numbers), name, remarks)


def _names_in_front(body: Body, header: Header) -> Column | None:
    """A first column of distinct words holds the names, whatever the header calls it."""
    first, cells = header.columns[0], [row[0] for row in body.rows]
    are_names = all(cells) and not any(map(is_number, cells)) and len(set(cells)) == len(cells)
    return first if first.meaning is None and are_names else None


def _title_remarks(body: Body, width: int) -> list[str]:
    """What looks like a title may be a header in words that we do not know, or a damaged row."""
    if body.title is None:
        return []
    words = [cell for cell in body.title.cells(body.delimiter) if cell]
    are_labels = all(re.fullmatch(r"[\w.-]+ *(?:[(\[].*)?", word) for word in words)
    if len(words) == width and are_labels and body.delimiter != " ":
        raise body.title.fault(f"the header should name x and y, not {reprlib.repr(words)[1:-1]}")
    return [f"has no header, so x comes before y, and all above line {body.lines[0].number} is a title"]


def _ambiguity(body: Body, count: int) -> str:
    row = body.rows[0]
    if count < 2:
        return f"should hold x and y, not {reprlib.repr(body.lines[0].text)}"
    if count == len(row) == 3 and _is_bare(row):
        return "three numbers could be id,x,y or x,y,heading; add a header that says which"
    advice = _advice(body, row, 2)
    return f"has {_cells(row)} and no header to tell x and y by; add one, such as name,x,y{advice}"


def _advice(body: Body, row: list[str], width: int) -> str:
    if len(row) > width and body.delimiter == "," and sum(cell.isdigit() for cell in row) >= len(row) - width:
        return "; decimal commas need semicolons between the cells"
    if len(row) > width and body.delimiter in ", " and sum(not is_number(cell) for cell in row) > 1:
        return f"; a name with a {'comma' if body.delimiter == ',' else 'space'} needs double quotes"
    return ""


def _is_bare(row: list[str]) -> bool:
    return all(map(is_number, row))


def _cells(row: list[str]) -> str:
    return f"{len(row)} cell{'s' * (len(row) != 1)}"
