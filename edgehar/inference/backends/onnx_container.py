"""The card of an ONNX file, and the inner part of its graph that takes batches."""

from edgehar.inference.backends.backend import BATCH_INPUTS, BATCH_OUTPUTS
from edgehar_devices.protobuf import Value, encode, fields

PLAIN_NODE = "edgehar.plain."
"""Starts the name of each node between that part and the file's plain inputs and outputs."""

# Field numbers, from ONNX's schema.
_MODEL_GRAPH, _MODEL_METADATA = 7, 14
_KEY, _TEXT = 1, 2
_NODE, _INPUT, _OUTPUT, _INNER_VALUE = 1, 11, 12, 13
_NODE_NAME, _VALUE_NAME = 3, 1
_ENDS = {
    **{name.encode(): _INPUT for name in BATCH_INPUTS},
    **{name.encode(): _OUTPUT for name in BATCH_OUTPUTS},
}


def metadata(content: bytes, key: str) -> bytes | None:
    parts = list(fields(content))
    if _MODEL_GRAPH not in dict(parts):
        raise ValueError("it has no graph")
    entries = [value for number, value in parts if number == _MODEL_METADATA]
    return next((_first(e, _TEXT) for e in entries if _first(e, _KEY) == key.encode()), None)


def with_metadata(content: bytes, key: str, text: str) -> bytes:
    """The same file with this as its only metadata."""
    entry = encode((_KEY, key.encode()), (_TEXT, text.encode()))
    kept = [field for field in fields(content) if field[0] != _MODEL_METADATA]
    return encode(*kept, (_MODEL_METADATA, entry))


def only_batch_graph(content: bytes) -> bytes | None:
    """The same model with that part as its whole graph, or None if it has none."""
    if PLAIN_NODE.encode() not in content:
        return None
    parts = fields(content)
    return encode(*((n, _batch_graph_of(each) if n == _MODEL_GRAPH else each) for n, each in parts))


def _batch_graph_of(graph: Value) -> bytes:
    kept = []
    for number, value in fields(graph):
        if number == _INNER_VALUE:
            kept.append((_ENDS.get(_first(value, _VALUE_NAME), number), value))
        elif number not in (_INPUT, _OUTPUT) and not (number == _NODE and _is_plain(value)):
            kept.append((number, value))
    return encode(*kept)


def _is_plain(node: Value) -> bool:
    mark = PLAIN_NODE.encode()
    return isinstance(node, bytes) and mark in node and _first(node, _NODE_NAME).startswith(mark)


def _first(message: Value, wanted: int) -> bytes:
    return next((v for n, v in fields(message) if n == wanted and isinstance(v, bytes)), b"")
