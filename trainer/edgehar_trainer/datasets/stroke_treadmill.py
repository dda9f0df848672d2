"""Movin(g)Reality: people who had a stroke walk on a treadmill, with five Xsens sensors."""

import json
from collections.abc import Iterator

from edgehar.recordings.series import Recording, Series
from edgehar_trainer.datasets.archive import Archive, File
from edgehar_trainer.datasets.low_pass import from_rate
from edgehar_trainer.datasets.sensors import worn_at

_RECORDED_HZ = 100
_KEPT_ROWS = 60 * _RECORDED_HZ
_HEADER_ROWS, _ACC_GYRO = 13, (2, 3, 4, 8, 9, 10)
_POSITIONS = {
    "lumbar": "waist",
    "leftfoot": "left_foot",
    "rightfoot": "right_foot",
    "leftshank": "left_shin",
    "rightshank": "right_shin",
}
_TRIALS = {1: (0, 7), 3: (2, 6), 5: (1, 5), 6: (1, 4), 8: (1, 7)}
_USUAL_TRIALS = (0, 4)
"""The first walk and the last, which had no feedback. Person 6's last walk was lost."""


def read(archive: Archive) -> Iterator[Recording]:
    folder = r"1019_pp(\d\d)/Xsens/exported(\d+)/"
    example = "data/1019_pp01/Xsens/exported000/sensorspec.json"
    lists = archive.require(rf"{folder}sensorspec\.json(?:\.txt)?", example)
    files = archive.find(rf"{folder}MT_[\w-]+(\w{{5}}\.txt)")
    for key, listing in lists.items():
        person, trial = map(int, key)
        if trial in _TRIALS.get(person, _USUAL_TRIALS):
            with listing.explained(KeyError, TypeError):
                names = json.loads(listing.read())
                # Some lists give only the last five digits of a sensor's number.
                endings = {position: str(names[site])[-9:] for site, position in _POSITIONS.items()}
            if lost := [name for name in endings.values() if (*key, name) not in files]:
                raise listing.error(f"there is no file that ends in {lost[0]} beside it")
            sensors = tuple(_sensor(files[(*key, name)], at) for at, name in endings.items())
            yield Recording(str(person), f"{person}_{trial}", sensors)


def _sensor(file: File, position: str) -> Series:
    rows = file.numbers(6, delimiter="\t", skiprows=_HEADER_ROWS, usecols=_ACC_GYRO)
    start = max(0, len(rows) - _KEPT_ROWS) // 2
    time, values = from_rate(file, rows[start : start + _KEPT_ROWS], _RECORDED_HZ)
    return worn_at(position, time, "walking", values[:, :3], values[:, 3:])
