"""Writes TFLite, statically quantized."""

import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import litert_torch
from ai_edge_litert import schema_py_generated as schema
from ai_edge_litert.tools import flatbuffer_utils
from ai_edge_quantizer import calibrator, qtyping, quantizer, recipe_manager
from ai_edge_quantizer.utils import qsv_utils
from torch import Tensor

from edgehar.inference.backends.backend import BATCH_INPUTS, BATCH_OUTPUTS, INPUTS, OUTPUTS
from edgehar.inference.backends.tflite_container import BATCH_GRAPH
from edgehar.inference.card import METADATA_KEY, Card
from edgehar_exporters.contract import SMALLEST_INT8_WEIGHT, Batched, Plain, batch_inputs
from edgehar_exporters.network import Network, SensorwiseNetwork
from edgehar_exporters.tflite_shapes import SENSORS, WINDOWS, add_buffer, make_resizable

_MAIN_GRAPH = "serving_default"


def write(network: Network, card: Card, windows: Tensor, masks: Tensor, path: Path) -> None:
    examples = {_MAIN_GRAPH: [_named(INPUTS, pair) for pair in zip(windows, masks, strict=True)]}
    converter = litert_torch.signature(
        _MAIN_GRAPH, Plain(network), sample_kwargs=examples[_MAIN_GRAPH][0]
    )
    # A second subgraph crashes TensorFlow Lite Micro, so a file of one slot has none.
    if isinstance(network, SensorwiseNetwork) and len(card.slots) > 1:
        starts = range(0, len(windows), max(SENSORS // len(card.slots), 1))
        batches = (batch_inputs(windows[at:], masks[at:], WINDOWS, SENSORS) for at in starts)
        examples[BATCH_GRAPH] = [_named(BATCH_INPUTS, batch) for batch in batches]
        converter.signature(BATCH_GRAPH, Batched(network), sample_kwargs=examples[BATCH_GRAPH][0])
    model = _parsed(converter.convert().model_content())
    if card.precision == "int8":
        model = _quantized(model, examples)
    _tidy(model)
    for graph in model.subgraphs[1:]:
        make_resizable(model, graph)
    entry = schema.MetadataT()
    entry.name, entry.buffer = METADATA_KEY, add_buffer(model, card.to_json().encode())
    model.metadata = [*(model.metadata or []), entry]
    path.write_bytes(_packed(model))


def _named(names: Sequence[str], inputs: Sequence[Tensor]) -> dict[str, Tensor]:
    return dict(zip(names, inputs, strict=True))


def _quantized(model: Any, examples: dict[str, list[dict[str, Tensor]]]) -> Any:
    """Only layers with many weights become int8. The front end and the last layer stay float."""
    recipe = recipe_manager.RecipeManager()
    for kind in ("CONV_2D", "DEPTHWISE_CONV_2D", "PAD", "MAX_POOL_2D"):
        recipe.add_static_config(".*", qtyping.TFLOperationName(kind), 8, 8)
    for name in _large_dense_layers(model):
        dense = qtyping.TFLOperationName.FULLY_CONNECTED
        recipe.add_static_config(f"^{re.escape(name)};$", dense, 8, 8)
    _unshare_biases(model)
    content = _packed(model)
    # The default, a moving average of each example's range, clips without a word.
    ranges = calibrator.Calibrator(content, num_threads=1, qsv_update_func=qsv_utils.min_max_update)
    feeds = {
        graph: [{name: values.numpy() for name, values in each.items()} for each in own]
        for graph, own in examples.items()
    }
    ranges.calibrate(feeds, recipe)
    result = quantizer.Quantizer(content, recipe.get_quantization_recipe()).quantize(
        ranges.get_model_qsvs(), enable_progress_bar=False, enable_progress_report=False
    )
    return _parsed(result.quantized_model)


def _large_dense_layers(model: Any) -> list[str]:
    names = []
    for graph in model.subgraphs:
        for step in graph.operators:
            if flatbuffer_utils.opcode_to_name(model, step.opcodeIndex) == "FULLY_CONNECTED":
                weight = graph.tensors[step.inputs[1]]
                is_stored = model.buffers[weight.buffer].data is not None
                if is_stored and math.prod(weight.shape) >= SMALLEST_INT8_WEIGHT:
                    names.append(graph.tensors[step.outputs[0]].name.decode())
    return names


def _unshare_biases(model: Any) -> None:
    """A bias's scale follows its input's range, so each graph needs a copy to quantize."""
    for graph in model.subgraphs[1:]:
        for tensor in graph.tensors:
            data = model.buffers[tensor.buffer].data
            if data is not None and tensor.shape is not None and len(tensor.shape) == 1:
                tensor.buffer = add_buffer(model, bytes(data))


def _tidy(model: Any) -> None:
    """Give the contract's names, drop what no runtime reads, and leave a single signature."""
    for signature in model.signatureDefs:
        graph = model.subgraphs[signature.subgraphIndex]
        graph.name = signature.signatureKey
        for tensor in graph.tensors:
            tensor.name = None
            if tensor.quantization and tensor.quantization.scale is None:
                tensor.quantization = None
        outputs = sorted(signature.outputs, key=lambda end: end.name)
        names = BATCH_OUTPUTS if signature.subgraphIndex else OUTPUTS
        for end, name in zip(outputs, names, strict=True):
            end.name = name
        for end in (*signature.inputs, *outputs):
            graph.tensors[end.tensorIndex].name = end.name
    model.signatureDefs = [each for each in model.signatureDefs if each.subgraphIndex == 0]


def _parsed(content: bytes) -> Any:
    return flatbuffer_utils.read_model_from_bytearray(bytearray(content))


def _packed(model: Any) -> bytes:
    return bytes(flatbuffer_utils.convert_object_to_bytearray(model))
