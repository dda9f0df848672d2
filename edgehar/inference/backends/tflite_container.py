"""The little that the back end reads from a TFLite file itself."""

import struct

from flatbuffers.number_types import Uint32Flags
from flatbuffers.table import Table

BATCH_GRAPH = "core"

# Field numbers, from TFLite's schema.
_MODEL_SUBGRAPHS, _MODEL_BUFFERS, _MODEL_METADATA = 2, 4, 6
_SUBGRAPH_NAME = 4
_METADATA_NAME, _METADATA_BUFFER = 0, 1
_BUFFER_DATA = 0


def metadata(content: bytes, key: str) -> bytes | None:
    try:
        model = _root(content)
        for entry in _tables(model, _MODEL_METADATA):
            if _bytes(entry, _METADATA_NAME) == key.encode():
                number = entry.GetSlot(4 + 2 * _METADATA_BUFFER, 0, Uint32Flags)
                return _bytes(_tables(model, _MODEL_BUFFERS)[number], _BUFFER_DATA)
    except (struct.error, TypeError) as error:
        raise ValueError("it is cut short") from error
    return None


def with_only_subgraph(content: bytes, name: str) -> bytes | None:
    """The same file with the subgraph `name` as its only one, or None if it has no such."""
    model = _root(content)
    for subgraph in _tables(model, _MODEL_SUBGRAPHS):
        if _bytes(subgraph, _SUBGRAPH_NAME) == name.encode():
            start, changed = model.Vector(_place(model, _MODEL_SUBGRAPHS)), bytearray(content)
            struct.pack_into("<II", changed, start - 4, 1, subgraph.Pos - start)
            return bytes(changed)
    return None


def _root(content: bytes) -> Table:
    return Table(content, int.from_bytes(content[:4], "little"))


def _place(table: Table, field: int) -> int:
    """0 if the field is left out."""
    return int(table.Offset(4 + 2 * field))


def _bytes(table: Table, field: int) -> bytes:
    return table.String(table.Pos + place) if (place := _place(table, field)) else b""


def _tables(table: Table, field: int) -> list[Table]:
    place = _place(table, field)
    items = (table.Vector(place) + 4 * n for n in range(table.VectorLen(place) if place else 0))
    return [Table(table.Bytes, table.Indirect(item)) for item in items]
