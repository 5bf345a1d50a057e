"""The colours of the page's animation and of the figures. Red is kept for what went wrong."""

import numpy as np

from cbf.arrays import Indices
from sim.run import Run

INK, ALARM, LINK, DOWN = "#475569", "#dc2626", "#64748b", "#cbd5e1"
RUN_COLORS = (
    *("#1e293b", "#ea7317", "#2563eb", "#0d9488", "#9333ea", "#65a30d"),
    *("#db2777", "#ca8a04", "#0284c7", "#78716c", "#92400e"),
)
SET_COLORS = ("#0d9488", "#6366f1", "#ca8a04", "#db2777", "#0284c7", "#78716c")
WHEEL = (
    *("#2563eb", "#0284c7", "#0891b2", "#0d9488", "#16a34a", "#65a30d"),
    *("#d9a404", "#ea7317", "#db2777", "#c026d3", "#9333ea", "#4f46e5"),
)


def hues(run: Run) -> Indices:
    """Each robot's place on the wheel. A crowd's go by the bearing of the goals, so that order shows."""
    places = run.positions[0] if run.goals is None else run.goals
    if len(places) <= len(WHEEL):
        return np.arange(len(places)) * 7 % len(WHEEL)
    x, y = np.transpose(places - places.mean(axis=0))
    return np.asarray(np.floor(np.arctan2(y, x) / (2 * np.pi) * len(WHEEL) + 0.51).astype(int) % len(WHEEL))
