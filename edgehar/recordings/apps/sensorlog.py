"""SensorLog for iOS: one wide table, in which each sensor has times of its own."""

from dataclasses import replace

from edgehar.recordings.columns.layout import TableLayout
from edgehar.recordings.tables.table import Columns, Triple, filled_columns
from edgehar.recordings.vocabulary import plain_names

_SENSORS = {
    "acc": (("accelerometeracceleration",), "g"),
    "linear": (("motionuseracceleration",), "g"),
    "gravity": (("motiongravity",), "g"),
    "gyro": (("motionrotationrate", "gyrorotation"), "rad/s"),
    "mag": (("motionmagneticfield", "magnetometer"), None),
}


def describe(ordinary: TableLayout) -> TableLayout | None:
    table = ordinary.table
    if not any(name.endswith("timestampsincereboot") for name in plain_names(table.header)):
        return None
    filled = filled_columns(table)
    triples: dict[str, Triple] = {}
    for quantity, (prefixes, unit) in _SENSORS.items():
        for prefix in prefixes:
            if all(prefix + axis in filled for axis in "xyz"):
                triples.setdefault(quantity, Triple(tuple(filled[prefix + a] for a in "xyz"), unit))
    if "acc" in triples:
        triples = {q: triple for q, triple in triples.items() if q not in ("linear", "gravity")}
    # Its `activity` is the phone's own guess.
    texts = {"label": filled["label"]} if "label" in filled else {}
    layout = replace(
        ordinary,
        app="SensorLog",
        columns=Columns(ordinary.columns.time, ordinary.columns.time_unit, triples, texts),
        group=table.source.stem,
        device="phone",
        sensor_with_gravity="the accelerometer",
        acc_sign=-1,
        zeros_are_missing=True,
    )
    time = filled.get(f"{'accelerometer' if 'acc' in triples else 'motion'}timestampsincereboot")
    if time is None:
        return layout
    return layout.timed_by(time, rate_hz=1).dated_by(filled.get("loggingtime"))
