"""Salvetti's Arduino above the left ankle: walks, runs and an exercise bike."""

from collections.abc import Iterator

from edgehar.recordings.series import Recording
from edgehar_devices.units import GRAVITY_M_S2, RAD_PER_DEG
from edgehar_trainer.datasets.archive import Archive
from edgehar_trainer.datasets.low_pass import RATE_HZ, from_clock
from edgehar_trainer.datasets.sensors import while_moving, worn_at

_LABELS = {"Camminata": "walking", "Corsa": "running", "Cyclette": "cycling"}


def read(archive: Archive) -> Iterator[Recording]:
    files = archive.require(rf"(({'|'.join(_LABELS)})_\w+)\.csv", "misure/Misure_22_12/Corsa_1.csv")
    for (recording, activity), file in files.items():
        rows = file.numbers(9, delimiter=",")
        time, values = from_clock(file, (rows[:, 8] - rows[0, 8]) / 1000, rows[:, :6])
        acc, gyro = values[:, :3] * GRAVITY_M_S2, values[:, 3:] * RAD_PER_DEG
        labels = while_moving(_LABELS[activity], acc, RATE_HZ)
        yield Recording("1", recording.lower(), (worn_at("left_ankle", time, labels, acc, gyro),))
