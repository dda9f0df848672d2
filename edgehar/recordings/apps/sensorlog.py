"""SensorLog for iOS: one wide table, in which each sensor has times of its own."""

from edgehar.recordings.columns.layout import TableLayout
from edgehar.recordings.tables.table import Triple, filled_columns
from edgehar.recordings.vocabulary import plain_names

_SENSORS = {
    "acc": (("accelerometeracceleration",), "g"),
    "linear": (("motionuseracceleration",), "g"),
    "gravity": (("motiongravity",), "g"),
    "gyro": (("motionrotationrate", "gyrorotation"), "rad/s"),
    "mag": (("motionmagneticfield", "magnetometer"), None),
}


def describe(layout: TableLayout) -> None:
    table = layout.table
    if not any(name.endswith("timestampsincereboot") for name in plain_names(table.header)):
        return
    filled = filled_columns(table)
    triples: dict[str, Triple] = {}
    for quantity, (prefixes, unit) in _SENSORS.items():
        for prefix in prefixes:
            if all(prefix + axis in filled for axis in "xyz"):
                triples.setdefault(quantity, Triple(tuple(filled[prefix + a] for a in "xyz"), unit))
    if "acc" in triples:
        triples = {q: triple for q, triple in triples.items() if q not in ("linear", "gravity")}
    layout.app, layout.group, layout.device = "SensorLog", table.source.stem, "phone"
    layout.sensor_with_gravity = "the accelerometer"
    layout.acc_sign, layout.zeros_are_missing, layout.columns.triples = -1, True, triples
    # Its `activity` is the phone's own guess.
    layout.columns.texts = {"label": filled["label"]} if "label" in filled else {}
    time = filled.get(f"{'accelerometer' if 'acc' in triples else 'motion'}timestampsincereboot")
    if time is not None:
        layout.time_by(time, rate_hz=1)
        layout.date_by(filled.get("loggingtime"))
