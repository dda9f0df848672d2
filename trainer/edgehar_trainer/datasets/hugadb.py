"""HuGaDB, version 1: six sensors on the legs, as 16-bit counts."""

import csv
from collections.abc import Iterator

import numpy as np

from edgehar.errors import warn
from edgehar.recordings.series import Recording
from edgehar_devices.units import GRAVITY_M_S2, RAD_PER_DEG
from edgehar_trainer.datasets.archive import Archive
from edgehar_trainer.datasets.sensors import labels_of, worn_at

_RATE_HZ = 58.8
"""The publisher states no rate. This one is inferred."""
_ACC_M_S2 = GRAVITY_M_S2 / 16384
_GYRO_RAD_S = RAD_PER_DEG * 2000 / 32768
_SENSORS = ("rf", "rs", "rt", "lf", "ls", "lt")
_POSITIONS = {"rf": "right_foot", "lf": "left_foot", "ls": "left_shin", "rt": "right_thigh"}
_LABELS = """
    walking running stairs_up stairs_down sitting sitting_down standing_up standing cycling
    elevator_up elevator_down
"""
_IN_A_CAR = 12
_HEADER_LINES = 4


def read(archive: Archive) -> Iterator[Recording]:
    files = archive.require(r"HuGaDB_v1_(\w+_(\d\d)_\d\d)\.txt", "HuGaDB_v1_walking_01_00.txt")
    amplified = _amplified_gyroscopes(archive)
    seen = set()
    for (recording, person), file in files.items():
        rows = file.numbers(39, skiprows=_HEADER_LINES)
        time, is_kept = np.arange(len(rows)) / _RATE_HZ, rows[:, -1] != _IN_A_CAR
        if not is_kept.any() or hash(rows.tobytes()) in seen:
            continue
        seen.add(hash(rows.tobytes()))
        time, rows = time[is_kept], rows[is_kept]
        labels = labels_of(file, rows[:, -1], dict(enumerate(_LABELS.split(), 1)))
        sensors = []
        for sensor, position in _POSITIONS.items():
            start = 6 * _SENSORS.index(sensor)
            acc, gyro = rows[:, start : start + 3], rows[:, start + 3 : start + 6]
            if amplified is None:
                is_spoilt = np.mean(np.abs(gyro) >= 32767) > 0.001
            else:
                is_spoilt = (f"HuGaDB_v1_{recording}.txt", sensor) in amplified
            gyro = gyro * (np.nan if is_spoilt else _GYRO_RAD_S)
            sensors.append(worn_at(position, time, labels, acc * _ACC_M_S2, gyro))
        yield Recording(str(int(person)), recording, tuple(sensors))


def _amplified_gyroscopes(archive: Archive) -> set[tuple[str, str]] | None:
    """The files and sensors whose gyroscope the publisher lists as amplified ten times."""
    file = archive.find(r"gyro_x10\.csv").get(())
    if file is None:
        warn(
            f"{archive.path} holds no gyro_x10.csv, the list of amplified gyroscopes. Only those "
            "that clip are left empty. To give the list, add that file with the columns "
            "file,rf,lf,rs,ls,rt,lt and a 1 for each amplified sensor."
        )
        return None
    with file.explained(KeyError, csv.Error):
        rows = csv.DictReader(file.read().decode().splitlines())
        return {(row["file"], name) for row in rows for name in _SENSORS if row[name] == "1"}
