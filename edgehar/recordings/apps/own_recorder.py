"""What `edgehar record` writes: seconds from its start, and the wall clock beside them."""

from dataclasses import replace

from edgehar.recordings.columns.layout import TableLayout

CLOCK_COLUMN = "recorded_at"


def describe(ordinary: TableLayout) -> TableLayout | None:
    table = ordinary.table
    if table.header[:1] != ["time"] or CLOCK_COLUMN not in table.header:
        return None
    return replace(
        ordinary, columns=replace(ordinary.columns, clock=table.header.index(CLOCK_COLUMN))
    )
