"""A recording that is not in memory. Each sensor joins its channels, and yields chunks."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from edgehar.arrays import Floats
from edgehar.clock import WallClock
from edgehar.recordings.assembly.gravity import StandInGravity
from edgehar.recordings.clocks.row_store import Rows
from edgehar.recordings.clocks.spans import ClockSpan
from edgehar.recordings.series import Labels, Series

_FARTHEST_S = 0.25
"""How far from its nearest sample a channel is still known."""


class ScaledSpan(NamedTuple):
    span: ClockSpan
    axes: slice
    scale: float

    def values(self, rows: Rows) -> Floats:
        scaled: Floats = rows["values"][:, self.axes] * self.scale
        return scaled


@dataclass(frozen=True)
class OpenSensor:
    device: str
    position: str | None
    span: ClockSpan
    """That of the acceleration, which sets the times of the other quantities."""
    channels: dict[str, ScaledSpan]
    labels: Labels | None

    @property
    def lacks_gravity(self) -> bool:
        """If so, its chunks have a stand-in."""
        return not {"acc", "gravity"} & self.channels.keys()

    def chunks(self) -> Iterator[Series]:
        stand_in = StandInGravity()
        interpolators = {
            quantity: _Interpolator(channel)
            for quantity, channel in self.channels.items()
            if channel.span is not self.span
        }
        for rows in self.span.chunks():
            time = rows["time"].copy()
            values = {
                quantity: interpolators[quantity].at(time)
                if quantity in interpolators
                else c.values(rows)
                for quantity, c in self.channels.items()
            }
            if self.lacks_gravity:
                values["acc"] = stand_in.added_to(time, values["linear"])
            acc = values["acc"] if "acc" in values else values["linear"] + values["gravity"]
            kept = slice(None) if "acc" in values else np.isfinite(acc).all(axis=1)
            gyro, mag = (values[q][kept] if q in values else None for q in ("gyro", "mag"))
            labels = None if self.labels is None else self.labels[rows["label"][kept]]
            if len(time[kept]):
                yield Series(self.device, self.position, time[kept], acc[kept], gyro, mag, labels)

    def whole(self) -> Series | None:
        chunks = list(self.chunks())
        if not chunks:
            return None
        arrays = {
            name: np.concatenate(parts)
            for name in ("time", "acc", "gyro", "mag", "labels")
            if (parts := [getattr(chunk, name) for chunk in chunks])[0] is not None
        }
        for name in ("gyro", "mag"):
            if name in arrays and np.isnan(arrays[name]).all():
                del arrays[name]
        return Series(self.device, self.position, **arrays)


@dataclass(frozen=True, eq=False)
class OpenRecording:
    """A recording whose samples are fetched in chunks."""

    subject: str
    name: str
    sensors: list[OpenSensor]
    clock: WallClock | None
    file: str
    """As messages show it."""
    stated_recording: str
    """The part of its name that a column gives."""


class _Interpolator:
    """Interpolates a channel at another's times, which only move forward."""

    def __init__(self, channel: ScaledSpan) -> None:
        self._channel = channel
        self._chunks = channel.span.chunks()
        self._time: Floats = np.empty(0)
        self._values: Floats = np.empty((0, 3))

    def at(self, time: Floats) -> Floats:
        while not (len(self._time) and self._time[-1] >= time[-1]):
            if (rows := next(self._chunks, None)) is None:
                break
            needed = max(0, int(np.searchsorted(self._time, time[0])) - 1)
            self._time = np.concatenate([self._time[needed:], rows["time"]])
            self._values = np.concatenate([self._values[needed:], self._channel.values(rows)])
        known = self._time
        values = np.stack([np.interp(time, known, axis) for axis in self._values.T], axis=1)
        after = np.searchsorted(known, time).clip(max=len(known) - 1)
        distance = np.minimum(np.abs(known[after] - time), np.abs(known[after - 1] - time))
        values[distance > _FARTHEST_S] = np.nan
        return values
