"""Recordings in memory."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from edgehar.arrays import Floats

Labels = np.ndarray[Any, np.dtype[np.object_]]


@dataclass(frozen=True)
class Series:
    """Samples of one sensor in SI units: a whole recording's, or a chunk of them."""

    device: str
    position: str | None
    """The canonical name, where the file gives one."""
    time: Floats
    """Strictly increasing, when read from a file."""
    acc: Floats
    gyro: Floats | None = None
    """None without a gyroscope; NaN in rows where it is empty. The same holds for `mag`."""
    mag: Floats | None = None
    labels: Labels | None = None
    """One string a sample, empty where there is no label."""

    def values(self, channels: int) -> Floats:
        """`[n, 3, 6 or 9]`, with zeros for what the sensor lacks."""
        sources = (self.acc, self.gyro, self.mag)[: channels // 3]
        parts = [np.zeros_like(self.acc) if each is None else each for each in sources]
        return np.concatenate(parts, axis=1, dtype=float)


@dataclass(frozen=True)
class Recording:
    """One continuous recording of one person, on one clock."""

    subject: str
    name: str
    sensors: tuple[Series, ...]

    @property
    def start_s(self) -> float:
        return min(float(series.time[0]) for series in self.sensors if len(series.time))
