"""A logger's own file, which its table has decoded already."""

from edgehar.clock import WallClock
from edgehar.recordings.columns.layout import TableLayout
from edgehar.recordings.tables.loggers.logger_table import LoggerTable


def describe(layout: TableLayout) -> None:
    if isinstance(table := layout.table, LoggerTable):
        layout.app, layout.group, layout.zeros_are_missing = table.maker, table.source.stem, True
        layout.position, layout.subject = table.position, table.subject
        layout.clock = WallClock() if layout.columns.time else None
