"""Changes to an exported ONNX graph: fewer operators, and the plain ends around it."""

from collections import Counter

import numpy as np
import onnx
from onnx import NodeProto, TensorProto, helper, numpy_helper

from edgehar.inference.backends.backend import BATCH_INPUTS, BATCH_OUTPUTS, INPUTS, OUTPUTS
from edgehar.inference.backends.onnx_container import PLAIN_NODE
from edgehar.inference.card import Layout


def streamline(graph: onnx.GraphProto) -> None:
    """Put patterns of operators into forms that are cheaper, or that round alike in any batch."""
    patterns = _Patterns(graph)
    rewrites = {
        "Div": patterns.normalisation,
        "ReduceSum": patterns.sum_of_squares,
        "ReduceMean": patterns.mean,
        "Log": patterns.logarithm,
    }
    nodes = [
        new
        for node in graph.node
        for new in (node.op_type in rewrites and rewrites[node.op_type](node)) or [node]
    ]
    del graph.node[:]
    graph.node.extend(nodes)
    _drop_unused(graph)


class _Patterns:
    """Each method gives the nodes that replace one, or none if its pattern does not fit."""

    def __init__(self, graph: onnx.GraphProto) -> None:
        self._stored = graph.initializer
        self._made_by = {node.output[0]: node for node in graph.node}
        self._shapes = {
            value.name: [size.dim_value for size in value.type.tensor_type.shape.dim]
            for value in (*graph.input, *graph.value_info, *graph.output)
        }

    def normalisation(self, node: NodeProto) -> list[NodeProto]:
        """x / clamp(|x|). The one operator leaves a zero vector as it is, too."""
        clamp = self._maker(node.input[1], "Clip")
        length = clamp and self._maker(clamp.input[0], "ReduceL2")
        if not (length and length.input[0] == node.input[0]):
            return []
        (axis,) = self._axes(length)
        return [helper.make_node("LpNormalization", node.input[:1], node.output, axis=axis)]

    def sum_of_squares(self, node: NodeProto) -> list[NodeProto]:
        product = self._maker(node.input[0], "Mul")
        if not (product and product.input[0] == product.input[1]):
            return []
        new = helper.make_node("ReduceSumSquare", [product.input[0], *node.input[1:]], node.output)
        new.attribute.extend(node.attribute)
        return [new]

    def mean(self, node: NodeProto) -> list[NodeProto]:
        """Over time, as a product. onnxruntime's own mean adds in another order in a batch."""
        source, (name,), axes = node.input[0], node.output, self._axes(node)
        shape, result = self._shapes.get(source, []), self._shapes.get(name, [])
        if axes == [2] and len(shape) == len(result) == 3 and shape[2]:
            weights = self._store(f"{name}.weights", np.full((shape[2], 1), 1 / shape[2], "f4"))
            return [helper.make_node("MatMul", [source, weights], [name])]
        if axes == [1, 2] and (len(shape), len(result)) == (4, 2) and shape[1] == 1:
            weights = self._store(f"{name}.weights", np.full((1, shape[2]), 1 / shape[2], "f4"))
            return [
                helper.make_node("MatMul", [weights, source], [f"{name}.kept"]),
                helper.make_node("Squeeze", [f"{name}.kept", node.input[1]], [name]),
            ]
        return []

    def logarithm(self, node: NodeProto) -> list[NodeProto]:
        """In rows of eight. onnxruntime rounds otherwise what is left over from its vectors."""
        (source,), (name,) = node.input, node.output
        shape = self._shapes.get(source, [])
        if len(shape) < 2 or not shape[1] % 8:
            return []
        one = self._store(f"{name}.one", np.ones((), "f4"))
        pads, start, stop, axis = (
            self._store(f"{name}.{number}", np.array(values, np.int64))
            for number, values in enumerate(([0, -shape[1] % 8], [0], [shape[1]], [1]))
        )
        return [
            helper.make_node("Pad", [source, pads, one, axis], [f"{name}.padded"]),
            helper.make_node("Log", [f"{name}.padded"], [f"{name}.all"]),
            helper.make_node("Slice", [f"{name}.all", start, stop, axis], [name]),
        ]

    def _maker(self, name: str, kind: str) -> NodeProto | None:
        node = self._made_by.get(name)
        return node if node and node.op_type == kind else None

    def _axes(self, node: NodeProto) -> list[int]:
        stored = (tensor for tensor in self._stored if tensor.name in node.input[1:])
        return [int(axis) for tensor in stored for axis in numpy_helper.to_array(tensor)]

    def _store(self, name: str, values: np.ndarray) -> str:
        self._stored.append(numpy_helper.from_array(values, name))
        return name


def _drop_unused(graph: onnx.GraphProto) -> None:
    uses = Counter(name for node in graph.node for name in node.input)
    uses.update(output.name for output in graph.output)
    for node in reversed(list(graph.node)):
        if not any(uses[name] for name in node.output):
            uses.subtract(node.input)
            graph.node.remove(node)
    for tensor in [tensor for tensor in graph.initializer if not uses[tensor.name]]:
        graph.initializer.remove(tensor)


def wrap_batch_graph(graph: onnx.GraphProto, layout: Layout) -> None:
    """Give the graph the plain inputs and outputs. Its own stay described, as inner values."""
    (window, mask), (sensors, slots, members) = INPUTS, BATCH_INPUTS
    (probabilities, embedding), (answers, embeddings) = OUTPUTS, BATCH_OUTPUTS
    count, width = len(layout.slots), graph.output[1].type.tensor_type.shape.dim[1].dim_value
    before, after = _Nodes(), _Nodes()
    first = before.constant("first", np.zeros(1, np.int64))
    if count == 1:  # In fixed shapes, which more accelerators and converters take.
        before.add("Cast", [mask], "is_filled", to=TensorProto.BOOL)
        before.add("Where", ["is_filled", window, before.constant("zero", np.float32(0))], sensors)
        before.add("Cast", [first], slots, to=TensorProto.INT32)
        before.add("Unsqueeze", [mask, first], members)
        after.add("Mul", [embeddings, mask], embedding)
    else:
        before.add("NonZero", [mask], "filled")
        before.add("Gather", [mask, "filled"], members)
        before.add("Squeeze", ["filled", first], "rows")
        before.add("Gather", [window, "rows"], sensors)
        before.add("Cast", ["rows"], slots, to=TensorProto.INT32)
        identity = after.constant("identity", np.eye(count, dtype=np.float32))
        after.add("Gather", [identity, "rows"], "places", axis=1)
        after.add("MatMul", ["places", embeddings], embedding)
    after.add("Squeeze", [answers, first], probabilities)

    nodes = [*before, *graph.node, *after]
    graph.value_info.extend([*graph.input, *graph.output])
    for field in (graph.node, graph.input, graph.output):
        del field[:]
    graph.node.extend(nodes)
    shapes = (layout.shape, [count], [len(layout.labels)], [count, width])
    for name, shape in zip(INPUTS + OUTPUTS, shapes, strict=True):
        ends = graph.input if name in INPUTS else graph.output
        ends.append(helper.make_tensor_value_info(name, TensorProto.FLOAT, shape))


class _Nodes(list[NodeProto]):
    def add(self, kind: str, inputs: list[str], output: str, **attributes: object) -> None:
        name = f"{PLAIN_NODE}{output}"
        self.append(helper.make_node(kind, inputs, [output], name, None, None, None, **attributes))

    def constant(self, name: str, value: np.ndarray | np.float32) -> str:
        self.add("Constant", [], name, value=numpy_helper.from_array(np.asarray(value)))
        return name
