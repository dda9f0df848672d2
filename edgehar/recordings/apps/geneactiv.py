"""GENEActiv's CSV: 100 lines of settings, no header, and then the time, x, y, z and more."""

from dataclasses import replace

from edgehar.recordings.columns.layout import TableLayout
from edgehar.recordings.tables.loggers.logger_table import known_position
from edgehar.recordings.tables.table import Columns, Triple
from edgehar.recordings.tables.text_table import settings_in

_COLUMNS_OF_EPOCHS = 12


def describe(ordinary: TableLayout) -> TableLayout | None:
    table = ordinary.table
    settings = settings_in(table.preamble)
    if not settings.get("devicetype", "").startswith("GENEActiv") or len(table.header) < 4:
        return None
    if len(table.header) >= _COLUMNS_OF_EPOCHS:
        raise ordinary.epochs_refused("Give the .bin, or convert it to CSV without epochs.")
    return replace(
        ordinary,
        app="GENEActiv",
        columns=Columns((0,), None, {"acc": Triple((1, 2, 3), "g")}, {}),
        subject=settings.get("subjectcode", ""),
        group=table.source.stem,
        position=known_position(settings.get("devicelocationcode", "")),
    )
