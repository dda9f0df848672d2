"""The core's own networks."""

from collections.abc import Sequence
from ctypes import c_char

import numpy as np

from edgehar.arrays import Floats
from edgehar.core.library import core, pointer
from edgehar.core.model import CoreModel, kernels
from edgehar.errors import InputError
from edgehar.inference.card import Layout

NETWORKS = "the int8 `compact`, `voting` and `extended` networks"
_FLOAT = np.dtype(np.float32)


class Runtime:
    runtime = "edgehar's core"
    run_batch = None

    def __init__(self, model: CoreModel, layout: Layout, providers: Sequence[str] | None) -> None:
        wanted, known = providers or list(kernels()), {name.lower(): name for name in kernels()}
        self.provider = next((known[n.lower()] for n in wanted if n.lower() in known), "")
        if not self.provider:
            raise InputError(
                f"The native back end's providers are its kernels: here {', '.join(kernels())}. "
                f"For {wanted[0]!r}, use the onnx back end."
            )
        self.kernel, self._model = kernels()[self.provider], model
        self._shapes = layout.shape, layout.shape[:1]
        self._labels, self._embedding = len(layout.labels), (len(layout.slots), model.width)
        self._scratch = c_char * int(model.number("scratch_size"))

    def run(self, window: Floats, mask: Floats) -> tuple[Floats, Floats]:
        window, mask = np.asarray(window, _FLOAT), np.asarray(mask, _FLOAT)
        if (window.shape, mask.shape) != self._shapes:
            raise ValueError(f"they are {list(window.shape)} and {list(mask.shape)}")
        probabilities, embedding = np.empty(self._labels, _FLOAT), np.empty(self._embedding, _FLOAT)
        core.edgehar_run(
            self._model.pointer,
            self.kernel,
            window.tobytes(),
            mask.tobytes(),
            pointer(probabilities),
            pointer(embedding),
            self._scratch(),
        )
        return probabilities, embedding
