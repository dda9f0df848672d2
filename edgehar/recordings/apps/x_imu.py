"""x-io's loggers: the x-IMU3, with a file for each message, and the x-IMU, with no times."""

from edgehar.recordings.columns.layout import TableLayout
from edgehar.recordings.containers.source_file import SourceFile
from edgehar.recordings.tables.text_table import read_small_table

_SPARE_MESSAGES = {
    "HighGAccelerometer": "acc",
    "LinearAcceleration": "linear",
    "EarthAcceleration": "linear",
}


def describe(layout: TableLayout) -> None:
    header, name = layout.table.header, layout.table.source.stem
    if header[0].lower() == "packet number" and not layout.columns.time:
        layout.app, layout.rate_hz = "x-IMU", _registered_rate_hz(layout.table.source)
    elif header[0] == "Timestamp (us)" and name in ("Inertial", "Magnetometer", *_SPARE_MESSAGES):
        layout.app, layout.group, layout.is_second_choice = "x-IMU3", "", name in _SPARE_MESSAGES
        if layout.is_second_choice and "acc" in layout.columns.triples:
            layout.columns.triples = {_SPARE_MESSAGES[name]: layout.columns.triples["acc"]}


def _registered_rate_hz(source: SourceFile) -> float | None:
    """The packets' numbers count every kind of message, so only a register tells the rate."""
    registers = read_small_table(source.beside(f"{source.stem.rpartition('_')[0]}_Registers.csv"))
    codes = [r.get("Value") for r in registers if r.get("Name") == "InertialAndMagneticDataRate"]
    rates_hz = {str(code): 2.0 ** (code - 1) for code in range(1, 11)}
    return rates_hz.get(codes[0] or "") if codes else None
