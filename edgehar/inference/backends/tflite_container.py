"""The little that the back end reads from a TFLite file itself, without a FlatBuffers library."""

import struct
from dataclasses import dataclass

BATCH_GRAPH = "core"
LONE_SLOT_GRAPH = "lone_slot"
"""In files without that graph: like the first subgraph, but faster, for exactly one filled slot."""

# Field numbers, from TFLite's schema.
_MODEL_SUBGRAPHS, _MODEL_BUFFERS, _MODEL_METADATA = 2, 4, 6
_SUBGRAPH_NAME = 4
_METADATA_NAME, _METADATA_BUFFER = 0, 1
_BUFFER_DATA = 0


def is_tflite(content: bytes) -> bool:
    return content[4:8] == b"TFL3"


def metadata(content: bytes, key: str) -> bytes | None:
    model = _root(content)
    for entry in model.tables(_MODEL_METADATA):
        if entry.data(_METADATA_NAME) == key.encode():
            return model.tables(_MODEL_BUFFERS)[entry.number(_METADATA_BUFFER)].data(_BUFFER_DATA)
    return None


def with_only_subgraph(content: bytes, name: str) -> bytes | None:
    """The same file with the subgraph `name` as its only one, or None if it has no such."""
    model = _root(content)
    for subgraph in model.tables(_MODEL_SUBGRAPHS):
        if subgraph.data(_SUBGRAPH_NAME) == name.encode():
            start = model.vector(_MODEL_SUBGRAPHS).start
            changed = bytearray(content)
            struct.pack_into("<II", changed, start - 4, 1, subgraph.at - start)
            return bytes(changed)
    return None


@dataclass(frozen=True)
class _Table:
    content: bytes
    at: int

    def number(self, field: int) -> int:
        place = self._place(field)
        return self._read("<I", place) if place else 0

    def vector(self, field: int) -> range:
        """Starts where the first item lies, and is as long as there are items."""
        if not (place := self._place(field)):
            return range(0)
        start = place + self._read("<I", place) + 4
        stop = start + self._read("<I", start - 4)
        if stop > len(self.content):
            raise ValueError("it is cut short")
        return range(start, stop)

    def data(self, field: int) -> bytes:
        items = self.vector(field)
        return self.content[items.start : items.stop]

    def tables(self, field: int) -> list["_Table"]:
        items = self.vector(field)
        places = range(items.start, items.start + 4 * len(items), 4)
        return [_Table(self.content, place + self._read("<I", place)) for place in places]

    def _place(self, field: int) -> int:
        """Where the field lies, or 0 if it is left out."""
        layout = self.at - self._read("<i", self.at)
        entry = 4 + 2 * field
        offset = self._read("<H", layout + entry) if entry < self._read("<H", layout) else 0
        return self.at + offset if offset else 0

    def _read(self, kind: str, at: int) -> int:
        if not 0 <= at <= len(self.content) - struct.calcsize(kind):
            raise ValueError("it is cut short")
        value: int = struct.unpack_from(kind, self.content, at)[0]
        return value


def _root(content: bytes) -> _Table:
    return _Table(content, int.from_bytes(content[:4], "little"))
