"""Pebble's step samples: C source, with a function for each recording, in mg with Apple's sign."""

import re
from collections.abc import Iterator

import numpy as np

from edgehar.arrays import Floats
from edgehar.recordings.series import Recording
from edgehar_devices.units import GRAVITY_M_S2
from edgehar_trainer.datasets.archive import Archive, File
from edgehar_trainer.datasets.sensors import while_moving, worn_at

_RATE_HZ = 25
_ARRAY = re.compile(r"samples\[\]\s*=\s*\{(.*?)\}\s*;", re.DOTALL)
_SAMPLE = re.compile(r"\{\s*(-?\d+)\s*,\s*(-?\d+)\s*,\s*(-?\d+)\s*,?\s*\}")
_LEFT_OUT = re.compile(
    r"pbl-(2529[6-9]|2530[0-3]|2547[7-9]|2548[02]|25820)_\d+|temp-94473_\d+"
    r"|pbl-25671_1|step_samples_3_7"
)
"""The shipped model's table lacks these."""
_FINE_LABELS = {
    "step_samples_1": """
        walk walk_hand_in_pocket hand_swings_at_side hand_movements_x hand_movements_y
        hand_movements_z working_at_desk running walk_slow washing_up walk_slow
        walk_hands_in_pocket raise_arm walk walk not_moving
    """,
    "step_samples_2": """
        watch_on_table walk_hand_in_pocket driving driving driving walk_in_sandals walk_barefoot
        walk_barefoot
    """,
    "step_samples_3": "driving walk walk walk walk walk left_out washing_up reading_paper",
}
"""What the first recordings of these files are of. The others only walk, run or do neither."""


def read(archive: Archive) -> Iterator[Recording]:
    files = archive.require(r"step_samples/([\w-]+)\.c", "step_samples/pbl-25471.c")
    for (stem,), file in files.items():
        fine_labels = dict(enumerate(_FINE_LABELS.get(stem, "").split(), 1))
        for number, (day, coarse_label, acc) in enumerate(_recordings(file), 1):
            if _LEFT_OUT.fullmatch(recording := f"{stem}_{number}"):
                continue
            label = fine_labels.get(number, coarse_label)
            is_gait = label.startswith(("walk", "run"))
            labels = while_moving(label, acc, _RATE_HZ) if is_gait else label
            sensor = worn_at("wrist", np.arange(len(acc)) / _RATE_HZ, labels, acc)
            yield Recording(day, recording, (sensor,))


def _recordings(file: File) -> Iterator[tuple[str, str, Floats]]:
    """The month and day of capture, which stand for the unnamed person; a label; the samples."""
    *parts, rest = _ARRAY.split(file.read().decode("latin-1"))
    if not parts or re.search(r"samples\[\]", rest):
        raise file.error("an array of samples is missing or cut short")
    day = ""
    for heading, array in zip(parts[::2], parts[1::2], strict=True):
        if date := re.search(r"\d{4}-(\d\d)-(\d\d)", heading):
            day = str(int(date[1] + date[2]))
        name = re.search(r"TEST_NAME\s+(\S+)", heading)
        steps = re.search(r"TEST_EXPECTED\s+(-?\d+)", heading)
        if not (day and name and steps):
            raise file.error("a recording lacks its date, TEST_NAME or TEST_EXPECTED")
        array = re.sub(r"//.*", "", array)
        samples = _SAMPLE.findall(array)
        if not samples or len(samples) != array.count("{"):
            raise file.error(f"the samples of {name[1]} are not all three whole numbers")
        label = "non_walk" if not int(steps[1]) else "run" if "run" in name[1] else "walk"
        yield day, label, np.array(samples, float) * (-GRAVITY_M_S2 / 1000)
