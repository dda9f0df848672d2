"""MotionSense: an iPhone's device motion, with gravity stored apart and Apple's sign."""

from collections.abc import Iterator

import numpy as np

from edgehar.recordings.series import Recording
from edgehar_devices.units import GRAVITY_M_S2
from edgehar_trainer.datasets.archive import Archive
from edgehar_trainer.datasets.sensors import worn_at

_RATE_HZ = 50
_LABELS = {
    "dws": "stairs_down",
    "ups": "stairs_up",
    "wlk": "walking",
    "jog": "jogging",
    "sit": "sitting",
    "std": "standing",
}


def read(archive: Archive) -> Iterator[Recording]:
    # The same names recur in the folders of the raw accelerometer and gyroscope.
    pattern = rf"(?<!er_data/)(?<!pe_data/)({'|'.join(_LABELS)})_(\d+)/sub_(\d+)\.csv"
    files = archive.require(pattern, "A_DeviceMotion_data/wlk_7/sub_1.csv")
    seen = set()
    for (activity, trial, person), file in files.items():
        rows = file.numbers(13, delimiter=",", skiprows=1)
        if hash(rows.tobytes()) in seen:
            continue
        seen.add(hash(rows.tobytes()))
        gravity, gyro, linear = rows[:, 4:7], rows[:, 7:10], rows[:, 10:13]
        time, acc = np.arange(len(rows)) / _RATE_HZ, -(gravity + linear) * GRAVITY_M_S2
        sensor = worn_at("pocket", time, _LABELS[activity], acc, gyro)
        yield Recording(person, f"{activity}_{trial}_sub_{person}", (sensor,))
