"""onnxruntime."""

import sys
from collections import Counter
from collections.abc import Sequence
from contextlib import redirect_stdout

import onnxruntime

from edgehar.arrays import Floats, Ints
from edgehar.errors import warn
from edgehar.inference.backends.backend import BATCH_OUTPUTS, OUTPUTS
from edgehar.inference.backends.onnx_container import only_batch_graph
from edgehar.inference.backends.providers import CPU, chosen_providers

_FATAL_ONLY = 4


class Runtime:
    def __init__(self, content: bytes, providers: Sequence[str] | None) -> None:
        self.runtime = f"onnxruntime {onnxruntime.__version__}"
        options = onnxruntime.SessionOptions()
        # The models are too small to gain from threads, which would spin while the stream idles.
        options.intra_op_num_threads = options.inter_op_num_threads = 1
        options.log_severity_level = _FATAL_ONLY
        # Their tensors are so small that malloc is faster than the arena.
        options.enable_cpu_mem_arena = False
        # An accelerator gets the plain graph, since it may compile anew for each size of batch.
        batched = None if providers else only_batch_graph(content)
        self.run_batch = self._run_batch if batched else None
        if providers:
            is_int8 = b"DequantizeLinear" in content
            wanted = chosen_providers(providers, onnxruntime.get_available_providers(), is_int8)
            options.add_session_config_entry("session.record_ep_graph_assignment_info", "1")
            # It prints why a provider did not start, and stdout may be carrying JSON.
            with redirect_stdout(sys.stderr):
                self._session = onnxruntime.InferenceSession(content, options, providers=wanted)
            self.provider = self._busiest_provider()
            if self.provider != wanted[0]:
                warn(
                    f"The model runs on {self.provider}, since {wanted[0]} did not start or took "
                    "little of the graph. Check that its drivers and libraries match this "
                    "onnxruntime."
                )
        else:
            self._session = onnxruntime.InferenceSession(
                batched or content, options, providers=[CPU], enable_fallback=0
            )
            self.provider = CPU

    def run(self, window: Floats, mask: Floats) -> tuple[Floats, Floats]:
        probabilities, embedding = self._session.run(OUTPUTS, {"window": window, "mask": mask})
        return probabilities, embedding

    def _run_batch(self, sensors: Floats, slots: Ints, members: Floats) -> tuple[Floats, Floats]:
        count = len(members)
        if count == 1 and len(slots) > 2:  # A lone row is added up in another order than a batch.
            members = members.repeat(2, 0)
        inputs = {"sensors": sensors, "slots": slots, "members": members}
        answers, embeddings = self._session.run(BATCH_OUTPUTS, inputs)
        return answers[:count], embeddings

    def _busiest_provider(self) -> str:
        """A provider may start and yet take none of the graph. Older versions do not tell."""
        nodes = Counter({str(self._session.get_providers()[0]): 0})
        for part in getattr(self._session, "get_provider_graph_assignment_info", list)():
            nodes[part.ep_name] += len(part.get_nodes())
        return nodes.most_common(1)[0][0]
