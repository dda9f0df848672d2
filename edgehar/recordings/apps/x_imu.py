"""x-io's loggers: the x-IMU3, with a file for each message, and the x-IMU, with no times."""

from dataclasses import replace

from edgehar.recordings.columns.layout import TableLayout
from edgehar.recordings.tables.text_table import read_small_table

_SPARE_MESSAGES = {
    "HighGAccelerometer": "acc",
    "LinearAcceleration": "linear",
    "EarthAcceleration": "linear",
}


def describe(ordinary: TableLayout) -> TableLayout | None:
    header, name = ordinary.table.header, ordinary.table.source.stem
    if header[0].lower() == "packet number" and not ordinary.columns.time:
        return _first_model(ordinary)
    if header[0] != "Timestamp (us)" or name not in ("Inertial", "Magnetometer", *_SPARE_MESSAGES):
        return None
    triples = ordinary.columns.triples
    if name in _SPARE_MESSAGES and "acc" in triples:
        triples = {_SPARE_MESSAGES[name]: triples["acc"]}
    return replace(
        ordinary,
        app="x-IMU3",
        columns=replace(ordinary.columns, triples=triples),
        group="",
        is_second_choice=name in _SPARE_MESSAGES,
    )


def _first_model(ordinary: TableLayout) -> TableLayout:
    """Its packets' numbers count every kind of message, so only a register tells the rate."""
    source = ordinary.table.source
    registers = read_small_table(source.beside(f"{source.stem.rpartition('_')[0]}_Registers.csv"))
    codes = [r.get("Value") for r in registers if r.get("Name") == "InertialAndMagneticDataRate"]
    rates_hz = {str(code): 2.0 ** (code - 1) for code in range(1, 11)}
    return replace(ordinary, app="x-IMU", rate_hz=rates_hz.get(codes[0] or "") if codes else None)
