"""Names from users' files, made harmless where escaping HTML is not what they need."""

import re

_FORMULA = re.compile(r"(?:^|(?<=;))(?=[\s\"]*[=+\-@＝＋－＠])")


def printable(text: str) -> str:
    """On one line, with control characters spelled out."""
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in text)


def tag(text: str, most: int = 32) -> str:
    """Short enough for a drawing. Matplotlib's legends would skip a label that starts with an underscore."""
    text = printable(text[: most + 1])
    return " " * text.startswith("_") + (text if len(text) <= most else text[: most - 1] + "…")


def cell(text: str) -> str:
    """With an apostrophe wherever a spreadsheet would start a formula, also one that splits at semicolons."""
    return _FORMULA.sub("'", printable(text))
