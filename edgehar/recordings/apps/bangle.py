"""Bangle.js's Acceleration Logger: 12.5 Hz, in counts or, if it is told so, in g."""

from dataclasses import replace

import numpy as np

from edgehar.recordings.columns.layout import TableLayout
from edgehar.recordings.tables.table import usual_step

_COUNTS_PER_G = 8192


def describe(ordinary: TableLayout) -> TableLayout | None:
    table = ordinary.table
    if table.header[:4] != ["Time (ms)", "X", "Y", "Z"] or not 75 < usual_step(table, 0) < 85:
        return None
    rows = [row[1:4] for row in table.sample if len(row) > 3]
    counts = [
        row for row in rows if all(cell.strip().removeprefix("-").isdecimal() for cell in row)
    ]
    if 2 * len(counts) <= len(rows):
        return None
    # Other sensors write this header too, such as an MPU-6050 at twice the counts.
    size_g = np.linalg.norm(np.array(counts, float), axis=1).mean() / _COUNTS_PER_G
    if not (0.85 < size_g < 1.8 or table.source.stem.startswith("accellog")):
        return None
    return replace(ordinary, app="Bangle.js", position="wrist", counts_per_g=_COUNTS_PER_G)
