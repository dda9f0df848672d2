"""WitMotion: one table for all devices, stamped with the time at which each batch arrived."""

from dataclasses import replace

from edgehar.recordings.columns.layout import TableLayout


def describe(ordinary: TableLayout) -> TableLayout | None:
    if not {"DeviceName", "AccX(g)"} <= set(ordinary.table.header):
        return None
    return replace(
        ordinary, app="WitMotion", group=ordinary.table.source.stem, has_unpadded_ms=True
    )
