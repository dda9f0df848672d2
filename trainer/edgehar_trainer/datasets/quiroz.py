"""Quiroz's study of emotion: a watch on three walks of 250 m, whose times a second file holds."""

import re
from collections.abc import Iterator

from edgehar.recordings.series import Recording
from edgehar_devices.units import RAD_PER_DEG
from edgehar_trainer.datasets.archive import Archive
from edgehar_trainer.datasets.sensors import while_moving, worn_at

_PEOPLE = "19|25|26|37|43"
"""Those in the shipped model's table."""
_RATE_HZ = 25
_TIME_ACC_GYRO = (0, 4, 5, 6, 7, 8, 9)


def read(archive: Archive) -> Iterator[Recording]:
    example = "raw_data/ew19_accdata_7_2_1110-1125.csv"
    files = archive.require(rf"raw_data/ew({_PEOPLE})_accdata_[^/]*\.csv", example)
    (study,) = archive.require(r"user_study_encoding\.csv", "user_study_encoding.csv").values()
    times = {row[0]: row[4:] for row in study.cells(10, object, delimiter=",", skiprows=1)}
    for (person,), file in files.items():
        if f"EW{person}" not in times:
            raise study.error(f"it has no row for EW{person}")
        with study.explained():
            edges = [_seconds(text) for text in times[f"EW{person}"]]
        rows = file.numbers(
            7, delimiter=",", skiprows=1, usecols=_TIME_ACC_GYRO, converters={0: _seconds}
        )
        for number, (start, end) in enumerate(zip(edges[::2], edges[1::2], strict=True), 1):
            walk = rows[(rows[:, 0] >= start) & (rows[:, 0] < end)]
            if not len(walk):
                raise file.error(f"it has no row at the time of walk {number}")
            time, acc, gyro = walk[:, 0] - walk[0, 0], walk[:, 1:4], walk[:, 4:] * RAD_PER_DEG
            sensor = worn_at("wrist", time, while_moving("walking", acc, _RATE_HZ), acc, gyro)
            yield Recording(person, f"{person}_{number}", (sensor,))


def _seconds(clock: str) -> float:
    """Of `11.14.36`, or of `11:14:36:40`, which ends in 40 ms."""
    hours, minutes, seconds, *milliseconds = map(int, re.split("[.:]", clock))
    return 3600 * hours + 60 * minutes + seconds + sum(milliseconds) / 1000
