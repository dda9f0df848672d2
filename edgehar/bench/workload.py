"""Made-up walking or rest, in the packets that a radio delivers. It serves only for timing."""

import math

import numpy as np

from edgehar.arrays import Floats
from edgehar.inference.card import Card
from edgehar_devices.units import GRAVITY_M_S2

RATE_HZ = 50
SAMPLES_PER_PUSH = 4
DEVICES = 3

_POSITIONS = ("wrist", "thigh", "foot")
_STRIDES_PER_S = 0.95
_JITTER_S = 0.001
_NOISE_M_S2, _NOISE_RAD_S = 0.03, 0.003

Push = tuple[str, Floats, Floats, Floats]
"""The device, time, acc and gyro."""


def positions_for(card: Card, devices: int = DEVICES) -> list[str]:
    """Where the devices are worn: fewer than asked if the model has fewer slots."""
    return list(dict.fromkeys(card.positions + _POSITIONS))[: min(devices, len(card.slots))]


def pushes(devices: list[str], first: int, count: int, *, at_rest: bool = False) -> list[Push]:
    """`count` packets of each device, in turn, from packet number `first` on."""
    random = np.random.default_rng(first)
    samples = np.arange(first * SAMPLES_PER_PUSH, (first + count) * SAMPLES_PER_PUSH)
    streams = []
    for device in devices:
        time = samples / RATE_HZ + random.uniform(0, _JITTER_S, len(samples))
        signal = _resting(len(time), random) if at_rest else _walking(time)
        parts = (np.split(np.ascontiguousarray(part), count) for part in (time, *signal))
        streams.append([(device, *packet) for packet in zip(*parts, strict=True)])
    return [push for turn in zip(*streams, strict=True) for push in turn]


def model_input(card: Card, sensors: int) -> tuple[Floats, Floats]:
    """A window and a mask with the first `sensors` slots filled."""
    acc, gyro = _walking(np.arange(card.window_samples) / card.rate_hz)
    window = np.zeros(card.shape, np.float32)
    window[:sensors] = np.hstack([acc, gyro, acc])[:, : len(card.channels)]
    return window, (np.arange(len(card.slots)) < sensors).astype(np.float32)


def _resting(count: int, random: np.random.Generator) -> tuple[Floats, Floats]:
    acc = random.normal([0, 0.6 * GRAVITY_M_S2, 0.8 * GRAVITY_M_S2], _NOISE_M_S2, (count, 3))
    return acc, random.normal(0, _NOISE_RAD_S, (count, 3))


def _walking(time: Floats) -> tuple[Floats, Floats]:
    phase = math.tau * _STRIDES_PER_S * time[:, None]
    acc = np.sin(phase * [1, 1, 2] + [0, 1.5, 0]) * [2, 0.7, 2.5] + 0.6 * np.sin(3 * phase + 1)
    gyro = np.sin(phase * [1, 1, 2] + [0, 1.5, 1]) * [0.3, 1.5, 0.2]
    return acc + np.array([0, 0, GRAVITY_M_S2]), gyro
