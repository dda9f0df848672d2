"""A logger's own file, which its table has decoded already."""

from dataclasses import replace

from edgehar.clock import WallClock
from edgehar.recordings.columns.layout import TableLayout
from edgehar.recordings.tables.loggers.logger_table import LoggerTable


def describe(ordinary: TableLayout) -> TableLayout | None:
    table = ordinary.table
    if not isinstance(table, LoggerTable):
        return None
    return replace(
        ordinary,
        app=table.maker,
        group=table.source.stem,
        position=table.position,
        subject=table.subject,
        zeros_are_missing=True,
        clock=WallClock() if ordinary.columns.time else None,
    )
