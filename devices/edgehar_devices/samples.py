"""Motion in SI units, as it passes from a decoder to the hub."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from edgehar_devices.failures import PacketError
from edgehar_devices.units import GRAVITY_M_S2, RAD_PER_DEG

Array = np.ndarray[Any, np.dtype[Any]]

SI_PER_G_AND_DEG = np.repeat([GRAVITY_M_S2, RAD_PER_DEG], 3)
"""Turns a row of acceleration in g and rotation in deg/s into SI units."""
SI_PER_M_S2_AND_DEG = np.repeat([1.0, RAD_PER_DEG], 3)

_BEYOND_ANY_SENSOR = 1e5


@dataclass(frozen=True, slots=True)
class Samples:
    """Consecutive samples of one device."""

    time: Array
    """`[n]` seconds."""
    values: Array
    """`[n, 3]` acceleration in m/s² with gravity, or `[n, 6]` with rotation in rad/s after it."""

    @property
    def acc(self) -> Array:
        """`[n, 3]` acceleration in m/s², with gravity."""
        return self.values[:, :3]

    @property
    def gyro(self) -> Array | None:
        """`[n, 3]` rad/s, with NaN in rows that the gyroscope missed. None without one."""
        return self.values[:, 3:] if self.values.shape[1] == 6 else None

    def __len__(self) -> int:
        return len(self.time)

    def __getitem__(self, rows: slice | Array) -> "Samples":
        return Samples(self.time[rows], self.values[rows])


NO_SAMPLES = Samples(np.empty(0), np.empty((0, 3)))


def joined(chunks: Sequence[Samples]) -> Samples:
    """Put chunks end to end. Those that lack columns of the others get NaN there."""
    chunks = [chunk for chunk in chunks if len(chunk)]
    if len(chunks) < 2:
        return chunks[0] if chunks else NO_SAMPLES
    time = np.concatenate([chunk.time for chunk in chunks])
    values = np.full((len(time), max(chunk.values.shape[1] for chunk in chunks)), np.nan)
    row = 0
    for chunk in chunks:
        values[row : row + len(chunk), : chunk.values.shape[1]] = chunk.values
        row += len(chunk)
    return Samples(time, values)


def interpolated(source: Samples, time: Array, reach_s: float) -> Array:
    """`source`'s values at `time`, or NaN where it has no sample within `reach_s`."""
    if not len(source):
        return np.full((len(time), source.values.shape[1]), np.nan)
    after = np.minimum(np.searchsorted(source.time, time), len(source) - 1)
    before = np.maximum(after - 1, 0)
    since, until = time - source.time[before], source.time[after] - time
    weight = np.clip(since / np.maximum(since + until, 1e-9), 0, 1)[:, None]
    values: Array = source.values[before] * (1 - weight) + source.values[after] * weight
    values[np.minimum(np.abs(since), np.abs(until)) > reach_s] = np.nan
    return values


def plausible(values: Array, limit: float = _BEYOND_ANY_SENSOR) -> Array:
    """Return `values` as float64, unless one is NaN or larger than any measurement."""
    with np.errstate(invalid="ignore"):
        if not (np.abs(values) <= limit).all():
            raise PacketError("A value is not a number, or beyond the range of any sensor.")
    return values.astype(np.float64)
