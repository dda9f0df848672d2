"""Oxford's step counter, the optimisation part: a carried phone, and a switch under each foot."""

from collections.abc import Iterator

import numpy as np

from edgehar.recordings.series import Recording
from edgehar_trainer.datasets.archive import Archive
from edgehar_trainer.datasets.low_pass import from_clock
from edgehar_trainer.datasets.sensors import worn_at

_POSITIONS = {
    "inhand": "hand",
    "swingingarm": "hand_swinging",
    "armband": "upper_arm",
    "frontpocket": "pocket",
    "backpocket": "back_pocket",
    "neckpouch": "neck_pouch",
    "purse": "bag",
}
_FOLDER = r"([A-Za-z]+)_([A-Za-z]+)_([A-Za-z]+)_([A-Za-z]+)_(\d+)"
_NANOSECONDS = 1e9
_NEAR_A_STEP_S = 1.0


def read(archive: Archive) -> Iterator[Recording]:
    example = "optimisation/data/PHONE_PERSON_Hard_InHand_1/accelerometer.csv"
    files = archive.require(rf"{_FOLDER}/accelerometer\.csv", example)
    switches = archive.find(rf"{_FOLDER}/stepcounter\.csv")
    people = list(dict.fromkeys(key[1] for key in files))
    for key, file in files.items():
        phone, person, floor, place, trial = key
        if place.lower() not in _POSITIONS:
            raise file.error(f"its folder names the unknown place {place}")
        if key not in switches:
            raise file.error("there is no stepcounter.csv beside it")
        rows, feet = file.numbers(5, delimiter=","), switches[key].numbers(3, delimiter=",")
        time, acc = from_clock(file, (rows[:, 0] - rows[0, 0]) / _NANOSECONDS, rows[:, 2:])
        is_step = (np.diff(feet[:, 1:], axis=0) > 0).any(axis=1)
        labels = np.full(len(time), "", object)
        for step_s in (feet[1:, 0][is_step] - rows[0, 0]) / _NANOSECONDS:
            labels[np.abs(time - step_s) < _NEAR_A_STEP_S] = "walking"
        subject = str(people.index(person) + 1)
        sensor = worn_at(_POSITIONS[place.lower()], time, labels, acc)
        yield Recording(subject, f"{subject}_{phone}_{floor}_{place}_{trial}".lower(), (sensor,))
