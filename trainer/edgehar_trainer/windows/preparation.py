"""Checks a user's recordings, and cuts them into training windows."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from edgehar.core.stages import assign_slots
from edgehar.errors import InputError, warn
from edgehar.inference.card import CHANNELS, Layout, any_slots
from edgehar.labels import EITHER, words_of
from edgehar.recordings.containers.sources import Input, is_table
from edgehar.recordings.options import ReadingOptions
from edgehar.recordings.reader import read_recordings
from edgehar.recordings.series import Recording, Series
from edgehar_trainer.settings import Settings
from edgehar_trainer.windows.shortcuts import (
    unrecorded,
    without_position_shortcut,
    without_signal_shortcuts,
)
from edgehar_trainer.windows.windows import Windows, cut_windows

_CHANNEL_COUNTS = {"acc": 3, "acc_gyro": 6, "acc_gyro_mag": 9}
_FEWEST_WINDOW_SAMPLES = 16
_MOST_LABELS = 500


def read_all(paths: Iterable[Input], options: ReadingOptions | None = None) -> list[Recording]:
    """The recordings of each file, folder or zip. A subject's name holds across them."""
    return [recording for path in paths for recording in read_recordings(path, options)]


def table_files(paths: Iterable[str | os.PathLike[str]]) -> list[Path]:
    files: list[Path] = []
    for path in map(Path, paths):
        inside = sorted(p for p in path.rglob("*") if is_table(p.relative_to(path)))
        files += inside or [path]
    return files


def training_windows(
    recordings: Sequence[Recording], settings: Settings, like: Layout | None = None
) -> Windows:
    """Cut labelled windows, for a model of the positions and labels that have any.

    A model that is trained further keeps the slots and channels of `like`, and one label is enough.
    Its shortcuts are left to the caller, who has the windows of its other labels.
    """
    layout = _layout_like(like, recordings) if like else layout_for(recordings, settings)
    subjects = sorted({recording.subject for recording in recordings})
    _warn_of_spellings(subjects, "subjects", "count as different people")
    windows = cut_windows(recordings, layout, settings.stride_samples)
    cure = "Record for longer, or shorten the window with --window-s."
    if not len(windows):
        raise InputError(
            f"No recording keeps one label for a whole window of {layout.window_s:g} s. {cure}"
        )
    if unused := len(recordings) - len(windows.recording.unique()):
        warn(
            f"{unused} of {len(recordings)} recordings are left out: they have no label that lasts "
            f"a whole window of {layout.window_s:g} s."
        )
    while not like and unrecorded(windows):
        recordings = without_position_shortcut(windows, recordings)
        layout = replace(layout, slots=_slots(recordings))
        windows = cut_windows(recordings, layout, settings.stride_samples)
    if like:
        windows = windows.with_labels(windows.trimmed().layout.labels)
    else:
        windows = without_signal_shortcuts(windows, recordings).trimmed()
    if lost := [label for label in layout.labels if label not in windows.layout.labels]:
        message = f"No stretch of {_listed(lost)} lasts a whole window of {layout.window_s:g} s"
        if len(windows.layout.labels) < 2 and not like:
            raise InputError(f"{message}, which leaves only one activity. {cure}")
        warn(f"{message}, so the model will not know it. {cure}")
    if lost := [slot for slot in layout.slots if slot not in windows.layout.slots]:
        warn(f"No labelled window has a sensor at {_listed(lost)}, so the model has no such slot.")
    return windows


def layout_for(recordings: Sequence[Recording], settings: Settings) -> Layout:
    if settings.window_samples < _FEWEST_WINDOW_SAMPLES:
        raise InputError(
            f"A window of {settings.window_s:g} s at {settings.model_rate_hz:g} Hz has under "
            f"{_FEWEST_WINDOW_SAMPLES} samples. Raise window_s or model_rate_hz."
        )
    sensors = [series for recording in recordings for series in recording.sensors]
    labels = _labels(recordings)
    if len(labels) == 1:
        raise InputError(
            f"The recordings have only one label, {labels[0]!r}, and a model needs at least two "
            "activities to tell apart. Add recordings of another, or add to a model with --from."
        )
    slots, channels = _slots(recordings), CHANNELS[: _channel_count(sensors, settings.channels)]
    return Layout(settings.model_rate_hz, settings.window_samples, slots, channels, labels)


def _layout_like(like: Layout, recordings: Sequence[Recording]) -> Layout:
    worn = {tuple(series.position for series in recording.sensors) for recording in recordings}
    left_out = {
        position or "a sensor with no position"
        for positions in worn
        for position, slot in zip(positions, assign_slots(like.slots, positions), strict=True)
        if slot is None
    }
    if left_out:
        raise InputError(
            f"The network that --from names has the slots {', '.join(like.slots)}, and none for "
            f"{', '.join(sorted(left_out))}. Name each sensor's place in a `position` column, or "
            "train without --from."
        )
    return replace(like, labels=_labels(recordings))


def _slots(recordings: Sequence[Recording]) -> tuple[str, ...]:
    """One for each position, and enough for the sensors that have none or share one."""
    worn = [[series.position for series in recording.sensors] for recording in recordings]
    named = [set(filter(None, positions)) for positions in worn]
    spare = max(len(positions) - len(own) for positions, own in zip(worn, named, strict=True))
    return (*sorted(set().union(*named)), *any_slots(spare))


def _channel_count(sensors: Sequence[Series], choice: str) -> int:
    """A magnetometer is used only on request: it learns the room, and few devices stream it."""
    has_gyro = any(series.gyro is not None for series in sensors)
    if choice == "auto":
        return 6 if has_gyro else 3
    has_mag = any(series.mag is not None for series in sensors)
    if not {"acc": True, "acc_gyro": has_gyro, "acc_gyro_mag": has_mag}[choice]:
        raise InputError(f"The recordings lack some of the channels {choice}. Use --channels auto.")
    return _CHANNEL_COUNTS[choice]


def _labels(recordings: Sequence[Recording]) -> tuple[str, ...]:
    sensors = (series for recording in recordings for series in recording.sensors)
    cells = set().union(*(series.labels for series in sensors if series.labels is not None))
    labels = sorted({label for cell in cells for label in cell.split(EITHER) if label.strip()})
    if not labels:
        raise InputError(
            "The recordings have no labels. Name the activity in a `label` column, or record "
            "each one with `edgehar record --label NAME`."
        )
    if len(labels) > _MOST_LABELS:
        raise InputError(
            f"The recordings have {len(labels)} different labels, such as {_listed(labels[:3])}. "
            "Check that the `label` column holds the activity."
        )
    _warn_of_spellings(labels, "labels", "are learned as different activities")
    return tuple(labels)


def _warn_of_spellings(names: Sequence[str], kind: str, effect: str) -> None:
    spellings: dict[str, list[str]] = {}
    for name in names:
        spellings.setdefault("".join(words_of(name)), []).append(name)
    for alike in spellings.values():
        if len(alike) > 1:
            warn(
                f"The {kind} {_listed(alike)} differ only in letter case or spaces, and {effect}. "
                "If they are one, spell them alike."
            )


def _listed(names: Iterable[str]) -> str:
    return ", ".join(map(repr, names))
