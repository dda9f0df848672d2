"""The public recordings behind the shipped models, with their labels mapped to ours."""

import os
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np

from edgehar.errors import RecordingError
from edgehar.recordings.reading import read_takes
from edgehar.recordings.series import Series, Take

TRAINING_SETS = ("dsads", "wisdm", "motionsense", "selfback", "hugadb", "sisfall", "lien")
"""HAPT and USC-HAD are not among them: their terms allow only evaluation."""

ACTIVITIES = ("still", "walking", "running", "stairs_up", "stairs_down", "cycling", "other")
GAITS = ("walking", "running", "stairs_up", "stairs_down")
NEVER_TRAINED = ("brushing_teeth", "clapping")
"""WISDM's, kept to test `unknown` and `teach`."""

# Left out: cross trainer and stepper (neither gait nor unlike it), folding clothes (neither quiet
# nor vigorous), moving about in a lift, and changes of posture.
_PUBLISHED_LABELS = {
    "still": "sitting standing lying sleeping lying_on_back lying_on_right_side elevator_still "
    "elevator_up elevator_down typing writing drinking eating_chips eating_pasta eating_sandwich "
    "eating_soup",
    "walking": "walking walk_slow walk_mod walk_fast walking_forward walking_left walking_right "
    "walking_parking_lot treadmill_flat treadmill_incline",
    "running": "running jogging",
    "stairs_up": "stairs_up",
    "stairs_down": "stairs_down",
    "stairs_up|stairs_down": "stairs",
    "cycling": "cycling cycling_horizontal cycling_vertical",
    "other": "basketball jumping rowing kicking playing_catch dribbling",
}
ACTIVITY_OF = {name: ours for ours, names in _PUBLISHED_LABELS.items() for name in names.split()}


def read_set(name: str) -> list[Take]:
    """A set as published, from the folder that EDGEHAR_DATA names."""
    path = Path(os.environ.get("EDGEHAR_DATA", "data")) / f"{name}.parquet"
    if not path.exists():
        raise RecordingError(
            f"{path} is missing. Make it with `edgehar data import {name} PATH --out {path.name}`, "
            "and set EDGEHAR_DATA to its folder."
        )
    return read_takes(path)


def left_out_people(subjects: Iterable[str]) -> set[str]:
    """Every fourth of one set's people, by number. They are for scoring and nothing else."""
    return set(sorted(set(subjects), key=int)[3::4])


def relabelled(series: Series, activity_of: dict[str, str] = ACTIVITY_OF) -> Series:
    assert series.labels is not None
    labels = np.array([activity_of.get(label, "") for label in series.labels], object)
    return replace(series, labels=labels)
