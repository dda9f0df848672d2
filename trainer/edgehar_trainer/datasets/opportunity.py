"""OPPORTUNITY (UCI release): worn sensors and locomotion. Written without real data files."""

from collections.abc import Iterator

from edgehar.recordings.series import Recording
from edgehar_trainer.datasets.archive import Archive
from edgehar_trainer.datasets.sensors import labels_of, with_gravity, worn_at

_COLUMNS: dict[str, tuple[int, ...]] = {
    "back": (38, 41, 44),
    "right_upper_arm": (51, 54, 57),
    "right_wrist": (64, 67, 70),
    "left_upper_arm": (77, 80, 83),
    "left_wrist": (90, 93, 96),
    "left_foot": (109, 112),
    "right_foot": (125, 128),
    "right_thigh": (2,),
    "right_shin": (20,),
    "waist": (5,),
}
"""Where acceleration, rotation and magnetic field start, from 1 as in column_names.txt."""
_SCALES = (9.8e-3, 1e-3, 1e-3)
"""The publisher's milli-g is of 9.8 m/s². Rotation is taken to be in milli-rad/s."""
_LOCOMOTION = 244
_LABELS = {1: "standing", 2: "walking", 4: "sitting", 5: "lying"}


def read(archive: Archive) -> Iterator[Recording]:
    files = archive.require(r"S(\d)-(ADL\d|Drill)\.dat", "dataset/S1-ADL1.dat")
    for (person, run), file in files.items():
        rows = file.numbers(250)
        labels = labels_of(file, rows[:, _LOCOMOTION - 1], _LABELS)
        sensors = []
        for position, starts in _COLUMNS.items():
            pairs = zip(starts, _SCALES, strict=False)
            triples = (rows[:, start - 1 : start + 2] * scale for start, scale in pairs)
            sensors.append(worn_at(position, rows[:, 0] / 1000, labels, *triples))
        yield Recording(person, f"S{person}-{run}", with_gravity(file, sensors))
