"""Who is held out: any table's people, or whatever a paper's protocol says."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import torch

from edgehar.errors import InputError, warn
from edgehar.labels import natural_order
from edgehar.recordings.containers.sources import Input, name_of
from edgehar.recordings.options import ReadingOptions
from edgehar.recordings.reader import read_recordings
from edgehar.recordings.series import Recording
from edgehar_trainer.evaluation.task import Task
from edgehar_trainer.methods.registry import method_type
from edgehar_trainer.runs.budgets import PAPER, with_budget
from edgehar_trainer.runs.settings_file import Table, merged
from edgehar_trainer.settings import Settings
from edgehar_trainer.windows.preparation import layout_for, table_files, training_windows
from edgehar_trainer.windows.windows import Windows, cut_windows

Sets = Mapping[str, Sequence[Recording]]
DEFAULT_FOLDS = 5

_DSADS_PAIRS = ((1, 2), (3, 4), (5, 6), (7, 8))
_USC_HAD_FOUR = ((1, 2, 3, 12), (4, 6, 7, 10), (8, 9, 11, 14), (5, 13))
_USC_HAD_FIVE = ((1, 2, 3), (4, 5, 6), (7, 8, 9), (10, 11, 12), (13, 14))
_SHARED_ACTIVITIES = {
    **{name: name for name in ("walking", "stairs_up", "stairs_down", "sitting", "standing")},
    **dict.fromkeys(("lying", "lying_on_back", "lying_on_right_side", "sleeping"), "lying"),
    **dict.fromkeys(("walking_parking_lot", "walking_forward"), "walking"),
}
_TRUNK = ("chest", "waist")


@dataclass(frozen=True)
class Protocol:
    cut: Callable[[Sets, Settings], Task]
    settings: Mapping[str, object]
    """What the paper fixes. A user's settings win over these."""
    sets: tuple[str, ...]
    paper: str
    """The method in whose paper it stands."""
    optional_sets: tuple[str, ...] = ()
    as_published: Mapping[str, object] = field(default_factory=dict)
    """What `--budget` takes from the protocol, in place of the method's usual setting."""

    def table(self, given: Table, budget: str | None = None) -> Table:
        """The settings of a run. At a paper's budget, a baseline takes this protocol's paper's."""
        if budget == PAPER and not method_type(given.get("method", Settings.method)).as_published:
            budget = self.paper
        return with_budget(
            budget, merged(self.as_published if budget else {}, given), self.settings
        )

    def read(self, paths: Sequence[Input], options: ReadingOptions | None = None) -> Sets:
        """Find each set's table by its name, as in dsads.parquet. One lone file needs none."""
        files = table_files(map(name_of, paths))
        if len(files) == len(self.sets) == 1:
            return {self.sets[0]: read_recordings(paths[0], options)}
        found = {file.stem: file for file in files}
        if missing := [name for name in self.sets if name not in found]:
            raise InputError(
                f"This protocol needs a table named {missing[0]}.parquet or .csv. Make it with "
                f"`edgehar data import {missing[0]} PATH --out {missing[0]}.parquet`, and give "
                "it, or its folder, as DATA."
            )
        names = [name for name in (*self.sets, *self.optional_sets) if name in found]
        return {name: read_recordings(found[name], options) for name in names}


def people_task(
    recordings: Sequence[Recording], settings: Settings, folds: int | None = None
) -> Task:
    """Leave people out: they are dealt to the folds in the order of their names."""
    windows = training_windows(recordings, settings)
    people = windows.person.unique().tolist()
    people.sort(key=lambda person: natural_order(windows.people[person]))
    if len(people) < 2:
        raise InputError(
            "An honest score needs people whom the model never saw, and the recordings have only "
            "one person. Name who is who in a `subject` column, or record someone else."
        )
    if "" in (windows.people[person] for person in people):
        warn(
            "Some recordings name no subject, and count as one more person. If they are of "
            "someone who is named elsewhere, the score is too high."
        )
    count = min(len(people), DEFAULT_FOLDS) if folds is None else folds
    if not 2 <= count <= len(people):
        raise InputError(f"With {len(people)} people, --folds must be from 2 to {len(people)}.")
    for label, accepted in zip(windows.layout.labels, windows.accepted.T, strict=True):
        if len(windows.person[accepted].unique()) == 1:
            warn(f"Only one person did {label!r}, so it can only be scored as wrong.")
    task = _by_people(windows, [people[fold::count] for fold in range(count)])
    return replace(task, domain=windows.person, tries_subsets=True)


def with_missing_sensors(task: Task) -> Task:
    """Everyone keeps a random subset of their sensors: all of them, one fewer, and so on."""
    slots = len(task.windows.layout.slots)
    if slots < 2:
        raise InputError("--missing-sensors needs recordings of two or more sensors worn together.")
    return replace(task, sensor_counts=tuple(range(slots, 0, -1)), tries_subsets=False)


def _by_people(windows: Windows, groups: Sequence[Sequence[int]]) -> Task:
    """Test windows overlap by half."""
    group_of = torch.zeros(len(windows.people), dtype=torch.long)
    for number, people in enumerate(groups):
        group_of[list(people)] = number
    names = tuple(", ".join(windows.people[n] or "unnamed" for n in people) for people in groups)
    group = group_of[windows.person]
    return Task(windows, group, names, group, windows.layout.window_samples // 2)


def _cross_person(groups: Sequence[Sequence[int]], sets: Sets, settings: Settings) -> Task:
    ((name, recordings),) = sets.items()
    subjects = {str(number) for group in groups for number in group}
    if {recording.subject for recording in recordings} != subjects:
        raise InputError(
            f"This protocol needs the whole of {name}, with subjects 1 to {len(subjects)}. "
            "For other recordings, leave --protocol out."
        )
    windows = _cut(recordings, settings)
    task = _by_people(windows, [[windows.people.index(str(n)) for n in group] for group in groups])
    return _on_segments(task) if name == "dsads" else task


def _partial_sensors(sets: Sets, settings: Settings) -> Task:
    task = _cross_person(_DSADS_PAIRS, sets, settings)
    if len(task.windows.layout.slots) != 5:
        raise InputError("This protocol needs all five sensors of dsads.")
    return replace(task, domain=task.windows.person, sensor_counts=(5, 4, 3, 2))


def _cross_position(sets: Sets, settings: Settings) -> Task:
    by_position: dict[str, list[Recording]] = {}
    for recording in sets["dsads"]:
        for series in recording.sensors:
            alone = replace(recording, sensors=(replace(series, position=None),))
            by_position.setdefault(series.position or series.device, []).append(alone)
    if len(by_position) != 5:
        raise InputError("This protocol needs all five sensors of dsads.")
    return _on_segments(_by_sets(by_position, settings))


def _cross_dataset(sets: Sets, settings: Settings) -> Task:
    shared = {name: [_on_trunk(name, each) for each in own] for name, own in sets.items()}
    return _by_sets(shared, settings)


def _on_trunk(set_name: str, recording: Recording) -> Recording:
    sensors = []
    for series in recording.sensors:
        if series.position in _TRUNK and series.labels is not None:
            labels = np.array([_SHARED_ACTIVITIES.get(name, "") for name in series.labels], object)
            sensors.append(replace(series, position=None, labels=labels))
    return Recording(f"{set_name} {recording.subject}", recording.name, tuple(sensors[:1]))


def _by_sets(sets: Sets, settings: Settings) -> Task:
    windows = _cut([recording for own in sets.values() for recording in own], settings)
    group_of = torch.tensor([number for number, own in enumerate(sets.values()) for _ in own])
    group = group_of[windows.recording]
    for number, name in enumerate(sets):
        if number not in group:
            raise InputError(f"{name} has no window that this protocol can use. Import it again.")
    return Task(windows, group, tuple(sets), group, windows.layout.window_samples // 2)


def _on_segments(task: Task) -> Task:
    """The papers test on DSADS's own segments, which do not overlap."""
    return replace(task, test_stride_samples=task.windows.layout.window_samples)


def _cut(recordings: Sequence[Recording], settings: Settings) -> Windows:
    return cut_windows(recordings, layout_for(recordings, settings), settings.stride_samples)


STRAPPED_ON = {
    "mounting": "fixed",
    "background": 0.0,
    "steps": 1500,
    "dropout": 0.1,
    "augmentation": {"slowest": 0.85, "fastest": 1.15, "gain": 0.2, "shear": 0.0, "sway_rad": 0.0},
}
"""The papers' sensors are worn one way, by many people who do nothing but the set activities."""
_DSADS = {**STRAPPED_ON, "model_rate_hz": 25, "window_s": 5, "channels": "acc_gyro_mag"}
_USC_HAD = {**STRAPPED_ON, "model_rate_hz": 100, "window_s": 2}

_SEGMENTS = {"stride_s": 5.0}
"""DSADS comes in segments, which do not always join smoothly. The papers use no other windows."""

PROTOCOLS: dict[str, Protocol] = {
    "dsads-partial-sensors": Protocol(
        _partial_sensors, _DSADS, ("dsads",), "aalh", as_published=_SEGMENTS
    ),
    "dsads-cross-person": Protocol(
        partial(_cross_person, _DSADS_PAIRS), _DSADS, ("dsads",), "sdmix", as_published=_SEGMENTS
    ),
    "usc-had-four-groups": Protocol(
        partial(_cross_person, _USC_HAD_FOUR), _USC_HAD, ("usc_had",), "sdmix"
    ),
    "usc-had-five-groups": Protocol(
        partial(_cross_person, _USC_HAD_FIVE), _USC_HAD, ("usc_had",), "affar"
    ),
    "dsads-cross-position": Protocol(
        _cross_position, _DSADS, ("dsads",), "sdmix", as_published=_SEGMENTS | {"batch_size": 128}
    ),
    "cross-dataset": Protocol(
        _cross_dataset,
        {**STRAPPED_ON, "model_rate_hz": 25, "window_s": 2, "channels": "acc_gyro"},
        ("dsads", "usc_had", "hapt"),
        "sdmix",
        optional_sets=("pamap2",),
    ),
}
