"""GeoTec: a phone and a watch on one clock, as a person gets up, walks, turns and sits down."""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from edgehar.arrays import Floats
from edgehar.recordings.series import Recording, Series
from edgehar_trainer.datasets.archive import Archive, File
from edgehar_trainer.datasets.low_pass import from_clock
from edgehar_trainer.datasets.sensors import worn_at

_POSITIONS = {"sp": "pocket", "sw": "left_wrist"}
_COLUMNS = ("timestamp", "x_acc", "y_acc", "z_acc", "x_gyro", "y_gyro", "z_gyro")


def read(archive: Archive) -> Iterator[Recording]:
    files = archive.require(r"s(\d\d)_(\d\d)_(sp|sw)\.csv", "DATA/s01/s01_01_sp.csv")
    for (person, trial), keys in groupby(files, key=lambda key: key[:2]):
        tables = {key: files[key].named_numbers(*_COLUMNS) for key in keys}
        start_ms = min(rows[0, 0] for rows in tables.values())
        sensors = tuple(
            _sensor(files[key], _POSITIONS[key[2]], (rows[:, 0] - start_ms) / 1000, rows[:, 1:])
            for key, rows in tables.items()
        )
        yield Recording(str(int(person)), f"s{person}_{trial}", sensors)


def _sensor(file: File, position: str, clock: Floats, values: Floats) -> Series:
    time, values = from_clock(file, clock, values)
    names = np.array([name.lower() for name in file.named_text("label")], object)
    labels = names[np.searchsorted(clock, time).clip(max=len(names) - 1)]
    return worn_at(position, time, labels, values[:, :3], values[:, 3:])
