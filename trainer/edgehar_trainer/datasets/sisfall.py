"""SisFall: its walking, jogging and stairs trials, filtered down from 200 to 50 Hz."""

from collections.abc import Iterator

from edgehar.recordings.series import Recording
from edgehar_devices.units import GRAVITY_M_S2, RAD_PER_DEG
from edgehar_trainer.datasets.archive import Archive
from edgehar_trainer.datasets.low_pass import RATE_HZ, from_rate
from edgehar_trainer.datasets.sensors import while_moving, worn_at

_RECORDED_HZ = 200
_ACC_M_S2 = GRAVITY_M_S2 / 256
_GYRO_RAD_S = RAD_PER_DEG * 4000 / 65536
_LABELS = ("walk_slow", "walk_fast", "jogging", "jogging", "stairs", "stairs")
_FIRST_ELDER = 100


def read(archive: Archive) -> Iterator[Recording]:
    files = archive.require(r"D0([1-6])_S([AE])(\d\d)_R(\d\d)\.txt", "SA01/D01_SA01_R01.txt")
    for (activity, group, person, trial), file in files.items():
        time, counts = from_rate(file, file.numbers(9, delimiter=",")[:, :6], _RECORDED_HZ)
        acc, gyro = counts[:, :3] * _ACC_M_S2, counts[:, 3:] * _GYRO_RAD_S
        labels = while_moving(_LABELS[int(activity) - 1], acc, RATE_HZ)
        sensor = worn_at("waist", time, labels, acc, gyro)
        subject = int(person) + _FIRST_ELDER * (group == "E")
        yield Recording(str(subject), f"D0{activity}_S{group}{person}_R{trial}", (sensor,))
