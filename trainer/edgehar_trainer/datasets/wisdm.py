"""WISDM (2019): a file for each person, device and sensor, each device on its own clock."""

from collections.abc import Iterator

import numpy as np

from edgehar.arrays import Floats
from edgehar.recordings.series import Recording, Series
from edgehar_trainer.datasets.archive import Archive, File
from edgehar_trainer.datasets.sensors import worn_at

_POSITIONS = {"phone": "pocket", "watch": "wrist"}
_LABELS = {
    "A": "walking",
    "B": "jogging",
    "C": "stairs",
    "D": "sitting",
    "E": "standing",
    "F": "typing",
    "G": "brushing_teeth",
    "H": "eating_soup",
    "I": "eating_chips",
    "J": "eating_pasta",
    "K": "drinking",
    "L": "eating_sandwich",
    "M": "kicking",
    "O": "playing_catch",
    "P": "dribbling",
    "Q": "writing",
    "R": "clapping",
    "S": "folding_clothes",
}
_NANOSECONDS = 1e9


def read(archive: Archive) -> Iterator[Recording]:
    pattern = r"data_(\d+)_(accel|gyro)_(phone|watch)\.txt"
    files = archive.require(pattern, "raw/watch/accel/data_1600_accel_watch.txt")
    for person in dict.fromkeys(key[0] for key in files):
        signals = {key[1:]: _by_activity(file) for key, file in files.items() if key[0] == person}
        for code, label in _LABELS.items():
            sensors = tuple(
                _sensor(position, label, acc, signals.get(("gyro", device), {}).get(code))
                for device, position in _POSITIONS.items()
                if (acc := signals.get(("accel", device), {}).get(code)) is not None
            )
            if sensors:
                yield Recording(person, f"{person}_{code}", sensors)


def _by_activity(file: File) -> dict[str, Floats]:
    """Rows of time and three axes, in order of time."""
    codes = file.cells(1, "U1", delimiter=",", usecols=[1])[:, 0]
    rows = file.numbers(4, delimiter=",", usecols=range(2, 6))
    parts = {str(code): rows[codes == code] for code in np.unique(codes)}
    return {code: part[np.unique(part[:, 0], return_index=True)[1]] for code, part in parts.items()}


def _sensor(position: str, label: str, acc: Floats, gyro: Floats | None) -> Series:
    time_ns = acc[:, 0]
    rotation = np.full((len(acc), 3), np.nan)
    if gyro is not None:
        for axis in range(3):
            rotation[:, axis] = np.interp(time_ns, gyro[:, 0], gyro[:, 1 + axis], np.nan, np.nan)
    return worn_at(position, (time_ns - time_ns[0]) / _NANOSECONDS, label, acc[:, 1:], rotation)
