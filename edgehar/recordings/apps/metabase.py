"""MetaBase: a file for each sensor, named `<name>_<start>_<address>_<sensor>_....csv`."""

import re

from edgehar.clock import WallClock
from edgehar.recordings.columns.layout import TableLayout
from edgehar.recordings.tables.dates import utc_offset_s

_FILE_NAME = r"_(\d{4}-\d\d-\d\dT[\d.]+)_([0-9A-Fa-f]{12})_([A-Za-z ]+)"
_TIME_COLUMNS = ("epoch (ms)", "epoc (ms)")
_QUANTITIES = {"Linear Acceleration": "linear", "Gravity": "gravity"}


def describe(layout: TableLayout) -> None:
    header, stem = layout.table.header, layout.table.source.stem
    if len(header) < 4 or header[0] not in _TIME_COLUMNS or "elapsed" not in header[2]:
        return
    layout.app, layout.device, sensor = "MetaBase", "metamotion", stem
    layout.sensor_with_gravity = "the Accelerometer"
    if named := re.search(_FILE_NAME, stem):
        layout.group, layout.device, sensor = named.groups()
    if sensor in _QUANTITIES:
        layout.columns.take_acc_as(_QUANTITIES[sensor])
    if zone := re.search(r"\(([-+]?\d\d:?\d\d)\)", header[1]):
        layout.clock = WallClock(utc_offset_s=utc_offset_s(zone[1]))
