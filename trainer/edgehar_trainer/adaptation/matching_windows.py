"""Cuts the source's and the wearer's recordings into windows of the same sensors."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import torch

from edgehar.core.stages import assign_slots
from edgehar.errors import InputError, warn
from edgehar.inference.card import Layout
from edgehar.recordings.series import Recording, Series
from edgehar_devices.positions import site_of
from edgehar_trainer.windows.windows import Windows, cut_windows, joined_windows

_LEAST_TARGET_S = 30.0
_MOST_WINDOWS = 12_000
_BLOCK_WINDOWS = 64
_QUANTITIES = ("accelerometer", "gyroscope", "magnetometer")


def hop_samples(layout: Layout) -> int:
    return max(round(layout.window_samples / 4), 1)


def source_windows(recordings: Sequence[Recording], layout: Layout) -> Windows:
    windows = cut_windows(_fitting(recordings, layout, "source"), layout, hop_samples(layout))
    _require_two_activities(windows)
    return windows


def check_activities(source: Windows) -> None:
    """For the source as it is used, once sensors and people have been left out."""
    _require_two_activities(source)
    if missing := list(compress(source.layout.labels, ~source.accepted.any(0))):
        warn(f"The source has no {', '.join(missing)}, which the adapted model may forget.")


def _require_two_activities(source: Windows) -> None:
    if source.accepted.any(0).sum() < 2:
        raise InputError(
            "The source has fewer than two of the model's activities "
            f"({', '.join(source.layout.labels)}). Give the labelled recordings that it was "
            "trained on."
        )


def target_windows(
    recordings: Sequence[Recording], layout: Layout, *, labelled: bool = False
) -> Windows:
    """Unless `labelled`, the recordings' labels are never looked at."""
    hop, fitting = hop_samples(layout), _fitting(recordings, layout, "target")
    windows = cut_windows(fitting, layout, hop, unlabelled=not labelled)
    covered_s = len(windows) * hop / layout.rate_hz
    if covered_s < _LEAST_TARGET_S - layout.window_s or len(windows) < 2:
        kind = f" that bear one of the labels {', '.join(layout.labels)}" if labelled else ""
        raise InputError(
            f"The target has too little data: {len(windows)} windows of {layout.window_s:g} s"
            f"{kind}. Record at least {max(_LEAST_TARGET_S, 2 * layout.window_s):g} s, and better "
            "a few minutes of each usual activity."
        )
    if len(windows.people) > 1:
        warn(
            f"The target has {len(windows.people)} people, and is adapted to as if they were one. "
            "Choose one with --wearer."
        )
    return windows


def matched(source: Windows, target: Windows) -> tuple[Windows, Windows]:
    """Both with only the sensors that they share, which an adversary could not tell apart."""
    layout = source.layout
    slots = source.mask.any(0) & target.mask.any(0)
    if not slots.any():
        ours, theirs = (", ".join(compress(layout.slots, w.mask.any(0))) for w in (source, target))
        raise InputError(
            f"The source has sensors at {ours}, and the target at {theirs}. "
            "Give a source with the wearer's sensors."
        )
    has = [w.signal.unflatten(1, (-1, 3)).ne(0).any(2).any(0) for w in (source, target)]
    lacking = [f"sensor at {slot}" for slot in compress(layout.slots, ~slots)]
    lacking += compress(_QUANTITIES, has[0] != has[1])
    if lacking:
        warn(
            f"The target and the source do not both have the model's {', '.join(lacking)}. "
            "The adapted model is meant for the sensors that they share."
        )
    channels = (has[0] & has[1]).repeat_interleave(3)

    def restricted(windows: Windows) -> Windows:
        windows = replace(windows, signal=windows.signal * channels).masked(slots)
        return _thinned(windows.select(windows.mask.any(1)))

    return restricted(source), restricted(target)


def joined(first: Windows, second: Windows) -> Windows:
    """The windows of both, whose people and recordings stay apart."""
    person = second.person + len(first.people)
    recording = second.recording + first.recording.max() + 1
    both = joined_windows([first, replace(second, person=person, recording=recording)])
    return replace(both, people=first.people + second.people)


def _thinned(windows: Windows) -> Windows:
    """Bounds the time that hours of recordings take. Rare classes, and neighbours, are kept."""
    if len(windows) <= _MOST_WINDOWS:
        return windows
    label = windows.label
    counts = torch.bincount(label)
    quota = _MOST_WINDOWS / counts.count_nonzero()
    block = torch.arange(len(windows)) // _BLOCK_WINDOWS
    draws = torch.rand(len(windows), generator=torch.Generator().manual_seed(0))
    return windows.select(draws[block] < quota / counts[label])


def _fitting(recordings: Sequence[Recording], layout: Layout, role: str) -> list[Recording]:
    """The recordings with only those sensors that the model was trained for."""

    def fits(series: Series) -> bool:
        if len(layout.slots) == 1 and layout.positions and series.position:
            return site_of(series.position) == site_of(layout.slots[0])
        return assign_slots(layout.slots, [series.position])[0] is not None

    sensors = [series for recording in recordings for series in recording.sensors]
    if not any(map(fits, sensors)):
        found = sorted({series.position or "an unnamed position" for series in sensors})
        raise InputError(
            f"The {role} has other sensors than the model: they are at {', '.join(found)}, and "
            f"the model's are at {', '.join(layout.slots)}. Name the right positions in a "
            "`position` column, or train a model for these."
        )
    fitted = (replace(each, sensors=tuple(filter(fits, each.sensors))) for each in recordings)
    return [recording for recording in fitted if recording.sensors]
