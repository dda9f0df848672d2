"""Prints the live path's costs as JSON."""

import json
import sys
import time
from collections.abc import Callable, Sequence

import numpy as np

import edgehar
from edgehar.bench.workload import model_input

_WEARERS = 300
_PACKETS = 125
"""Ten seconds of four samples a push."""
_ROUNDS = 30

Packets = Sequence[tuple[str, np.ndarray, np.ndarray, np.ndarray]]


def _packets(devices: Sequence[str], turn: int, *, at_rest: bool = False) -> Packets:
    random = np.random.default_rng(turn)
    time_s = np.arange(turn * _PACKETS * 4, (turn + 1) * _PACKETS * 4) / 50
    phase = 2 * np.pi * 0.95 * time_s[:, None]
    wave = np.sin(phase * [1, 1, 2] + [0, 1.5, 0]) * (not at_rest)
    acc = wave * [2, 0.7, 2.5] + random.normal([0, 0, 9.8], 0.03, wave.shape)
    gyro = wave * [0.3, 1.5, 0.2] + random.normal(0, 0.003, wave.shape)
    parts = (np.split(part, _PACKETS) for part in (time_s, acc, gyro))
    return [(device, *packet) for packet in zip(*parts, strict=True) for device in devices]


def _cpu_s(work: Callable[[], object]) -> float:
    started_s = time.process_time()
    work()
    return time.process_time() - started_s


def _us_a_prediction(model: edgehar.Model, devices: Sequence[str], *, at_rest: bool) -> float:
    recognizer, costs = edgehar.Recognizer(model), []
    for device in devices:
        recognizer.attach(device, device if len(devices) > 1 else None)
    for turn in range(_ROUNDS):
        packets = _packets(devices, turn, at_rest=at_rest)
        started_s = time.process_time()
        count = sum(len(recognizer.push(*packet)) for packet in packets)
        costs.append((time.process_time() - started_s) / count)
    return 1e6 * float(np.median(costs))


def _wearers(model: edgehar.Model) -> float:
    """Each has one sensor, whose position is being detected."""
    recognizers = [edgehar.Recognizer(model) for _ in range(_WEARERS)]

    def play(packets: Packets) -> None:
        for packet in packets:
            for recognizer in recognizers:
                recognizer.push(*packet)

    play(_packets(["watch"], 0))  # It fills the windows.
    packets = _packets(["watch"], 1)
    return _WEARERS * 10 / _cpu_s(lambda: play(packets))


def _bare_call_us(model_path: str) -> float:
    """One sensor through the file on onnxruntime, as a program without edgehar would run it."""
    import onnxruntime

    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1
    session = onnxruntime.InferenceSession(model_path, options)
    inputs = dict(
        zip(("window", "mask"), model_input(edgehar.Model(model_path).card, 1), strict=True)
    )
    turns = (
        _cpu_s(lambda: [session.run(None, inputs) for _ in range(100)]) for _ in range(_ROUNDS)
    )
    return 1e4 * float(np.median(list(turns)))


def main(backend: str, model_path: str) -> None:
    model = edgehar.Model(backend=backend)
    figures = {
        "three_us": _us_a_prediction(model, ["wrist", "thigh", "foot"], at_rest=False),
        "moving_us": _us_a_prediction(model, ["watch"], at_rest=False),
        "resting_us": _us_a_prediction(model, ["watch"], at_rest=True),
        "wearers": _wearers(model),
    }
    figures["over_bare"] = figures["moving_us"] / _bare_call_us(model_path)
    print(json.dumps(figures), file=sys.stderr)
