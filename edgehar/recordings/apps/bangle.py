"""Bangle.js's Acceleration Logger: 12.5 Hz, in counts or, if it is told so, in g."""

import numpy as np

from edgehar.recordings.columns.layout import TableLayout
from edgehar.recordings.tables.table import filled_columns, numbers_of, usual_step

_COUNTS_PER_G = 8192


def describe(layout: TableLayout) -> None:
    table, named = layout.table, filled_columns(layout.table)
    if not (named.keys() >= {"time", *"xyz"} and 75 < usual_step(table, named["time"]) < 85):
        return
    axes = [numbers_of(table, named[axis]) for axis in "xyz"]
    counts = np.array([axis[: min(map(len, axes))] for axis in axes])
    if not counts.size or (counts % 1).any() or layout.columns.time_unit != "ms":
        return
    # Other sensors write this header too, such as an MPU-6050 at twice the counts.
    size_g = np.linalg.norm(counts, axis=0).mean() / _COUNTS_PER_G
    if 0.85 < size_g < (6 if table.source.stem.startswith("accellog") else 1.8):
        layout.app, layout.position, layout.counts_per_g = "Bangle.js", "wrist", _COUNTS_PER_G
