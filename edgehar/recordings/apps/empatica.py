"""Empatica E4: `ACC.csv` has a line with the start, one with the rate, and then 1/64 g."""

from dataclasses import replace

from edgehar.clock import UNIX_TIME, WallClock
from edgehar.recordings.columns.layout import TableLayout
from edgehar.recordings.tables.dates import clock_at
from edgehar.recordings.tables.table import Columns, Triple
from edgehar.recordings.tables.text_table import TextTable

_COUNTS_PER_G = 64


def describe(ordinary: TableLayout) -> TableLayout | None:
    table = ordinary.table
    if not isinstance(table, TextTable) or len(table.header) != 3 or table.preamble:
        return None
    # A start that is a date, as in some published sets, passes for a header.
    top = ([table.header] if table.header_line else []) + table.sample[:2]
    try:
        (start,), (rate,) = ({cell.strip() for cell in row} for row in top[:2])
        rate_hz = float(rate.replace(",", "."))
        clock = clock_at(table.source, start) or WallClock(float(start.replace(",", ".")))
    except ValueError:
        return None
    if not (1e9 < clock.origin_s < 1e10 and 1 <= rate_hz <= 1000):
        return None
    return replace(
        ordinary,
        table=table.below(2),
        app="Empatica E4",
        columns=Columns((), None, {"acc": Triple((0, 1, 2))}, {}),
        position="wrist",
        counts_per_g=_COUNTS_PER_G,
        rate_hz=rate_hz,
        clock=UNIX_TIME._replace(origin_s=clock.origin_s),
    )
