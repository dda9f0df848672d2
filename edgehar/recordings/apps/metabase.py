"""MetaBase: a file for each sensor, named `<name>_<start>_<address>_<sensor>_....csv`."""

import re
from dataclasses import replace

from edgehar.clock import WallClock
from edgehar.recordings.columns.layout import TableLayout
from edgehar.recordings.tables.dates import utc_offset_s

_FILE_NAME = r"_(\d{4}-\d\d-\d\dT[\d.]+)_([0-9A-Fa-f]{12})_([A-Za-z ]+)"
_QUANTITIES = {"Linear Acceleration": "linear", "Gravity": "gravity"}


def describe(ordinary: TableLayout) -> TableLayout | None:
    header, stem = ordinary.table.header, ordinary.table.source.stem
    if (
        len(header) < 4
        or header[0] not in ("epoch (ms)", "epoc (ms)")
        or "elapsed" not in header[2]
    ):
        return None
    named = re.search(_FILE_NAME, stem)
    group, device, sensor = named.groups() if named else (ordinary.group, "metamotion", stem)
    triples = dict(ordinary.columns.triples)
    if sensor in _QUANTITIES and "acc" in triples:
        triples[_QUANTITIES[sensor]] = triples.pop("acc")
    zone = re.search(r"\(([-+]?\d\d:?\d\d)\)", header[1])
    return replace(
        ordinary,
        app="MetaBase",
        columns=replace(ordinary.columns, triples=triples),
        group=group,
        device=device,
        sensor_with_gravity="the Accelerometer",
        clock=WallClock(utc_offset_s=utc_offset_s(zone[1])) if zone else None,
    )
