"""ClassyGlass, parts 1A and 1B: a sensor on spectacles, with a MetaBase file for each quantity."""

from collections.abc import Iterator

import numpy as np

from edgehar.arrays import Floats
from edgehar.recordings.series import Recording
from edgehar_devices.units import GRAVITY_M_S2, RAD_PER_DEG
from edgehar_trainer.datasets.archive import Archive, File
from edgehar_trainer.datasets.low_pass import RATE_HZ, from_clock, interpolated
from edgehar_trainer.datasets.sensors import while_moving, worn_at

_GAITS = ("walking", "running", "taking_stairs")
_LABELS = (
    "sitting_reading",
    "sitting_writing",
    "computer_typing",
    "computer_browsing",
    "sitting_moving_head_and_body",
    "sitting_moving_chair",
    "stand_up_from_sitting",
    "standing",
    *_GAITS,
)
_FIRST_OF_1B, _ACTIVITIES_IN_1B = 133, 15
_LAST_PERSON, _LEFT_OUT = 23, (78, 126, 129, 172, 274)
"""The shipped model's table has no later people, and lacks these recordings."""
_KEPT_SAMPLES = 80 * RATE_HZ


def read(archive: Archive) -> Iterator[Recording]:
    start = r"Dataset_1[AB]/User(\d+)/(\d+)_[^/]*"
    example = "Dataset_1A/User1/9_MetaWear_..._Accelerometer_100.000Hz_1.4.5.csv"
    files = archive.require(rf"{start}_Accelerometer_[^/]*\.csv", example)
    gyroscopes = archive.find(rf"{start}_Gyroscope_[^/]*\.csv")
    for key, file in files.items():
        person, number = map(int, key)
        activity = _activity(number)
        if person > _LAST_PERSON or number in _LEFT_OUT or activity >= len(_LABELS):
            continue
        if key not in gyroscopes:
            raise file.error("there is no file of the gyroscope beside it")
        rows, turns = _rows(file), _rows(gyroscopes[key])
        time_ms = rows[:, 0]
        both = np.hstack([rows[:, 1:], interpolated(time_ms, turns[:, 0], turns[:, 1:])])
        time, values = from_clock(file, (time_ms - time_ms[0]) / 1000, both)
        is_kept = np.abs(np.arange(len(time)) - (len(time) - 1) / 2) < _KEPT_SAMPLES / 2
        time, values = time[: is_kept.sum()], values[is_kept]
        acc, gyro = values[:, :3] * GRAVITY_M_S2, values[:, 3:] * RAD_PER_DEG
        label = _LABELS[activity]
        labels = while_moving(label, acc, RATE_HZ) if label in _GAITS else label
        yield Recording(str(person), str(number), (worn_at("head", time, labels, acc, gyro),))


def _activity(number: int) -> int:
    """Recordings are numbered through all people, each of whom does the activities in order."""
    if number < _FIRST_OF_1B:
        return (number - 1) % len(_LABELS)
    return (number - _FIRST_OF_1B) % _ACTIVITIES_IN_1B


def _rows(file: File) -> Floats:
    return file.numbers(4, delimiter=",", skiprows=1, usecols=(0, 3, 4, 5))
