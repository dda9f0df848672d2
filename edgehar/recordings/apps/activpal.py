"""activPAL's raw CSV: a spreadsheet's days, perhaps each sample's number, and unsigned counts."""

import numpy as np

from edgehar.clock import DAY_S
from edgehar.recordings.columns.layout import TableLayout
from edgehar.recordings.tables.dates import SHEET_DAYS
from edgehar.recordings.tables.table import (
    Columns,
    Triple,
    cells_of,
    filled_columns,
    numbers_of,
    usual_step,
)

_ZEROS_AND_COUNTS_PER_G = {8: (128, 64), 10: (512, 128)}
"""By bits: the activPAL3 spans ±2 g, and the activPAL4 ±4 g."""


def describe(layout: TableLayout) -> None:
    table, named = layout.table, filled_columns(layout.table)
    if any(table.header):
        used = [named[name] for name in ("time", "x", "y", "z") if name in named]
    else:
        filled = [index for index in range(len(table.header)) if cells_of(table, index)]
        used = filled[:1] + filled[-3:] if len(filled) in (4, 5) else []
    if len(used) < 4 or not 0.005 < DAY_S * usual_step(table, used[0]) < 60:
        return
    time, *axes = used
    counts = np.concatenate([numbers_of(table, index) for index in axes])
    are_counts = len(counts) and np.isin(counts, range(1024)).all() and counts.mean() > 50
    if not (are_counts and SHEET_DAYS[0] < numbers_of(table, time)[0] < SHEET_DAYS[1]):
        return
    layout.app, layout.group, layout.position = "activPAL", table.source.stem, "thigh"
    layout.columns = Columns({"acc": Triple(tuple(axes))}, (time,), "d")
    bits = 8 if counts.max() < 256 else 10
    layout.zero_count, layout.counts_per_g = _ZEROS_AND_COUNTS_PER_G[bits]
    layout.omits_repeats = True
