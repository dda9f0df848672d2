"""WitMotion: one table for all devices, stamped with the time at which each batch arrived."""

from edgehar.recordings.columns.layout import TableLayout


def describe(layout: TableLayout) -> None:
    if {"DeviceName", "AccX(g)"} <= set(layout.table.header):
        layout.app, layout.group = "WitMotion", layout.table.source.stem
        layout.has_unpadded_ms = True
