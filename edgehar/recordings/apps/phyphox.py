"""phyphox: `Raw Data.csv` or a file for each sensor, with units in the header."""

import re

from edgehar.clock import UNIX_TIME, WallClock
from edgehar.recordings.columns.layout import TableLayout
from edgehar.recordings.containers.source_file import SourceFile
from edgehar.recordings.tables.dates import clock_at
from edgehar.recordings.tables.numbers import NumberNotation
from edgehar.recordings.tables.text_table import read_small_table
from edgehar.recordings.vocabulary import quantities_named, words_of

_SECOND_COLUMN = r"(X|[A-Z][A-Za-z ]+ x) \((m/s\^2|rad/s|.T)\)"


def describe(layout: TableLayout) -> None:
    header, stem = layout.table.header, layout.table.source.stem
    if len(header) < 4 or header[0] != "Time (s)" or not re.fullmatch(_SECOND_COLUMN, header[1]):
        return
    layout.app, layout.device, layout.clock = "phyphox", "phone", _clock(layout.table.source)
    layout.sensor_with_gravity = 'phyphox\'s "Acceleration with g"'
    # Under a bare `X (m/s^2)`, only the file's name tells which sensor it is.
    if header[1].startswith("X") and "linear" in quantities_named(stem):
        layout.columns.take_acc_as("linear")
    elif words_of(stem) == ["gravity"]:
        layout.columns.take_acc_as("gravity")


def _clock(source: SourceFile) -> WallClock | None:
    """The time column leaves pauses out, so it follows the clock only if there were none."""
    events = read_small_table(source.beside("meta/time.csv") or source.beside("Metadata Time.csv"))
    try:
        (start,) = (event for event in events if event.get("event") == "START")
        unix_time = start.get("system time", "")
        origin_s = int(1000 * NumberNotation([[unix_time]]).number(unix_time)) / 1000
    except (ValueError, OverflowError):
        return None
    shown = clock_at(source, start.get("system time text", ""))
    clock = shown if shown and shown.utc_offset_s is not None else UNIX_TIME
    return clock._replace(origin_s=origin_s)
