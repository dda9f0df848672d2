"""GENEActiv's CSV: 100 lines of settings, no header, and then the time, x, y, z and more."""

from edgehar.recordings.columns.layout import TableLayout
from edgehar.recordings.tables.loggers.logger_table import known_position
from edgehar.recordings.tables.table import Columns, Triple
from edgehar.recordings.tables.text_table import settings_in

_COLUMNS_OF_EPOCHS = 12


def describe(layout: TableLayout) -> None:
    table = layout.table
    settings = settings_in(table.preamble)
    if not settings.get("devicetype", "").startswith("GENEActiv") or len(table.header) < 4:
        return
    if len(table.header) >= _COLUMNS_OF_EPOCHS:
        raise layout.epochs_refused("Give the .bin, or convert it to CSV without epochs.")
    layout.app, layout.group = "GENEActiv", table.source.stem
    layout.columns = Columns({"acc": Triple((1, 2, 3), "g")}, (0,))
    layout.subject = settings.get("subjectcode", "")
    layout.position = known_position(settings.get("devicelocationcode", ""))
