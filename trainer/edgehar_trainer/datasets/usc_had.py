"""USC-HAD: a MATLAB file for each trial. Its name gives the label, as one file errs inside."""

import io
from collections.abc import Iterator

import numpy as np
from scipy.io import loadmat
from scipy.io.matlab import MatReadError

from edgehar.recordings.series import Recording
from edgehar_devices.units import GRAVITY_M_S2, RAD_PER_DEG
from edgehar_trainer.datasets.archive import Archive
from edgehar_trainer.datasets.sensors import worn_at

_RATE_HZ = 100
_LABELS = """
    walking_forward walking_left walking_right stairs_up stairs_down running jumping sitting
    standing sleeping elevator_up elevator_down
"""


def read(archive: Archive) -> Iterator[Recording]:
    files = archive.require(r"Subject(\d+)/a([1-9]|1[012])t(\d+)\.mat", "Subject1/a1t1.mat")
    for (person, activity, trial), file in files.items():
        with file.explained(MatReadError, KeyError, OSError, TypeError, IndexError):
            acc, gyro = np.hsplit(loadmat(io.BytesIO(file.read()))["sensor_readings"], 2)
        time, label = np.arange(len(acc)) / _RATE_HZ, _LABELS.split()[int(activity) - 1]
        sensor = worn_at("waist", time, label, acc * GRAVITY_M_S2, gyro * RAD_PER_DEG)
        yield Recording(person, f"Subject{person}_a{activity}t{trial}", (sensor,))
