"""A model as the core holds it: the card, and the weights if it can run them."""

from ctypes import byref, c_char_p, c_size_t, c_void_p
from functools import cache
from itertools import count, takewhile

import numpy as np

from edgehar.arrays import Floats
from edgehar.core.library import core, encoded, memory, pointer


class CoreModel:
    """Raises ValueError if the card cannot be used. `onnx` is a file's content."""

    def __init__(self, card_json: str | bytes, onnx: bytes | None = None) -> None:
        card = encoded(card_json) if isinstance(card_json, str) else card_json
        room, problem = memory(2 * (len(onnx or b"") + len(card)) + 2**20), c_char_p()
        sizes = [c_size_t(len(each or b"")) for each in (onnx, card)]
        size = core.edgehar_load(
            onnx, sizes[0], card, sizes[1], pointer(room), c_size_t(len(room)), byref(problem)
        )
        if not size:
            raise ValueError((problem.value or b"").decode())
        self.content = room[:size]
        self.pointer = c_void_p(self.content.ctypes.data)
        self.has_network = bool(self.number("has_network"))
        self.width = int(self.number("width"))
        """Of an embedding, or 0 if nothing reads one."""
        names = (core.edgehar_name(self.pointer, b"labels", index) for index in count())
        self.labels = tuple(
            name.decode(errors="replace") for name in takewhile(lambda n: n is not None, names)
        )
        """The network's, and then those that only lessons have."""

    def number(self, name: str) -> float:
        value: float = core.edgehar_number(self.pointer, name.encode())
        return value

    def novelty(self, embedding: Floats) -> float:
        """Of one sensor."""
        values = np.asarray(embedding, np.float32).reshape(self.width or -1)
        novelty: float = core.edgehar_novelty(self.pointer, values.tobytes())
        return novelty


def default(parameter: str) -> float:
    """Of one in parameters.h."""
    value: float = core.edgehar_number(None, parameter.encode())
    return value


@cache
def kernels() -> dict[str, c_void_p]:
    """Those that this processor runs, by name, from the fastest on."""
    found: dict[str, c_void_p] = {}
    name = c_char_p()
    while kernel := core.edgehar_find_kernel(len(found), byref(name)):
        found[(name.value or b"").decode()] = c_void_p(kernel)
    return found
