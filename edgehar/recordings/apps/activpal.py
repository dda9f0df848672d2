"""activPAL's raw CSV: a spreadsheet's days, perhaps each sample's number, and unsigned counts."""

import re
from dataclasses import replace

from edgehar.clock import DAY_S
from edgehar.recordings.columns.layout import TableLayout
from edgehar.recordings.tables.table import Columns, Triple, cells_of, usual_step
from edgehar.recordings.vocabulary import plain_names

_HEADERS = (["time", "sampleindex", "x", "y", "z"], ["time", "x", "y", "z"], [""] * 4, [""] * 5)
_ZEROS_AND_COUNTS_PER_G = {8: (128, 64), 10: (512, 128)}
"""By bits: the activPAL3 spans ±2 g, and the activPAL4 ±4 g."""


def describe(ordinary: TableLayout) -> TableLayout | None:
    table, width = ordinary.table, len(ordinary.table.header)
    axes = tuple(range(width - 3, width))
    if plain_names(table.header) not in _HEADERS or not 0.005 < DAY_S * usual_step(table, 0) < 1e3:
        return None
    counts = [cell for index in axes for cell in cells_of(table, index)]
    is_in_days = cells_of(table, 0)[0][5:6] in (".", ",") and usual_step(table, 0) < 1e-3
    if not (is_in_days and counts and all(re.fullmatch(r"-0|\d{1,4}", cell) for cell in counts)):
        return None
    zero, per_g = _ZEROS_AND_COUNTS_PER_G[8 if max(map(int, counts)) < 256 else 10]
    return replace(
        ordinary,
        app="activPAL",
        columns=Columns((0,), "d", {"acc": Triple(axes)}, {}),
        group=table.source.stem,
        position="thigh",
        counts_per_g=per_g,
        zero_count=zero,
        omits_repeats=True,
    )
