"""Pairs acceleration with rotation, for devices that send the two in separate packets."""

import numpy as np

from edgehar_devices.samples import NO_SAMPLES, Array, Samples, interpolated, joined

_PATIENCE_S = 2.75  # Polar's frames come up to 2.5 s late.
_REACH_S = 0.1
_KEPT_S = 10.0


class GyroJoin:
    """Holds acceleration back until the gyroscope has covered it, or has fallen silent.

    The two are matched by their stamps, which may be on any clock that they share.
    """

    def __init__(self) -> None:
        self._acc = NO_SAMPLES
        self._stamps: Array = np.empty(0)
        self._gyro = NO_SAMPLES
        self._covered_s: float | None = None

    def add_acc(self, acc: Samples, stamps: Array) -> Samples:
        if not len(acc):
            return NO_SAMPLES
        if self._covered_s is None:
            self._covered_s = stamps[0]
        self._acc = joined([self._acc, acc])
        self._stamps = np.concatenate([self._stamps, stamps])
        return self._ready(self._covered_s)

    def add_gyro(self, gyro: Samples) -> Samples:
        """Take rotation whose `time` is its stamps."""
        if not len(gyro) or gyro.time[-1] == self._covered_s:
            return NO_SAMPLES
        age_s = gyro.time[0] - self._gyro.time
        self._gyro = joined([self._gyro[(age_s > 0) & (age_s < _KEPT_S)], gyro])
        self._covered_s = float(gyro.time[-1])
        return self._ready(self._covered_s)

    def _ready(self, covered_s: float) -> Samples:
        ahead_s = self._stamps - covered_s
        done = np.flatnonzero((ahead_s <= 0) | (ahead_s > _PATIENCE_S))
        if not len(done):
            return NO_SAMPLES
        count = done[-1] + 1
        acc, self._acc = self._acc[:count], self._acc[count:]
        stamps, self._stamps = self._stamps[:count], self._stamps[count:]
        gyro = interpolated(self._gyro, stamps, _REACH_S)
        return acc if np.isnan(gyro).all() else Samples(acc.time, np.hstack([acc.values, gyro]))
