"""FallAllD without its falls: a file of counts for each device, 20 s trial and sensor."""

from collections.abc import Iterator

import numpy as np

from edgehar.recordings.series import Recording
from edgehar_devices.units import GRAVITY_M_S2, RAD_PER_DEG
from edgehar_trainer.datasets.archive import Archive
from edgehar_trainer.datasets.low_pass import RATE_HZ, from_rate
from edgehar_trainer.datasets.sensors import while_moving, worn_at

_RECORDED_HZ = 238
_ACC_M_S2 = GRAVITY_M_S2 * 0.000244
_GYRO_RAD_S = RAD_PER_DEG * 0.07
_POSITIONS = {"1": "neck", "2": "wrist", "3": "waist"}
_RHYTHMIC = {
    2: "clapping_hands",
    6: "waving_hands",
    20: "walking_slowly",
    22: "walking_quickly",
    24: "jogging_slowly",
    25: "jogging_quickly",
    30: "going_upstairs",
    33: "going_downstairs",
    35: "going_upstairs_quickly",
    36: "going_downstairs_quickly",
}
_LABELS = _RHYTHMIC | {
    11: "hand_shaking",
    13: "sitting_down",
    14: "standing_up",
    16: "lying_down",
    17: "turning_while_lying",
    18: "rising_up",
    28: "bending_down",
    37: "lift_start_ascending",
    39: "lift_start_descending",
    41: "standing_in_moving_bus_or_metro",
    42: "sitting_in_moving_bus_or_metro",
}
_FIRST_KEPT_IN_FULL, _WRIST_TRIALS = 20, 3


def read(archive: Archive) -> Iterator[Recording]:
    trial_name = r"(S(\d\d)_D([123])_A(\d{3})_T(\d\d))"
    files = archive.require(rf"{trial_name}_A\.dat", "S01_D2_A020_T01_A.dat")
    gyroscopes = archive.find(rf"{trial_name}_G\.dat")
    for key, file in files.items():
        recording, person, device, activity, trial = key
        code, position = int(activity), _POSITIONS[device]
        if not _is_kept(code, position, int(trial)):
            continue
        if key not in gyroscopes:
            raise file.error(f"there is no {recording}_G.dat beside it")
        counts = [each.numbers(3, delimiter=",") for each in (file, gyroscopes[key])]
        if len(counts[0]) != len(counts[1]):
            raise file.error(f"it has {len(counts[0])} rows, and its _G.dat has {len(counts[1])}")
        time, values = from_rate(file, np.hstack(counts), _RECORDED_HZ)
        acc, gyro = values[:, :3] * _ACC_M_S2, values[:, 3:] * _GYRO_RAD_S
        labels = while_moving(_LABELS[code], acc, RATE_HZ) if code in _RHYTHMIC else _LABELS[code]
        yield Recording(str(int(person)), recording, (worn_at(position, time, labels, acc, gyro),))


def _is_kept(code: int, position: str, trial: int) -> bool:
    is_early_at_wrist = position == "wrist" and trial <= _WRIST_TRIALS
    return code in _LABELS and (code >= _FIRST_KEPT_IN_FULL or is_early_at_wrist)
