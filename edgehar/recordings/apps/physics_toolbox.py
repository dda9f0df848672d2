"""Physics Toolbox: `gFx` is in g with gravity, and `ax`, unlike ours, is without it."""

from dataclasses import replace

from edgehar.recordings.columns.layout import TableLayout
from edgehar.recordings.tables.table import Triple
from edgehar.recordings.vocabulary import plain_names

_TRIPLES = {"acc": ("gf", "g"), "gyro": ("w", "rad/s")}


def describe(ordinary: TableLayout) -> TableLayout | None:
    names = plain_names(ordinary.table.header)
    if "gfx" not in names and not {"ax", "at"} <= set(names):
        return None
    triples = dict(ordinary.columns.triples)
    if "acc" in triples and names[triples["acc"].indices[0]] == "ax":
        triples["linear"] = triples.pop("acc")
    for quantity, (prefix, unit) in _TRIPLES.items():
        if all(prefix + axis in names for axis in "xyz"):
            own = Triple(tuple(names.index(prefix + axis) for axis in "xyz"), unit)
            is_chosen = quantity in triples and triples[quantity].indices == own.indices
            if is_chosen or (quantity == "acc" and quantity not in triples):
                triples[quantity] = own
    return replace(
        ordinary,
        app="Physics Toolbox",
        columns=replace(ordinary.columns, triples=triples),
        device="phone",
        sensor_with_gravity='the "g-Force" sensor',
        linear_unit="m/s2",
        # With several sensors, each one's columns hold zeros until its first sample.
        zeros_are_missing=True,
    )
