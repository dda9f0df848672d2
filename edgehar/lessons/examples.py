"""A lesson as a model sees it: embeddings of its windows."""

import math
import os
from collections import defaultdict
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from statistics import median

import numpy as np

from edgehar.arrays import Floats
from edgehar.core.stages import assign_slots
from edgehar.errors import InputError
from edgehar.inference.model import Model
from edgehar.lessons import storage
from edgehar.lessons.lesson import Lesson
from edgehar_devices.positions import site_of

_MOST_WINDOWS = 64
_PAUSE_SHARE = 0.3
"""Of a moving lesson's median deviation. A window with less is a pause, or a late start."""


def with_profile(model: Model, profile: str | os.PathLike[str]) -> Model:
    """The model, with the profile's lessons in its card."""
    if not isinstance(profile, str | os.PathLike):
        raise InputError(f"`profile` is a Profile or the path of its file, not {profile!r}.")
    return _taught(model, storage.read_content(Path(profile)), Path(profile))


# `predict` makes a recognizer for each recording of a file.
@lru_cache(maxsize=4)
def _taught(model: Model, content: bytes, path: Path) -> Model:
    owner, lessons = storage.decode(content, path)
    owner.check(model, path)
    embedded = [
        {
            "label": lesson.label,
            "role": lesson.role,
            "sensors": [
                {
                    "site": site_of(lesson.positions[device] or "") or None,
                    "examples": examples.astype(float).round(4).tolist(),
                }
                for device, examples in embed_lesson(lesson, model).items()
            ],
        }
        for lesson in lessons
    ]
    try:
        return model._with_card(replace(model.card, lessons=[*model.card.lessons, *embedded]))
    except ValueError as error:
        raise storage.ProfileError(
            f"{path} cannot be used with {model.name}: {error}. Forget some lessons, or teach anew."
        ) from error


def embed_lesson(lesson: Lesson, model: Model) -> dict[str, Floats]:
    """`[windows, width]` for each device that the model would have used."""
    card, positions = model.card, lesson.positions
    idle_m_s2, brisk_m_s2 = map(model._core.number, ("idle_m_s2", "brisk_m_s2"))
    hop = max(card.hop_samples, math.ceil(lesson.duration_s * card.rate_hz / _MOST_WINDOWS))
    windows_at: dict[int, dict[str, Floats]] = defaultdict(dict)
    for stretch in lesson.stretches:
        first, values = stretch.for_layout(card)
        for at in range(-first % hop, len(values) - card.window_samples + 1, hop):
            windows_at[first + at][stretch.device] = values[at : at + card.window_samples]

    examples: dict[str, list[Floats]] = defaultdict(list)
    for windows in _without_pauses(list(windows_at.values()), brisk_m_s2):
        devices = _without_idle(windows, idle_m_s2, brisk_m_s2)
        slots = assign_slots(card.slots, [positions[device] for device in devices])
        filled = {d: slot for d, slot in zip(devices, slots, strict=True) if slot is not None}
        window, mask = np.zeros(card.shape, np.float32), np.zeros(len(card.slots), np.float32)
        for device, slot in filled.items():
            window[slot], mask[slot] = windows[device], 1
        embedding = model.run(window, mask)[1]
        for device, slot in filled.items():
            examples[device].append(embedding[slot].copy())
    # A sensor that mostly lay idle beside a moving one says nothing of this activity.
    most = max(map(len, examples.values()), default=0)
    return {device: np.array(rows) for device, rows in examples.items() if 2 * len(rows) >= most}


def _deviation_m_s2(values: Floats) -> float:
    return math.sqrt(values[:, :3].var(axis=0).sum())


def _without_pauses(frames: list[dict[str, Floats]], brisk_m_s2: float) -> list[dict[str, Floats]]:
    """Else a lesson that began with some seconds of standing would claim all standing."""
    deviations = [max(map(_deviation_m_s2, windows.values())) for windows in frames]
    usual = median(deviations) if deviations else 0
    least = _PAUSE_SHARE * usual if usual > brisk_m_s2 else 0
    return [
        windows for windows, deviation in zip(frames, deviations, strict=True) if deviation >= least
    ]


def _without_idle(windows: dict[str, Floats], idle_m_s2: float, brisk_m_s2: float) -> list[str]:
    """As in recognition, a device that is idle beside a moving one stays out."""
    deviations = {device: _deviation_m_s2(window) for device, window in windows.items()}
    least = idle_m_s2 if max(deviations.values()) > brisk_m_s2 else -1
    return [device for device, deviation in deviations.items() if deviation > least]
