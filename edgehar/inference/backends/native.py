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


class Runtime:
    runtime = "edgehar's core"
    run_batch = None

    def __init__(self, model: CoreModel, layout: Layout, providers: Sequence[str] | None) -> None:
        wanted = [providers] if isinstance(providers, str) else providers or list(kernels())
        known = {name.lower(): name for name in kernels()}
        self.provider = next((known[n.lower()] for n in wanted if n.lower() in known), "")
        if not self.provider:
            raise InputError(
                f"The native back end's providers are its kernels: here {', '.join(kernels())}. "
                f"For {wanted[0]!r}, use the onnx back end."
            )
        self.kernel, self._model = kernels()[self.provider], model
        self._shapes = layout.shape, layout.shape[:1]
        self._labels = len(layout.labels)
        self._scratch = c_char * int(model.number("scratch_size"))

    def run(self, window: Floats, mask: Floats) -> tuple[Floats, Floats]:
        window, mask = np.asarray(window, np.float32), np.asarray(mask, np.float32)
        if (window.shape, mask.shape) != self._shapes:
            raise ValueError(f"they are {list(window.shape)} and {list(mask.shape)}")
        probabilities = np.empty(self._labels, np.float32)
        embedding = np.empty((len(mask), self._model.width), np.float32)
        outputs = pointer(probabilities), pointer(embedding), self._scratch()
        core.edgehar_run(
            self._model.pointer, self.kernel, window.tobytes(), mask.tobytes(), *outputs
        )
        return probabilities, embedding
