"""From recordings to lessons."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime, timezone
from itertools import pairwise

import numpy as np

from edgehar.arrays import Floats
from edgehar.core.stages import condition, unit_problem
from edgehar.errors import warn
from edgehar.inference.card import Card
from edgehar.labels import words_of
from edgehar.lessons.lesson import Lesson, Stretch
from edgehar.lessons.storage import ProfileError
from edgehar.prediction import UNKNOWN
from edgehar.recordings.series import Recording, Series

_LEAST_S = 8.0
_SLACK_S = 0.5
"""A stream of the least length has its first sample a little late, and its last early."""
_MOST_S = 120.0
_MOST_LABEL_CHARACTERS = 80
_GAP_S = 10.0
"""Put between the recordings of one lesson, so that no window spans two."""


def cut_lessons(
    recordings: Sequence[Recording], card: Card, label: str | None, known: Sequence[str]
) -> list[Lesson]:
    """A lesson for each label. `label` picks one of several, or names all there is."""
    if len({recording.subject for recording in recordings} - {""}) > 1:
        warn("The recordings are of several people. A profile works best for one.")
    cells = [_label_cells(recording) for recording in recordings]
    names = _names(sorted(set().union(*cells)), label, list(known))
    if label is None and not all(cells):
        warn("The recordings without labels are left out. Teach them by themselves, with --label.")
    if_unlabelled = {} if label is None else {"": spelled(label, known)}
    found: dict[str, list[Stretch]] = defaultdict(list)
    offset_s = 0.0
    for recording, is_labelled in zip(recordings, cells, strict=True):
        own_names = names if is_labelled else if_unlabelled
        origin_s = recording.start_s - offset_s
        for series in recording.sensors:
            for cell, stretch in _stretches(series, card, origin_s):
                offset_s = max(offset_s, stretch.end_s + _GAP_S)
                if cell in own_names:
                    found[own_names[cell]].append(stretch)
    now = datetime.now(timezone.utc).isoformat(timespec="seconds")
    lessons = [Lesson(name, now, _shortened(each, card)) for name, each in found.items()]
    return [_checked(lesson) for lesson in _long_enough(lessons, card)]


def check_duration(duration_s: float, card: Card) -> None:
    if duration_s < _least_s(card):
        raise ProfileError(_too_little(f"a duration of {duration_s:g} s", card))


def spelled(label: str, known: Sequence[str]) -> str:
    """`Stairs up` corrects `stairs_up`, and is no new activity."""
    if not (isinstance(label, str) and words_of(label) and len(label) <= _MOST_LABEL_CHARACTERS):
        raise ProfileError(f"Give a label of 1 to {_MOST_LABEL_CHARACTERS} characters.")
    if label not in known and words_of(label) == (UNKNOWN,):
        raise ProfileError(f"`{UNKNOWN}` is the answer to all that is untaught. Use another label.")
    alike = (name for name in known if words_of(name) == words_of(label))
    return label if label in known else next(alike, label.strip())


def _label_cells(recording: Recording) -> set[str]:
    cells = {cell for s in recording.sensors if s.labels is not None for cell in s.labels}
    return set(filter(str.strip, cells))


def _names(cells: list[str], label: str | None, known: list[str]) -> dict[str, str]:
    """The lesson that each cell of the label column goes to."""
    if label is None:
        if not cells:
            raise ProfileError(
                "The recording has no labels. Name its activity with --label NAME (in Python, "
                "`label=`), or give it a `label` column."
            )
        names: dict[str, str] = {}
        for cell in cells:
            names[cell] = spelled(cell, [*known, *names.values()])
        return names
    label = spelled(label, known)
    if len(cells) < 2:
        return dict.fromkeys(cells, label)
    if chosen := {cell: label for cell in cells if words_of(cell) == words_of(label)}:
        return chosen
    raise ProfileError(
        f"The recording has no {label!r}, but {', '.join(cells[:20])}. Name one of these, or "
        "leave the label out to teach them all."
    )


def _stretches(series: Series, card: Card, origin_s: float) -> Iterator[tuple[str, Stretch]]:
    """Each segment of one label, or of none, that fills a window."""
    device = series.device
    if series.position not in (None, device):
        device = f"{device}@{series.position}"
    channels = 9 if series.mag is not None and len(card.channels) == 9 else 6
    for first, values in condition(series.time, series.values(channels), card.rate_hz, origin_s):
        names = np.full(len(values), "", object)
        if series.labels is not None:
            grid_s = origin_s + (first + np.arange(len(values))) / card.rate_hz
            names = series.labels[np.searchsorted((series.time[1:] + series.time[:-1]) / 2, grid_s)]
        edges = [0, *(np.flatnonzero(names[1:] != names[:-1]) + 1).tolist(), len(values)]
        for start, stop in pairwise(edges):
            if stop - start >= card.window_samples:
                start_s, part = (first + start) / card.rate_hz, values[start:stop]
                yield names[start], Stretch(device, series.position, card.rate_hz, start_s, part)


def _shortened(stretches: list[Stretch], card: Card) -> tuple[Stretch, ...]:
    """Keep a profile small: of a long lesson, chunks spaced evenly over it."""
    chunk_s = max(_MOST_S / 10, 2 * card.window_s)
    every = math.ceil(Lesson("", "", tuple(stretches)).duration_s / max(_MOST_S, chunk_s) - 0.01)
    if every <= 1:
        return tuple(stretches)
    size = round(chunk_s * card.rate_hz)
    chunks: dict[int, list[Stretch]] = defaultdict(list)
    for stretch in stretches:
        first = round(stretch.start_s * card.rate_hz)
        for cell in range(first // size, (first + len(stretch.values)) // size + 1):
            start = max(cell * size, first)
            values = stretch.values[start - first : (cell + 1) * size - first]
            if len(values) >= card.window_samples:
                chunks[cell].append(replace(stretch, start_s=start / card.rate_hz, values=values))
    kept = tuple(chunk for cell in sorted(chunks)[::every] for chunk in chunks[cell])
    return kept or tuple(stretches[::every])


def _least_s(card: Card) -> float:
    return max(_LEAST_S, 2 * card.window_s)


def _too_little(amount: str, card: Card) -> str:
    return f"Too little data: {amount}. A lesson needs {_least_s(card):g} s, and 30 s is better."


def _long_enough(lessons: list[Lesson], card: Card) -> list[Lesson]:
    short = [lesson for lesson in lessons if lesson.duration_s < _least_s(card) - _SLACK_S]
    amounts = ", ".join(f"{lesson.duration_s:.1f} s of {lesson.label}" for lesson in short)
    problem = _too_little(amounts or f"no unbroken {card.window_s:g} s of one activity", card)
    if len(short) == len(lessons):
        raise ProfileError(problem)
    if short:
        warn(f"{problem} The other lessons are kept.")
    return [lesson for lesson in lessons if lesson not in short]


def _checked(lesson: Lesson) -> Lesson:
    for stretch in lesson.stretches:
        if not np.isfinite(stretch.values).all():
            raise ProfileError(f"Device {stretch.device!r} has values beyond any sensor's range.")
    for device in lesson.positions:
        problems = list(map(unit_problem, _chunks(lesson, device)))
        if 2 * problems.count(None) < len(problems):
            raise ProfileError(f"Device {device!r} {next(filter(None, problems))}")
    return lesson


def _chunks(lesson: Lesson, device: str) -> list[Floats]:
    """The device's signal, in chunks of about two seconds."""
    own = [stretch for stretch in lesson.stretches if stretch.device == device]
    values = np.concatenate([stretch.values[:, :6] for stretch in own])
    size = min(round(2 * own[0].rate_hz), len(values))
    return [values[at : at + size] for at in range(0, len(values) - size + 1, size)]
