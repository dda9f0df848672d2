"""Fuzzy Labs' one run, from the tests of a foot pod's app. The position is inferred."""

from collections.abc import Iterator

from edgehar.recordings.series import Recording
from edgehar_devices.units import GRAVITY_M_S2, RAD_PER_DEG
from edgehar_trainer.datasets.archive import Archive
from edgehar_trainer.datasets.low_pass import RATE_HZ, from_clock
from edgehar_trainer.datasets.sensors import while_moving, worn_at


def read(archive: Archive) -> Iterator[Recording]:
    example = "android/app/src/test/resources/test-run.csv"
    (file,) = archive.require(r"test-run\.csv", example).values()
    rows = file.named_numbers("time", "aX", "aY", "aZ", "gX", "gY", "gZ")
    time, values = from_clock(file, (rows[:, 0] - rows[0, 0]) / 1000, rows[:, 1:])
    acc, gyro = values[:, :3] * GRAVITY_M_S2, values[:, 3:] * RAD_PER_DEG
    labels = while_moving("running", acc, RATE_HZ)
    yield Recording("1", "1", (worn_at("foot", time, labels, acc, gyro),))
