"""The look of every figure. Importing this loads Matplotlib."""

from collections.abc import Iterator
from io import BytesIO

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure

WIDTH = 10.0  # inches
INK, ALARM = "#475569", "#dc2626"
RUN_COLORS = ("#1e293b", "#ea7317", "#2563eb", "#0d9488", "#9333ea", "#65a30d")
SET_COLORS = ("#0d9488", "#6366f1", "#ca8a04", "#db2777", "#0284c7", "#78716c")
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
    "text.parse_math": False,
    "xtick.color": INK,
    "ytick.color": INK,
}


def drawn(figures: Iterator[tuple[str, str, Figure]]) -> list[tuple[str, str, bytes]]:
    """The title, the caption and the SVG of each figure that a generator makes."""
    with matplotlib.style.context(["default", STYLE]):
        return [(title, caption, _svg(figure)) for title, caption, figure in figures]


def abreast(count: int, height: float, *, shared: bool = False) -> tuple[Figure, list[Axes]]:
    """A figure with panels two abreast, each `height` inches tall."""
    columns, rows = min(count, 2), (count + 1) // 2
    figure = Figure(figsize=(WIDTH, height * rows))
    panels = list(figure.subplots(rows, columns, sharex=shared, sharey=shared, squeeze=False).flat)
    for spare in panels[count:]:
        spare.remove()
    return figure, panels[:count]


def _svg(figure: Figure) -> bytes:
    buffer = BytesIO()
    figure.savefig(buffer, format="svg", dpi=160, metadata={"Date": None})
    return buffer.getvalue()
