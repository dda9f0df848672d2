"""Sensor Logger: a file for each sensor, of which only the name says what it holds."""

from dataclasses import replace

from edgehar.clock import is_zone
from edgehar.recordings.columns.layout import TableLayout
from edgehar.recordings.tables.text_table import read_small_table

_QUANTITIES = {
    "Accelerometer": "linear",
    "AccelerometerUncalibrated": "acc",
    "TotalAcceleration": "acc",
    "Gravity": "gravity",
    "Gyroscope": "gyro",
    "GyroscopeUncalibrated": "gyro",
    "Magnetometer": "mag",
    "MagnetometerUncalibrated": "mag",
}


def describe(ordinary: TableLayout) -> TableLayout | None:
    table = ordinary.table
    if table.header[:2] != ["time", "seconds_elapsed"]:
        return None
    name = table.source.stem.removeprefix("Watch")
    triples = dict(ordinary.columns.triples)
    if name in _QUANTITIES and len(triples) == 1:
        triples = {_QUANTITIES[name]: triples.popitem()[1]}
    elif "acc" in triples and "gravity" in triples:
        triples["linear"] = triples.pop("acc")
    if "gyro" in triples:
        triples["gyro"] = triples["gyro"]._replace(unit="rad/s")
    if name == "Headphone":
        triples = {}
    time_unit = "s" if ordinary.columns.time == (1,) else "ns"
    is_apple_watch = "gravityX" in table.header
    is_watch = is_apple_watch or name != table.source.stem
    settings = next(iter(read_small_table(table.source.beside("Metadata.csv"))), {})
    is_apple = is_apple_watch or settings.get("platform") == "ios"
    zone = settings.get("recording timezone", "")
    return replace(
        ordinary,
        app="Sensor Logger",
        # The unit of acceleration varies with the platform and a setting, so it is inferred.
        columns=replace(ordinary.columns, triples=triples, time_unit=time_unit),
        group="" if name in (*_QUANTITIES, "WristMotion") else ordinary.group,
        device="watch" if is_watch else "phone",
        position="wrist" if is_watch else None,
        sensor_with_gravity="Gravity or Total Acceleration too, and give the whole zip or folder",
        linear_unit="g" if is_apple_watch else "m/s2",
        acc_sign=-1 if is_apple and settings.get("standardisation", "").lower() != "true" else 1,
        is_second_choice=name.endswith("Uncalibrated"),
        zone=zone if is_zone(zone) else "",
    )
