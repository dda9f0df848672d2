"""Movella DOT: a file for each device, with settings above the header and a 32-bit clock."""

from edgehar.recordings.columns.layout import TableLayout
from edgehar.recordings.tables.table import usual_step
from edgehar.recordings.tables.text_table import settings_in

_STEPS_US = (8_000, 1_100_000)
"""It samples at 1 to 120 Hz."""


def describe(layout: TableLayout) -> None:
    table = layout.table
    if "SampleTimeFine" not in table.header:
        return
    settings, time = settings_in(table.preamble), table.header.index("SampleTimeFine")
    if not ("devicetag" in settings or _STEPS_US[0] < usual_step(table, time) < _STEPS_US[1]):
        return
    layout.app, layout.device = "Movella DOT", settings.get("devicetag") or "dot"
    layout.sensor_with_gravity = "in a mode that has Acc_X columns, such as Rate Quantities"
    layout.zeros_are_missing = True
    layout.columns.assume_units(acc="m/s2", linear="m/s2", gyro="deg/s")
    layout.time_by(time, rate_hz=1e6, wraps_at=2**32)
    layout.start_at(start := settings.get("starttime", ""))
    # Only synced devices share a clock. Their files start within the same minute.
    is_synced = start and settings.get("syncstatus") == "Synced"
    layout.group = start[:16] if is_synced else table.source.stem
