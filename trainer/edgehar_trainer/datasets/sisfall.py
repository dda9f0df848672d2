"""SisFall: its walking, jogging and stairs trials, filtered down from 200 to 50 Hz."""

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.signal import resample_poly

from edgehar.arrays import Bools, Floats
from edgehar.recordings.series import Take
from edgehar_devices.units import GRAVITY_M_S2, RAD_PER_DEG
from edgehar_trainer.datasets.archive import Archive
from edgehar_trainer.datasets.series import worn_at

_RATE_HZ, _DECIMATION = 50, 4
_ACC_M_S2 = GRAVITY_M_S2 / 256
_GYRO_RAD_S = RAD_PER_DEG * 4000 / 65536
_LABELS = ("walk_slow", "walk_fast", "jogging", "jogging", "stairs", "stairs")
_FIRST_ELDER = 100
_LEAST_MOTION_M_S2 = 0.5


def read(archive: Archive) -> Iterator[Take]:
    files = archive.require(r"D0([1-6])_S([AE])(\d\d)_R(\d\d)\.txt", "SA01/D01_SA01_R01.txt")
    for (activity, group, person, trial), file in files.items():
        counts = file.numbers(9, delimiter=",")[:, :6]
        values = resample_poly(counts, 1, _DECIMATION, axis=0, padtype="line")
        acc, gyro = values[:, :3] * _ACC_M_S2, values[:, 3:] * _GYRO_RAD_S
        # The publisher labels whole trials, with the standing before and after.
        labels = np.where(_is_moving(acc), _LABELS[int(activity) - 1], "").astype(object)
        sensor = worn_at("waist", np.arange(len(acc)) / _RATE_HZ, labels, acc, gyro)
        subject = int(person) + _FIRST_ELDER * (group == "E")
        yield Take(str(subject), f"D0{activity}_S{group}{person}_R{trial}", (sensor,))


def _is_moving(acc: Floats) -> Bools:
    """Over the second around each sample; False where the trial does not cover that second."""
    size = np.linalg.norm(acc, axis=1)
    is_moving = np.zeros(len(size), bool)
    if len(size) >= _RATE_HZ:
        spread = sliding_window_view(size, _RATE_HZ).std(axis=1, ddof=1)
        is_moving[_RATE_HZ // 2 :][: len(spread)] = spread >= _LEAST_MOTION_M_S2
    return is_moving
