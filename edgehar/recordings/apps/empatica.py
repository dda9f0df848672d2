"""Empatica E4: `ACC.csv` has a line with the start, one with the rate, and then 1/64 g."""

from edgehar.clock import UNIX_TIME, WallClock
from edgehar.recordings.columns.layout import TableLayout
from edgehar.recordings.tables.dates import clock_at
from edgehar.recordings.tables.table import Columns, Triple
from edgehar.recordings.tables.text_table import TextTable

_COUNTS_PER_G = 64


def describe(layout: TableLayout) -> None:
    table = layout.table
    if not isinstance(table, TextTable) or len(table.header) != 3 or table.preamble:
        return
    # A start that is a date, as in some published sets, passes for a header.
    top = ([table.header] if table.header_line else []) + table.sample[:2]
    try:
        (start,), (rate,) = ({cell.strip() for cell in row} for row in top[:2])
        rate_hz = float(rate.replace(",", "."))
        clock = clock_at(table.source, start) or WallClock(float(start.replace(",", ".")))
    except ValueError:
        return
    if 1e9 < clock.origin_s < 1e10 and 1 <= rate_hz <= 1000:
        table.start_below(2)
        layout.app, layout.position, layout.counts_per_g = "Empatica E4", "wrist", _COUNTS_PER_G
        layout.columns = Columns({"acc": Triple((0, 1, 2))})
        layout.rate_hz, layout.clock = rate_hz, UNIX_TIME._replace(origin_s=clock.origin_s)
