"""The Indoor Location Competition 2.0's sample: surveyors walk malls with a phone held flat."""

import re
from collections.abc import Iterator

import numpy as np

from edgehar.arrays import Floats
from edgehar.recordings.series import Recording
from edgehar_trainer.datasets.archive import Archive, File
from edgehar_trainer.datasets.low_pass import RATE_HZ, from_clock, interpolated
from edgehar_trainer.datasets.sensors import while_moving, worn_at

_DAY_MS = 86_400_000
_SUBJECTS = {18224: "1", 18225: "2", 18236: "4", 18234: "5", 18221: "7", 18219: "8"}
"""Nobody is named, so a day since 1970 stands for a person. The table lacks the other two days."""
_EVERY, _UNDER_BYTES, _SHORTEST_MS = 4, 2**22, 10_000
"""The traces in the shipped model's table."""


def read(archive: Archive) -> Iterator[Recording]:
    example = "data/site1/B1/path_data_files/5dda14a2c5b77e0006b17533.txt"
    files = archive.require(r"(site\d/\w+/path_data_files/[0-9a-f]{24})\.txt", example)
    small = [(name, file) for (name,), file in files.items() if len(file.read()) < _UNDER_BYTES]
    for name, file in small[::_EVERY]:
        rows, turns = _events(file, "TYPE_ACCELEROMETER"), _events(file, "TYPE_GYROSCOPE")
        time_ms = rows[:, 0]
        subject = _SUBJECTS.get(time_ms[0] // _DAY_MS)
        if subject and time_ms[-1] - time_ms[0] >= _SHORTEST_MS:
            both = np.hstack([rows[:, 1:], interpolated(time_ms, turns[:, 0], turns[:, 1:])])
            time, values = from_clock(file, (time_ms - time_ms[0]) / 1000, both, RATE_HZ)
            acc, gyro = np.hsplit(values, 2)
            sensor = worn_at("hand", time, while_moving("walking", acc, RATE_HZ), acc, gyro)
            yield Recording(subject, name[-8:], (sensor,))


def _events(file: File, kind: str) -> Floats:
    rows = re.findall(rf"(?m)^(\d+)\t{kind}\t(\S+)\t(\S+)\t(\S+)", file.read().decode("latin-1"))
    if not rows:
        raise file.error(f"it has no line of {kind}")
    with file.explained():
        return np.array(rows, float)
