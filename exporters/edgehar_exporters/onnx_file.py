"""Writes ONNX, statically quantized."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
import onnx
import torch
from onnx import helper, numpy_helper
from onnxruntime import quantization
from torch import Tensor, nn

from edgehar.arrays import Floats
from edgehar.inference.backends.backend import BATCH_INPUTS, BATCH_OUTPUTS, INPUTS, OUTPUTS
from edgehar.inference.card import METADATA_KEY, Card
from edgehar_exporters.contract import SMALLEST_INT8_WEIGHT, Batched, Plain, batch_inputs
from edgehar_exporters.network import Network, SensorwiseNetwork
from edgehar_exporters.onnx_graphs import streamline, wrap_batch_graph

_OPSET = 18
_SMALLEST_INT8_PRODUCT = 32768
"""A dense layer with fewer weights runs faster in float than with conversions around it."""


def write(network: Network, card: Card, windows: Tensor, masks: Tensor, path: Path) -> None:
    takes_batches = isinstance(network, SensorwiseNetwork)
    inputs, outputs = (BATCH_INPUTS, BATCH_OUTPUTS) if takes_batches else (INPUTS, OUTPUTS)
    if isinstance(network, SensorwiseNetwork):
        sensors, count = torch.export.Dim("sensors"), torch.export.Dim("windows")
        graph: nn.Module = Batched(network)
        traced = batch_inputs(windows, masks, 2, 3)
        sizes = ({0: sensors}, {0: sensors}, {0: count, 1: sensors})
        examples = [batch_inputs(windows, masks, 1, int(masks.sum()))]
    else:
        graph, traced, sizes = Plain(network), (windows[0], masks[0]), None
        examples = list(zip(windows, masks, strict=True))
    program = torch.onnx.export(
        graph,
        traced,
        input_names=inputs,
        dynamic_shapes=sizes,
        opset_version=_OPSET,
        dynamo=True,
        verbose=False,
    )
    assert program is not None
    # Named only now, since the exporter may have given one of these names to a value inside.
    results = [value for node in program.model.graph.all_nodes() for value in node.outputs]
    for value in (*results, *program.model.graph.initializers.values()):
        value.name = f"_{value.name}"
    for value, name in zip(program.model.graph.outputs, outputs, strict=True):
        value.name = name
    model = program.model_proto
    streamline(model.graph)
    if card.precision == "int8":
        model = _quantized(model, _Examples(inputs, examples), path)
        _pack_dense_weights(model.graph)
    _strip(model)
    if takes_batches:
        wrap_batch_graph(model.graph, card)
    helper.set_model_props(model, {METADATA_KEY: card.to_json()})
    onnx.save(model, path)


def _quantized(model: onnx.ModelProto, examples: "_Examples", path: Path) -> onnx.ModelProto:
    """Only layers with many weights become int8. The front end and the last layer stay float."""
    sizes = {tensor.name: torch.Size(tensor.dims).numel() for tensor in model.graph.initializer}
    layers = [
        node
        for node in model.graph.node
        if node.op_type == "Conv"
        or (node.op_type == "Gemm" and sizes.get(node.input[1], 0) >= _SMALLEST_INT8_PRODUCT)
    ]
    results = {node.output[0] for node in layers}
    relus = [n for n in model.graph.node if n.op_type == "Relu" and n.input[0] in results]
    chosen = [node.name for node in (*layers, *relus)]
    if not chosen:  # To the quantizer, an empty list means every node.
        return model
    onnx.save(model, path)
    quantization.quantize_static(
        path,
        path,
        examples,
        quant_format=quantization.QuantFormat.QDQ,
        nodes_to_quantize=chosen,
        per_channel=True,
        # Seven-bit weights, since x86 processors without VNNI saturate on sums of full products.
        reduce_range=True,
        activation_type=quantization.QuantType.QUInt8,
        weight_type=quantization.QuantType.QInt8,
    )
    return onnx.load(path)


def _pack_dense_weights(graph: onnx.GraphProto) -> None:
    """Store float dense layers as int8. A runtime unpacks them once, as it folds constants."""
    dense = {node.input[1] for node in graph.node if node.op_type == "Gemm"}
    for tensor in [tensor for tensor in graph.initializer if tensor.name in dense]:
        name, weights = tensor.name, numpy_helper.to_array(tensor)
        if weights.size >= SMALLEST_INT8_WEIGHT:
            step = np.abs(weights).max(axis=1, keepdims=True).clip(min=1e-12) / 127
            stored = {f"{name}.int8": np.rint(weights / step).astype(np.int8), f"{name}.step": step}
            graph.initializer.remove(tensor)
            graph.initializer.extend(numpy_helper.from_array(v, key) for key, v in stored.items())
            unpacking = (
                helper.make_node("Cast", [f"{name}.int8"], [f"{name}.float"], to=tensor.FLOAT),
                helper.make_node("Mul", [f"{name}.float", f"{name}.step"], [name]),
            )
            for place, node in enumerate(unpacking):
                graph.node.insert(place, node)


class _Examples(quantization.CalibrationDataReader):  # type: ignore[misc]
    def __init__(self, names: Sequence[str], examples: Iterable[Sequence[Tensor]]) -> None:
        self._feeds = (dict(zip(names, map(Tensor.numpy, each), strict=True)) for each in examples)

    def get_next(self) -> dict[str, Floats] | None:
        return next(self._feeds, None)


def _strip(model: onnx.ModelProto) -> None:
    """Remove the exporter's notes, which hold paths of the machine that it ran on."""
    graph = model.graph
    del graph.value_info[:]
    for part in (graph, *graph.node, *graph.input, *graph.output, *graph.initializer):
        del part.metadata_props[:]
        part.doc_string = ""
