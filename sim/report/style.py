"""The look of every figure. Importing this loads Matplotlib."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager

from sim.report.colors import INK

WIDTH = 10.0  # inches
OTHER_SCRIPTS = (
    *("Noto Sans CJK JP", "WenQuanYi Zen Hei", "Droid Sans Fallback"),
    *("Hiragino Sans", "Arial Unicode MS", "Microsoft YaHei", "Malgun Gothic"),
)
STYLE = {
    "axes.edgecolor": "#cbd5e1",
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.labelcolor": INK,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 11,
    "figure.constrained_layout.use": True,
    "font.size": 9.5,
    "grid.color": "#eef2f6",
    "legend.frameon": False,
    "pdf.fonttype": 42,  # Publishers refuse the default, Type 3.
    "svg.hashsalt": "cbf",  # The same record gives the same file.
    "text.parse_math": False,
    "xtick.color": INK,
    "ytick.color": INK,
}


@contextmanager
def styled() -> Iterator[None]:
    """A letter that no font has is drawn as a box, without a warning."""
    installed = fontManager.get_font_names()
    fonts = {"font.family": ["DejaVu Sans", *(name for name in OTHER_SCRIPTS if name in installed)]}
    log = logging.getLogger("matplotlib.font_manager")
    level = log.level
    with matplotlib.style.context(["default", STYLE, fonts]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", r"Glyph \d+ .*missing from|Matplotlib currently does not support")
        log.setLevel(logging.ERROR)  # It would tell of each of the other fonts that has no bold.
        try:
            yield
        finally:
            log.setLevel(level)


def drawn(figures: Iterator[tuple[str, str, Figure]], kind: str) -> list[tuple[str, str, bytes]]:
    """The title, the caption and the PNG, SVG or PDF of each figure that a generator makes."""
    with styled():
        return [(title, caption, _file(figure, kind)) for title, caption, figure in figures]


def abreast(count: int, height: float, *, shared: bool = False) -> tuple[Figure, list[Axes]]:
    """A figure with panels two abreast, each `height` inches tall."""
    columns, rows = min(count, 2), (count + 1) // 2
    figure = Figure(figsize=(WIDTH, height * rows))
    panels = list(figure.subplots(rows, columns, sharex=shared, sharey=shared, squeeze=False).flat)
    for spare in panels[count:]:
        spare.remove()
    return figure, panels[:count]


def _file(figure: Figure, kind: str) -> bytes:
    buffer, undated = BytesIO(), {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(kind)
    figure.savefig(buffer, format=kind, dpi=160 if kind == "svg" else 300, metadata=undated)
    return buffer.getvalue()
