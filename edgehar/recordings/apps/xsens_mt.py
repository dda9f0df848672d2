"""Xsens MT Manager: a file for each device, timed by a count of packets or by 10 kHz ticks."""

import re

from edgehar.recordings.columns.by_name import stated_rate_hz
from edgehar.recordings.columns.layout import TableLayout
from edgehar.recordings.tables.table import filled_columns, usual_step

_TICKS_HZ = 10_000
_LONGEST_STEP = 2000
"""In ticks, this is 5 Hz. A Movella DOT's microseconds go up by 8,333 or more."""


def describe(layout: TableLayout) -> None:
    table = layout.table
    filled = filled_columns(table)
    counter = filled.get("packetcounter", filled.get("counter"))
    ticks = filled.get("sampletimefine")
    has_ticks = ticks is not None and 0 < usual_step(table, ticks) <= _LONGEST_STEP
    is_counted = counter is not None or "SampleTimeFine" in table.header
    has_comments = is_counted and any(line.startswith(("//", '"//')) for line in table.preamble)
    if not (has_ticks or has_comments) or not {"accx", "freeaccx"} & filled.keys():
        return
    # The sensors of one wireless station share its counter, and their files all but the name's end.
    wireless = re.fullmatch(r"(.*)[-_](00B4[0-9A-F]{4})", table.source.stem)
    layout.group, layout.device = wireless.groups() if wireless else (table.source.stem, "xsens")
    layout.app = "Xsens MT Manager"
    layout.sensor_with_gravity = "Acceleration, and not only Free Acceleration"
    layout.columns.assume_units(acc="m/s2", linear="m/s2", gyro="rad/s")
    rate_hz = stated_rate_hz(table)
    if has_ticks and not (rate_hz and counter is not None):
        layout.time_by(ticks, rate_hz=_TICKS_HZ, wraps_at=2**32)
    elif rate_hz or ticks is None:
        layout.time_by(counter if rate_hz else None, rate_hz, 2**16)
