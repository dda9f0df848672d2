"""Physics Toolbox: `gFx` is in g with gravity, and `ax`, unlike ours, is without it."""

from edgehar.recordings.columns.layout import TableLayout
from edgehar.recordings.tables.table import Triple
from edgehar.recordings.vocabulary import plain_names

_TRIPLES = {"acc": ("gf", "g"), "gyro": ("w", "rad/s")}


def describe(layout: TableLayout) -> None:
    names = plain_names(layout.table.header)
    if "gfx" not in names and not {"ax", "at"} <= set(names):
        return
    layout.app, layout.device, layout.linear_unit = "Physics Toolbox", "phone", "m/s2"
    layout.sensor_with_gravity = 'the "g-Force" sensor'
    # With several sensors, each one's columns hold zeros until its first sample.
    layout.zeros_are_missing = True
    triples = layout.columns.triples
    if "acc" in triples and names[triples["acc"].indices[0]] == "ax":
        layout.columns.take_acc_as("linear")
    for quantity, (prefix, unit) in _TRIPLES.items():
        if all(prefix + axis in names for axis in "xyz"):
            own = Triple(tuple(names.index(prefix + axis) for axis in "xyz"), unit)
            is_chosen = quantity in triples and triples[quantity].indices == own.indices
            if is_chosen or (quantity == "acc" and quantity not in triples):
                triples[quantity] = own
