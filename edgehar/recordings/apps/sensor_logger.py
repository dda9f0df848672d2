"""Sensor Logger: a file for each sensor, of which only the name says what it holds."""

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


def describe(layout: TableLayout) -> None:
    table, columns = layout.table, layout.columns
    if table.header[:2] != ["time", "seconds_elapsed"]:
        return
    layout.app, name = "Sensor Logger", table.source.stem.removeprefix("Watch")
    layout.sensor_with_gravity = (
        "Gravity or Total Acceleration too, and give the whole zip or folder"
    )
    layout.group = "" if name in (*_QUANTITIES, "WristMotion") else layout.group
    layout.is_second_choice = name.endswith("Uncalibrated")
    if name == "Headphone":
        columns.triples = {}
    elif name in _QUANTITIES and len(columns.triples) == 1:
        columns.triples = {_QUANTITIES[name]: columns.triples.popitem()[1]}
    elif "gravity" in columns.triples:
        columns.take_acc_as("linear")
    # The unit of acceleration varies with the platform and a setting, so it is inferred.
    columns.assume_units(gyro="rad/s")
    columns.time_unit = "s" if columns.time == (1,) else "ns"

    is_apple_watch = "gravityX" in table.header
    is_watch = is_apple_watch or name != table.source.stem
    layout.device, layout.position = ("watch", "wrist") if is_watch else ("phone", None)
    layout.linear_unit = "g" if is_apple_watch else "m/s2"
    settings = next(iter(read_small_table(table.source.beside("Metadata.csv"))), {})
    is_apple = is_apple_watch or settings.get("platform") == "ios"
    if is_apple and settings.get("standardisation", "").lower() != "true":
        layout.acc_sign = -1
    if is_zone(zone := settings.get("recording timezone", "")):
        layout.zone = zone
