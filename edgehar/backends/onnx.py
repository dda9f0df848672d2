"""onnxruntime."""

from collections.abc import Sequence

import onnxruntime

from edgehar.arrays import Floats
from edgehar.card import METADATA_KEY

_OUTPUTS = ["probabilities", "embedding"]
_FATAL_ONLY = 4


class OnnxBackend:
    def __init__(self, content: bytes, providers: Sequence[str] | None) -> None:
        options = onnxruntime.SessionOptions()
        # The models are too small to gain from threads, which would spin while the stream idles.
        options.intra_op_num_threads = options.inter_op_num_threads = 1
        options.log_severity_level = _FATAL_ONLY
        # Without this, int8 products saturate on x86 processors that lack VNNI.
        options.add_session_config_entry("session.x64quantprecision", "1")
        self._session = onnxruntime.InferenceSession(
            content, options, providers=list(providers or ["CPUExecutionProvider"])
        )
        self.card_json = self._session.get_modelmeta().custom_metadata_map.get(METADATA_KEY)
        self.provider: str = self._session.get_providers()[0]

    def run(self, window: Floats, mask: Floats) -> tuple[Floats, Floats]:
        probabilities, embedding = self._session.run(_OUTPUTS, {"window": window, "mask": mask})
        return probabilities, embedding
