"""Polar Sensor Logger: a file for each stream, with the sensor's times and the phone's."""

from dataclasses import replace

from edgehar.recordings.columns.layout import TableLayout
from edgehar.recordings.vocabulary import plain_names


def describe(ordinary: TableLayout) -> TableLayout | None:
    if plain_names(ordinary.table.header[:2]) != ["phonetimestamp", "sensortimestamp"]:
        return None
    triples = dict(ordinary.columns.triples)
    if "acc" in triples and triples["acc"].unit == "g":  # Acceleration comes in mg; G is gauss.
        triples["mag"] = triples.pop("acc")._replace(unit=None)
    columns = replace(ordinary.columns, triples=triples)
    layout = replace(ordinary, app="Polar Sensor Logger", columns=columns, device="polar")
    return layout.timed_by(1, rate_hz=1e9).dated_by(0)
