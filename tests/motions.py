"""Made-up motion and small hand-built models, for tests of everything but accuracy."""

import json

import numpy as np
import onnx
from onnx import TensorProto, helper, numpy_helper

from edgehar.inference.card import CHANNELS, METADATA_KEY, Card
from edgehar.inference.model import SHIPPED_FOLDER

G = 9.80665


def times(start_s, stop_s, rate_hz=50):
    return np.arange(round(start_s * rate_hz), round(stop_s * rate_hz)) / rate_hz


def stepping(time):
    """Acceleration and rotation with the rhythm and size of a walk."""
    phase = 2 * np.pi * 0.95 * np.asarray(time)
    acc = np.stack(
        [
            2.0 * np.sin(phase) + 0.8 * np.sin(2 * phase + 1),
            0.7 * np.cos(phase) + 0.3 * np.sin(2 * phase),
            G + 2.5 * np.sin(2 * phase),
        ],
        axis=-1,
    )
    gyro = np.stack([0.3 * np.sin(phase), 1.5 * np.cos(phase), 0.2 * np.sin(2 * phase)], axis=-1)
    return acc, gyro


def resting(time, direction=(0, 0, 1)):
    return np.tile(np.multiply(direction, G), (len(time), 1)), np.zeros((len(time), 3))


def play(recognizer, seconds, devices, step_s=0.1):
    """Push each device's samples in turn, as a live link does. Returns (now, prediction) pairs.

    `devices` maps a name to a function from (from, to) on the host's clock to what arrives then.
    """
    answers = []
    for step in range(round(seconds / step_s)):
        now_s = (step + 1) * step_s
        for name, arrivals in devices.items():
            if (arrived := arrivals(step * step_s, now_s)) is not None:
                answers += [(now_s, p) for p in recognizer.push(name, *arrived)]
    return answers


def live(motion=stepping, lag_s=0.0, offset_s=0.0, silent=(0, 0)):
    def arrivals(start_s, stop_s):
        time = times(start_s - lag_s, stop_s - lag_s)
        time = time[(time >= 0) & ~((silent[0] <= time) & (time < silent[1]))]
        return (time + offset_s, *motion(time))

    return arrivals


def with_thresholds(path, **thresholds):
    """Writes the shipped model with these in its card."""
    model = onnx.load(SHIPPED_FOLDER / "activity.onnx")
    card = json.loads(model.metadata_props[0].value)
    card["thresholds"] |= thresholds
    model.metadata_props[0].value = json.dumps(card)
    onnx.save(model, path)
    return path


def write_model(
    path, slots=("any_1",), labels=("still", "walking"), rate_hz=25, channels=6, **card_fields
):
    """A model whose second label wins as the mean square of `ax` passes 1."""
    names = CHANNELS[:channels]
    card = Card(rate_hz, 2 * rate_hz, tuple(slots), names, labels, 10, "test", **card_fields)
    weights = np.zeros((channels, len(labels)), np.float32)
    weights[0, 1] = 4
    constants = {
        "weights": weights,
        "bias": -4 * np.eye(len(labels), dtype=np.float32)[1],
        "samples_axis": np.array([1]),
    }
    nodes = [
        helper.make_node("Mul", ["window", "window"], ["squares"]),
        helper.make_node("ReduceMean", ["squares", "samples_axis"], ["embedding"], keepdims=0),
        helper.make_node("MatMul", ["embedding", "weights"], ["scaled"]),
        helper.make_node("Add", ["scaled", "bias"], ["votes"]),
        helper.make_node("MatMul", ["mask", "votes"], ["logits"]),
        helper.make_node("Softmax", ["logits"], ["probabilities"]),
    ]
    shapes = {
        "window": card.shape,
        "mask": [len(slots)],
        "probabilities": [len(labels)],
        "embedding": [len(slots), channels],
    }
    ports = [helper.make_tensor_value_info(n, TensorProto.FLOAT, s) for n, s in shapes.items()]
    stored = [numpy_helper.from_array(value, name) for name, value in constants.items()]
    graph = helper.make_graph(nodes, "test", ports[:2], ports[2:], stored)
    model = helper.make_model(graph, opset_imports=[helper.make_opsetid("", 18)], ir_version=9)
    helper.set_model_props(model, {METADATA_KEY: card.to_json()})
    onnx.save(model, path)
    return path
