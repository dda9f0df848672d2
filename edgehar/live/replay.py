"""A recording as the motion that emulated devices feel."""

import os
from collections.abc import Sequence

import numpy as np

from edgehar.errors import InputError
from edgehar.recordings.options import ReadingOptions
from edgehar.recordings.reader import read_recordings
from edgehar.recordings.series import Series
from edgehar_devices.emulators.emulator import Motion
from edgehar_devices.positions import site_of, split_position
from edgehar_devices.samples import Samples, interpolated, joined
from edgehar_devices.simulation.scene import usual_site
from edgehar_devices.spec import Spec

_FURTHEST_S = 0.5  # Further than this from a recorded sample, a device sends nothing.
_BETWEEN_RECORDINGS_S = 3.0


class Replay:
    """The file's recordings play one after another, from time 0."""

    def __init__(
        self, path: str | os.PathLike[str], options: ReadingOptions | None, specs: Sequence[Spec]
    ) -> None:
        recordings = read_recordings(path, options)
        chunks: dict[str, list[Samples]] = {spec.name: [] for spec in specs}
        start_s = self.duration_s = 0.0
        for recording in recordings:
            if not (chosen := _choose(specs, recording.sensors)):
                continue
            shift_s = start_s - recording.start_s
            for name, series in chosen.items():
                values = series.acc if series.gyro is None else np.hstack([series.acc, series.gyro])
                chunks[name].append(Samples(series.time + shift_s, values))
            self.duration_s = float(max(series.time[-1] for series in chosen.values()) + shift_s)
            start_s = self.duration_s + _BETWEEN_RECORDINGS_S

        for spec in specs:
            if not chunks[spec.name]:
                there = {s.position: None for r in recordings for s in r.sensors if s.position}
                cure = (
                    f"It has {', '.join(there)}: choose one with {spec.kind}@POSITION."
                    if there
                    else "It has several, and names no positions: give it a position column."
                )
                raise InputError(
                    f"{path} has no sensor for {spec.name} at {spec.position or usual_site(spec)}. "
                    + cure
                )
        recorded = {name: joined(each) for name, each in chunks.items()}
        self.without_gyro = {name for name, samples in recorded.items() if _lacks_gyro(samples)}
        """Devices whose gyroscope has nothing to play. What it sends is to be ignored."""
        self.motions = {name: _motion(samples) for name, samples in recorded.items()}


def _choose(specs: Sequence[Spec], sensors: Sequence[Series]) -> dict[str, Series]:
    chosen: dict[str, Series] = {}
    for spec in sorted(specs, key=lambda spec: not split_position(spec.position or "")[0]):
        wanted = spec.position or usual_site(spec)
        side, site = split_position(wanted)
        by_name = [series for series in sensors if series.device == spec.name]
        by_place = [series for series in sensors if series.position == wanted]
        by_place += [
            series
            for series in sensors
            if (series.position if side else site_of(series.position or "")) == site
        ]
        fitting = by_place + by_name if spec.position else by_name + by_place
        unused = [one for one in fitting if all(one is not used for used in chosen.values())]
        if options := unused or fitting or (sensors if len(sensors) == 1 else None):
            chosen[spec.name] = options[0]
    return chosen


def _lacks_gyro(samples: Samples) -> bool:
    return samples.gyro is None or bool(np.isnan(samples.gyro[:, 0]).mean() > 0.5)


def _motion(recorded: Samples) -> Motion:
    values = np.zeros((len(recorded), 6), np.float32)
    values[:, : recorded.values.shape[1]] = np.nan_to_num(recorded.values)
    filled = Samples(recorded.time, values)
    return lambda time: interpolated(filled, time, _FURTHEST_S)
