"""What `edgehar record` writes: seconds from its start, and the wall clock beside them."""

from edgehar.recordings.columns.layout import TableLayout


def describe(layout: TableLayout) -> None:
    header = layout.table.header
    if header[:1] == ["time"] and "recorded_at" in header:
        layout.columns.clock = header.index("recorded_at")
