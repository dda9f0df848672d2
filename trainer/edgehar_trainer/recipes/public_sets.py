"""The public recordings behind the shipped models, with their labels sorted into kinds."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from edgehar.errors import RecordingError
from edgehar.recordings.reader import read_recordings
from edgehar.recordings.series import Recording

TRAINING_SETS = (
    *("dsads", "wisdm", "motionsense", "selfback", "hugadb", "sisfall", "lien", "sphere"),
    *("fallalld", "pebble", "oxford_steps", "classyglass", "geotec", "qrowd", "stanford_fog"),
    *("gaitmap", "mall", "weallwalk_blind", "stroke_treadmill", "daphnet", "quiroz", "pamap2_st"),
    *("spar", "emlearn_exercises", "salvetti", "fuzzy_run"),
)
"""The terms of every other set allow only evaluation."""

ACTIVITIES = ("still", "walking", "running", "stairs_up", "stairs_down", "cycling", "other")
GAITS = ("walking", "running", "stairs_up", "stairs_down", "stairs")

# Left out: cross trainer and stepper (neither gait nor unlike it), moving about in a lift,
# freezing of gait, and labels that mix several gaits.
_PUBLISHED_LABELS = {
    "rest": "sitting seated standing lying sleeping lying_on_back lying_on_right_side not_moving "
    "elevator_still elevator_up elevator_down lift_start_ascending lift_start_descending "
    "watch_on_table still",
    "desk": "typing writing drinking eating_chips eating_pasta eating_sandwich eating_soup "
    "working_at_desk reading_paper sitting_reading sitting_writing computer_typing "
    "computer_browsing sitting_moving_head_and_body sitting_moving_chair",
    "shift": "sitting_down standing_up lying_down rising_up turning_while_lying bending_down "
    "stand_up_from_sitting",
    "ride": "bus train driving standing_in_moving_bus_or_metro sitting_in_moving_bus_or_metro",
    "chore": "brushing_teeth clapping folding_clothes clapping_hands waving_hands hand_shaking "
    "washing_up raise_arm hand_swings_at_side hand_movements_x hand_movements_y hand_movements_z",
    "home": "non_walk p_stand p_sit p_lie p_bent p_kneel p_squat t_turn t_straighten t_bend "
    "t_stand_kneel t_kneel_stand t_stand_sit t_sit_lie t_lie_sit t_sit_stand not_walking",
    "sport": "basketball jumping rowing kicking playing_catch dribbling a_jump jumping_jack",
    "lift": "pendulum forward_elevation trapezius_extension abduction internal_rotation "
    "external_rotation row squat lunge",
    "walking": "walking walk walk_slow walk_mod walk_fast walking_slowly walking_quickly turning "
    "walking_forward walking_left walking_right walking_parking_lot treadmill_flat a_walk "
    "treadmill_incline a_loadwalk walk_hand_in_pocket walk_hands_in_pocket walk_in_sandals "
    "walk_barefoot",
    "running": "running run jogging jogging_slowly jogging_quickly",
    "stairs_up": "stairs_up going_upstairs going_upstairs_quickly a_ascend",
    "stairs_down": "stairs_down going_downstairs going_downstairs_quickly a_descend",
    "stairs": "stairs taking_stairs",
    "cycling": "cycling cycling_horizontal cycling_vertical bike",
}
KIND_OF = {name: kind for kind, names in _PUBLISHED_LABELS.items() for name in names.split()}
KINDS = (
    *_PUBLISHED_LABELS,
    "few_steps",
    *("made_arm", "made_lift", "made_shake", "made_body", "made_ride", "made_shift"),
    "impossible",
)
"""`few_steps` is a window with a gait in about half of it. Those after it are simulated."""


@dataclass(frozen=True)
class Without:
    """What a cross-validation model must not learn from."""

    sets: tuple[str, ...] = ()
    people: bool = False
    """Every fourth person of each set."""
    labels: tuple[str, ...] = ()

    @property
    def training_sets(self) -> list[str]:
        return [name for name in TRAINING_SETS if name not in self.sets]


UNLICENSED = Without(sets=("hugadb", "sisfall", "qrowd", "pamap2_st"))
"""These state no licence, or none for a part, or allow only research."""


def table_path(name: str) -> Path:
    path = Path(os.environ.get("EDGEHAR_DATA", "data")) / f"{name}.parquet"
    if not path.exists():
        raise RecordingError(
            f"{path} is missing. Make it with `edgehar data import {name} PATH --out {path.name}`, "
            "and set EDGEHAR_DATA to its folder."
        )
    return path


def read_set(name: str) -> list[Recording]:
    """A set as published, from the folder that EDGEHAR_DATA names."""
    return read_recordings(table_path(name))


def left_out_people(subjects: Iterable[str]) -> set[str]:
    """Every fourth of one set's people, by number. They are for scoring and nothing else."""
    return set(sorted(set(subjects), key=int)[3::4])
