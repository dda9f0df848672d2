"""A made-up walk, and ways to write it down and read it back."""

import warnings
from typing import NamedTuple

import numpy as np

from edgehar.errors import EdgeharWarning
from edgehar.recordings.options import ReadingOptions
from edgehar.recordings.reader import read_recordings

G = 9.80665
HEADER = "time,ax,ay,az,gx,gy,gz"


class Walk(NamedTuple):
    time: np.ndarray
    acc: np.ndarray
    gyro: np.ndarray

    @property
    def rows(self):
        return np.column_stack(self)


def walk(seconds=6.0, rate_hz=50.0, seed=0):
    noise = np.random.default_rng(seed)
    time = np.arange(round(seconds * rate_hz)) / rate_hz
    phase = 2 * np.pi * time[:, None] * [0.9, 1.8, 1.8] + noise.uniform(0, 6, 3)
    acc = [1.0, 9.5, 2.0] + np.sin(phase) * [2, 3, 1.5] + noise.normal(0, 0.1, phase.shape)
    gyro = np.cos(phase) * [1.2, 0.4, 0.6] + noise.normal(0, 0.02, phase.shape)
    return Walk(time, acc.round(4), gyro.round(4))


def lines_of(rows, header=HEADER):
    return [header, *(",".join(map(str, row)) for row in np.asarray(rows, object).tolist())]


def write(path, lines):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return path


def only_sensor(path, **options):
    (recording,) = read_recordings(path, ReadingOptions(**options))
    (sensor,) = recording.sensors
    return sensor


def quietly(path, **options):
    """The only sensor, from a read that must not warn."""
    with warnings.catch_warnings():
        warnings.simplefilter("error", EdgeharWarning)
        return only_sensor(path, **options)


def assert_same_samples(sensor, expected, atol=1e-4):
    np.testing.assert_allclose(sensor.time - sensor.time[0], expected.time, atol=atol)
    np.testing.assert_allclose(sensor.acc, expected.acc, atol=atol)
    np.testing.assert_allclose(sensor.gyro, expected.gyro, atol=atol)
