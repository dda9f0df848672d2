"""Daphnet: people with Parkinson's disease walk, and freeze. Only the freezes are annotated."""

from collections.abc import Iterator

import numpy as np
from scipy.ndimage import uniform_filter1d

from edgehar.arrays import Floats
from edgehar.recordings.series import Labels, Recording
from edgehar_devices.units import GRAVITY_M_S2
from edgehar_trainer.datasets.archive import Archive
from edgehar_trainer.datasets.low_pass import RATE_HZ, from_rate
from edgehar_trainer.datasets.sensors import worn_at

_RUNS = "S01R02|S02R01|S02R02|S03R02|S03R03|S06R02|S07R02"
"""The runs in the shipped model's table."""
_RECORDED_HZ = 64
_RANGE_MG = 5200
"""Values beyond it are single faulty samples, of up to 30 g."""
_POSITIONS = ("ankle", "thigh", "waist")
_OUTSIDE_THE_EXPERIMENT, _FREEZE = 0, 2
_MOST_AT_REST_M_S2, _LEAST_WALKING_M_S2 = 0.3, 2.0


def read(archive: Archive) -> Iterator[Recording]:
    for (run,), file in archive.require(rf"({_RUNS})\.txt", "dataset/S01R02.txt").items():
        # The publisher's files have spaces and no header. A common copy has commas and one.
        is_copy = file.read().startswith(b"time,")
        rows = file.numbers(11, delimiter="," if is_copy else None, skiprows=int(is_copy))
        recorded = rows[:, 1:10].clip(-_RANGE_MG, _RANGE_MG) * GRAVITY_M_S2 / 1000
        time, values = from_rate(file, recorded, _RECORDED_HZ)
        codes = rows[np.arange(len(time)) * _RECORDED_HZ // RATE_HZ, 10]
        labels = np.where(codes == _FREEZE, "freezing", _by_motion(values[:, :3]))
        kept = codes != _OUTSIDE_THE_EXPERIMENT
        sensors = tuple(
            worn_at(position, time[kept], labels[kept], acc)
            for position, acc in zip(_POSITIONS, np.hsplit(values[kept], 3), strict=True)
            if acc.any()
        )
        yield Recording(str(int(run[1:3])), run.lower(), sensors)


def _by_motion(ankle: Floats) -> Labels:
    """By the standard deviation of the acceleration's size, over the 2 s around each sample."""
    size, count = np.linalg.norm(ankle, axis=1), 2 * RATE_HZ
    variance = uniform_filter1d(size**2, count) - uniform_filter1d(size, count) ** 2
    variance *= count / (count - 1)
    cases = [variance < _MOST_AT_REST_M_S2**2, variance > _LEAST_WALKING_M_S2**2]
    return np.select(cases, ["not_walking", "walking"], "").astype(object)
