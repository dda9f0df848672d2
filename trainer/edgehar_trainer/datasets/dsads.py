"""DSADS: five-second segments, which are joined into one recording for a person and activity."""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from edgehar.recordings.series import Recording
from edgehar_trainer.datasets.archive import Archive
from edgehar_trainer.datasets.sensors import worn_at

_RATE_HZ = 25
_POSITIONS = ("chest", "right_wrist", "left_wrist", "right_thigh", "left_thigh")
LABELS = """
    sitting standing lying_on_back lying_on_right_side stairs_up stairs_down elevator_still
    elevator_moving walking_parking_lot treadmill_flat treadmill_incline running stepper
    cross_trainer cycling_horizontal cycling_vertical rowing jumping basketball
"""
_SEGMENT_ROWS = 125


def read(archive: Archive) -> Iterator[Recording]:
    files = archive.require(r"a(0[1-9]|1\d)/p(\d)/s(\d\d)\.txt", "a01/p1/s01.txt")
    for (activity, person), keys in groupby(files, key=lambda key: key[:2]):
        segments = {int(key[2]): files[key].numbers(45, delimiter=",") for key in keys}
        rows = [(n - 1) * _SEGMENT_ROWS + np.arange(len(values)) for n, values in segments.items()]
        time = np.concatenate(rows) / _RATE_HZ
        values = np.concatenate(list(segments.values())).reshape(-1, len(_POSITIONS), 3, 3)
        label = LABELS.split()[int(activity) - 1]
        sensors = tuple(
            worn_at(position, time, label, *values[:, index].swapaxes(0, 1))
            for index, position in enumerate(_POSITIONS)
        )
        yield Recording(person, f"a{activity}_p{person}", sensors)
