"""Movella DOT: a file for each device, with settings above the header and a 32-bit clock."""

from dataclasses import replace

from edgehar.recordings.columns.layout import TableLayout
from edgehar.recordings.tables.dates import clock_at
from edgehar.recordings.tables.table import usual_step
from edgehar.recordings.tables.text_table import settings_in

_UNITS = {"acc": "m/s2", "linear": "m/s2", "gyro": "deg/s"}
_STEPS_US = (8_000, 1_100_000)
"""It samples at 1 to 120 Hz."""


def describe(ordinary: TableLayout) -> TableLayout | None:
    table = ordinary.table
    if "SampleTimeFine" not in table.header:
        return None
    settings, time = settings_in(table.preamble), table.header.index("SampleTimeFine")
    if not ("devicetag" in settings or _STEPS_US[0] < usual_step(table, time) < _STEPS_US[1]):
        return None
    start = settings.get("starttime", "")
    is_synced = settings.get("syncstatus") == "Synced"
    return replace(
        ordinary,
        app="Movella DOT",
        columns=ordinary.columns.in_units(_UNITS),
        # Only synced devices share a clock. Their files start within the same minute.
        group=start[:16] if is_synced and start else table.source.stem,
        device=settings.get("devicetag") or "dot",
        sensor_with_gravity="in a mode that has Acc_X columns, such as Rate Quantities",
        zeros_are_missing=True,
        clock=clock_at(table.source, start),
        clock_starts_at_first_row=True,
    ).timed_by(time, rate_hz=1e6, wraps_at=2**32)
