"""PAMAP2: three IMUs in one matrix. Written from the publisher's readme, without real files."""

from collections.abc import Iterator

from edgehar.recordings.series import Recording
from edgehar_trainer.datasets.archive import Archive
from edgehar_trainer.datasets.sensors import labels_of, with_gravity, worn_at

_FIRST_COLUMNS = {"wrist": 3, "chest": 20, "ankle": 37}
_ACC, _GYRO, _MAG = 1, 7, 10
"""From a block's first column. The second accelerometer saturates, and is not used."""
_LABELS = {
    1: "lying",
    2: "sitting",
    3: "standing",
    4: "walking",
    5: "running",
    6: "cycling",
    7: "nordic_walking",
    9: "watching_tv",
    10: "computer_work",
    11: "car_driving",
    12: "stairs_up",
    13: "stairs_down",
    16: "vacuum_cleaning",
    17: "ironing",
    18: "folding_laundry",
    19: "house_cleaning",
    20: "playing_soccer",
    24: "rope_jumping",
}


def read(archive: Archive) -> Iterator[Recording]:
    files = archive.require(r"(Protocol|Optional)/subject(\d+)\.dat", "Protocol/subject101.dat")
    for (session, person), file in files.items():
        rows = file.numbers(54)
        labels = labels_of(file, rows[:, 1], _LABELS)
        sensors = []
        for position, first in _FIRST_COLUMNS.items():
            triples = (rows[:, first + at : first + at + 3] for at in (_ACC, _GYRO, _MAG))
            sensors.append(worn_at(position, rows[:, 0], labels, *triples))
        yield Recording(person, f"{session.lower()}_subject{person}", with_gravity(file, sensors))
