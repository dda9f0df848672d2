"""REALDISP: nine IMUs in one matrix. Written from other people's readers, without real files."""

from collections.abc import Iterator

import numpy as np

from edgehar.errors import warn
from edgehar.recordings.series import Recording
from edgehar_devices.units import GRAVITY_M_S2
from edgehar_trainer.datasets.archive import Archive
from edgehar_trainer.datasets.sensors import labels_of, with_gravity, worn_at

_RATE_HZ = 50
_POSITIONS = """
    right_wrist right_upper_arm back left_upper_arm left_wrist
    right_shin right_thigh left_thigh left_shin
"""
_LABELS = """
    walking jogging running jump_up jump_front_back jump_sideways jump_open_close jump_rope
    trunk_twist_arms_out trunk_twist_elbows_bent waist_bend_forward waist_rotation
    waist_bend_opposite_foot reach_heels_backwards lateral_bend lateral_bend_arm_up
    forward_stretch opposite_twist lateral_arm_elevation frontal_arm_elevation frontal_hand_claps
    frontal_arm_crossing shoulder_rotation_large shoulder_rotation_small inner_arm_rotation
    knees_to_chest heels_to_backside crouching knees_bending_forward rotation_on_knees rowing
    elliptical_bike cycling
"""


def read(archive: Archive) -> Iterator[Recording]:
    files = archive.require(r"subject(\d+)_(ideal|self|mutual\d)\.log", "subject1_ideal.log")
    for (person, placement), file in files.items():
        rows = file.numbers(120)
        time = (rows[:, 0] - rows[0, 0]) + (rows[:, 1] - rows[0, 1]) / 1e6
        if not (np.diff(time) > 0).all():
            time = np.arange(len(rows)) / _RATE_HZ
        labels = labels_of(file, rows[:, -1], dict(enumerate(_LABELS.split(), 1)))
        blocks = rows[:, 2:-1].reshape(len(rows), -1, 13)
        # No source states the unit.
        is_in_g = 0.5 < np.nanmedian(np.linalg.norm(blocks[:, :, :3], axis=2)) < 2
        if is_in_g:
            warn(f"{file.path}: the acceleration is typically near 1, so it is read as g.")
        sensors = []
        for index, position in enumerate(_POSITIONS.split()):
            acc, gyro, mag = np.hsplit(blocks[:, index, :9], 3)
            acc = acc * GRAVITY_M_S2 if is_in_g else acc
            sensors.append(worn_at(position, time, labels, acc, gyro, mag))
        yield Recording(person, f"subject{person}_{placement}", with_gravity(file, sensors))
