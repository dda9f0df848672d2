"""LiteRT, or tflite-runtime where only that installs."""

import threading
from collections.abc import Sequence
from importlib import import_module
from typing import Any, TypeVar

import numpy as np

from edgehar.arrays import Floats, Ints
from edgehar.errors import InputError
from edgehar.inference.backends.backend import BATCH_INPUTS, BATCH_OUTPUTS, INPUTS, OUTPUTS
from edgehar.inference.backends.native_logs import native_logs_hidden
from edgehar.inference.backends.registry import installed_runtime
from edgehar.inference.backends.tflite_container import BATCH_GRAPH, with_only_subgraph

_PACKAGE = import_module(str(installed_runtime("tflite")))
_Interpreter = import_module(f"{_PACKAGE.__name__}.interpreter").Interpreter
_Array = TypeVar("_Array", Floats, Ints)


class Runtime:
    def __init__(self, content: bytes, providers: Sequence[str] | None) -> None:
        if providers:
            raise InputError(
                "Providers are onnxruntime's, and this model runs on TFLite. Leave them out, or "
                "use a .onnx model."
            )
        self.runtime = f"{_PACKAGE.__name__.replace('_', '-')} {_PACKAGE.__version__}"
        self._lock = threading.Lock()
        self._batched = with_only_subgraph(content, BATCH_GRAPH) or b""
        self.run_batch = self._run_batch if self._batched else None
        self._by_size: dict[tuple[int, int], _Graph] = {}
        """By the windows and the sensors that they are sized for."""
        if self._batched:
            self._usual = self._by_size[1, 1] = _Graph(self._batched, BATCH_INPUTS, BATCH_OUTPUTS)
        else:
            self._usual = _Graph(content, INPUTS, OUTPUTS)

    @property
    def provider(self) -> str:
        steps = self._usual.interpreter._get_ops_details()
        return "XNNPACK" if any(step["op_name"] == "DELEGATE" for step in steps) else "CPU"

    def run(self, window: Floats, mask: Floats) -> tuple[Floats, Floats]:
        with self._lock:
            return self._usual.run(window, mask)

    def _run_batch(self, sensors: Floats, slots: Ints, members: Floats) -> tuple[Floats, Floats]:
        """Each size needs an interpreter of its own, so a batch is filled up to a power of two."""
        count, rows = size = members.shape
        if count > 1 and members.sum(1).max() > 2:
            return self._run_apart(sensors, slots, members)
        if count > 1 or not rows:
            size = (1 << (max(size) - 1).bit_length(),) * 2
        if size != members.shape:
            sensors, slots = _filled(sensors, size[1:]), _filled(slots, size[1:])
            members = _filled(members, size)
        with self._lock:
            if size not in self._by_size:
                shapes = sensors.shape, slots.shape, size
                self._by_size[size] = _Graph(self._batched, BATCH_INPUTS, BATCH_OUTPUTS, shapes)
            answers, embeddings = self._by_size[size].run(sensors, slots, members)
        return answers[:count], embeddings[:rows]

    def _run_apart(self, sensors: Floats, slots: Ints, members: Floats) -> tuple[Floats, Floats]:
        """On some processors, a sum of three sensors rounds by where it lies in a batch."""
        results = [
            self._run_batch(sensors[own], slots[own], row[None, own])
            for row, own in zip(members, members > 0, strict=True)
        ]
        answers, embeddings = map(np.concatenate, zip(*results, strict=True))
        return answers, embeddings


class _Graph:
    def __init__(
        self,
        content: bytes,
        inputs: Sequence[str],
        outputs: Sequence[str],
        shapes: Sequence[Sequence[int]] = (),
    ) -> None:
        with native_logs_hidden():
            self.interpreter: Any = _Interpreter(model_content=content, num_threads=1)
            ends = self.interpreter.get_input_details() + self.interpreter.get_output_details()
            places = {end["name"]: end["index"] for end in ends}
            self._inputs, self._outputs = ([places[n] for n in each] for each in (inputs, outputs))
            for place, shape in zip(self._inputs, shapes, strict=False):
                self.interpreter.resize_tensor_input(place, shape)
            self.interpreter.allocate_tensors()

    def run(self, *inputs: Floats | Ints) -> tuple[Floats, Floats]:
        interpreter, (first, second) = self.interpreter, self._outputs
        for place, values in zip(self._inputs, inputs, strict=True):
            interpreter.set_tensor(place, values)
        interpreter.invoke()
        return interpreter.get_tensor(first), interpreter.get_tensor(second)


def _filled(values: _Array, leading: Sequence[int]) -> _Array:
    filled = np.zeros_like(values, shape=(*leading, *values.shape[len(leading) :]))
    filled[tuple(map(slice, values.shape))] = values
    return filled
