"""HAPT: a pair of files for each experiment, and one list of labelled spans."""

from collections.abc import Iterator

import numpy as np

from edgehar.errors import warn
from edgehar.recordings.series import Recording
from edgehar_devices.units import GRAVITY_M_S2
from edgehar_trainer.datasets.archive import Archive
from edgehar_trainer.datasets.sensors import labels_of, worn_at

_RATE_HZ = 50
_LABELS = """
    walking stairs_up stairs_down sitting standing lying
    stand_to_sit sit_to_stand sit_to_lie lie_to_sit stand_to_lie lie_to_stand
"""


def read(archive: Archive) -> Iterator[Recording]:
    return read_experiments(archive, "waist", GRAVITY_M_S2)


def read_experiments(archive: Archive, position: str, acc_unit_m_s2: float) -> Iterator[Recording]:
    accs = archive.require(r"acc_exp(\d+)_user(\d+)\.txt", "acc_exp01_user01.txt")
    gyros = archive.require(r"gyro_exp(\d+)_user(\d+)\.txt", "gyro_exp01_user01.txt")
    spans_file = archive.require(r"labels\.txt", "labels.txt")[()]
    spans = spans_file.cells(5, int)
    for (experiment, user), file in accs.items():
        if (experiment, user) not in gyros:
            raise file.error("the gyroscope's file beside it is missing")
        acc, gyro = file.numbers(3), gyros[experiment, user].numbers(3)
        count = min(len(acc), len(gyro))
        if len(acc) != len(gyro):
            warn(
                f"Experiment {experiment} has {len(acc):,} rows of acceleration and {len(gyro):,} "
                f"of rotation, so only {count:,} are kept. Download it again."
            )
        codes = np.zeros(count)
        for *_, code, first, last in spans[spans[:, 0] == int(experiment)]:
            if last <= count:
                codes[first - 1 : last] = code
        labels = labels_of(spans_file, codes, dict(enumerate(_LABELS.split(), 1)))
        time = np.arange(count) / _RATE_HZ
        sensor = worn_at(position, time, labels, acc[:count] * acc_unit_m_s2, gyro[:count])
        yield Recording(str(int(user)), f"exp{experiment}_user{user}", (sensor,))
