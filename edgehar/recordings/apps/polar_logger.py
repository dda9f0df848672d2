"""Polar Sensor Logger: a file for each stream, with the sensor's times and the phone's."""

from edgehar.recordings.columns.layout import TableLayout
from edgehar.recordings.vocabulary import plain_names


def describe(layout: TableLayout) -> None:
    if plain_names(layout.table.header[:2]) != ["phonetimestamp", "sensortimestamp"]:
        return
    layout.app, layout.device, triples = "Polar Sensor Logger", "polar", layout.columns.triples
    if "acc" in triples and triples["acc"].unit == "g":  # Acceleration comes in mg; G is gauss.
        triples["mag"] = triples.pop("acc")._replace(unit=None)
    layout.time_by(1, rate_hz=1e9)
    layout.date_by(0)
