"""`edgehar.Profile`: what one wearer has taught a model."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from edgehar.atomic import locked
from edgehar.core.stages import assign_slots, checked_samples
from edgehar.errors import InputError
from edgehar.inference.model import Model, open_model
from edgehar.inference.roles import Role, role_by_name
from edgehar.lessons import storage
from edgehar.lessons.examples import embed_lesson
from edgehar.lessons.lesson import Lesson
from edgehar.lessons.storage import Owner, ProfileError
from edgehar.recordings.options import ReadingOptions
from edgehar.recordings.reader import read_recordings
from edgehar.recordings.series import Recording, Series
from edgehar.teaching.lesson_cutter import check_duration, cut_lessons, spelled
from edgehar.teaching.roles import infer_role
from edgehar_devices.positions import checked_position, site_of
from edgehar_devices.spec import parse_specs

if TYPE_CHECKING:
    from edgehar.live.source import SourceSettings

LIVE_S = 30.0
_MOST_LESSONS = 100
_TURN_WAIT_S = 120.0  # Another writer holds the profile for seconds.


class Profile:
    """One wearer's lessons for one model, in the file `path`, which the first lesson creates.

    A lesson with one of the model's labels corrects that activity, and any other adds one. Each
    change is saved at once, or not at all, and programs that change one file take turns.
    `Recognizer`, `stream` and `predict` take the profile, or its path, as `profile=`, and read it
    as they start.
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        model: str | os.PathLike[str] | Model | None = None,
        *,
        backend: str | None = None,
    ) -> None:
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"Give the profile as a file's path, not as {type(path).__name__}.")
        self.path = Path(path)
        self.model = open_model(model, backend)

    def __fspath__(self) -> str:
        return str(self.path)

    @property
    def lessons(self) -> list[Lesson]:
        """The lessons in the file, oldest first."""
        return storage.read(self.path)[1] if self.path.exists() else []

    def teach(
        self,
        *paths: str | os.PathLike[str],
        label: str | None = None,
        position: str | None = None,
        **reading: Any,
    ) -> list[Lesson]:
        """Learn from recordings, and return the new lessons.

        Each label in the files gives a lesson. `label` picks one of several, or names the
        activity of files that have just one. `position` says where a sensor was worn, if its file
        does not. The other keywords are those of `predict`.
        """
        options = ReadingOptions.of(reading)
        if not paths or not all(isinstance(path, str | os.PathLike) for path in paths):
            raise InputError("teach takes paths. For samples in memory, use teach_samples.")
        recordings = [recording for path in paths for recording in read_recordings(path, options)]
        return self._teach(recordings, label, position)

    def teach_samples(
        self,
        label: str,
        time: ArrayLike,
        acc: ArrayLike,
        gyro: ArrayLike | None = None,
        *,
        mag: ArrayLike | None = None,
        position: str | None = None,
    ) -> Lesson:
        """Learn from one device's samples, in the units of `Recognizer.push`."""
        count, *copies = checked_samples(time, acc, gyro, mag)
        time, *axes = (np.frombuffer(each or bytes(24 * count)) for each in copies)
        is_timed = np.isfinite(time)
        acc, gyro, mag = (each.reshape(-1, 3)[is_timed] for each in axes)
        series = Series("sensor", None, time[is_timed], acc, gyro, mag)
        recordings = [Recording("", "", (series,))] if is_timed.any() else []
        return self._teach(recordings, label, position)[0]

    def teach_live(
        self,
        label: str,
        *specs: str,
        duration: float = LIVE_S,
        simulate: bool = False,
        replay: str | os.PathLike[str] | None = None,
        speed: float = 1.0,
    ) -> Lesson:
        """Learn from devices, named as for `stream`. This blocks for `duration` seconds."""
        from edgehar.live.source import SourceSettings

        settings = SourceSettings(parse_specs(specs), simulate, replay, speed, duration)
        return self._teach_devices(settings, label, None)[0]

    def forget(self, which: str | int) -> list[Lesson]:
        """Remove and return a label's lessons, or the lesson of this number, counted from 1."""
        with locked(self.path, wait_s=_TURN_WAIT_S):
            owner, lessons = storage.read(self.path)
            labels = [lesson.label for lesson in lessons]
            label = spelled(which, labels) if isinstance(which, str) else None
            gone = [each for n, each in enumerate(lessons, 1) if each.label == label or n == which]
            if not gone:
                held = ", ".join(f"{number} {name}" for number, name in enumerate(labels, 1))
                raise ProfileError(f"{self.path} has no lesson {which!r}. It has {held or 'none'}.")
            storage.write(self.path, owner, [lesson for lesson in lessons if lesson not in gone])
        return gone

    def rebuild(self) -> None:
        """Make the lessons belong to this profile's `model`, whichever they were taught to."""
        with locked(self.path, wait_s=_TURN_WAIT_S):
            lessons = storage.read(self.path)[1]
            _check_usable(lessons, self.model)
            storage.write(self.path, Owner.of(self.model), lessons)

    def _teach_devices(
        self, settings: "SourceSettings", label: str, position: str | None
    ) -> list[Lesson]:
        """All that can be refused beforehand is, so that nobody performs in vain."""
        from edgehar.teaching.live_recording import record_devices

        label = spelled(label, list(self._roles(self._own_lessons())))
        position, duration_s = _checked(position, self.model), settings.duration_s or LIVE_S
        _check_slots([spec.position or position for spec in settings.specs], self.model)
        check_duration(duration_s, self.model.card)
        if not os.access(self.path.resolve().parent, os.W_OK):
            raise ProfileError(f"Cannot write {self.path}. Choose a folder that is writable.")
        settings = replace(settings, duration_s=duration_s, label=label)
        return self._teach([record_devices(settings, self.model)], label, position)

    def _teach(
        self, recordings: Sequence[Recording], label: str | None, position: str | None
    ) -> list[Lesson]:
        position = _checked(position, self.model)
        recordings = [_placed(recording, position) for recording in recordings]
        with locked(self.path, wait_s=_TURN_WAIT_S):
            old = self._own_lessons()
            roles = self._roles(old)
            new = cut_lessons(recordings, self.model.card, label, list(roles))
            if len(old) + len(new) > _MOST_LESSONS:
                raise ProfileError(
                    f"A profile holds at most {_MOST_LESSONS} lessons, and this would make "
                    f"{len(old) + len(new)}. Forget some first."
                )
            _check_usable(new, self.model)
            new = [replace(each, role=roles.get(each.label) or _new_role(each)) for each in new]
            storage.write(self.path, Owner.of(self.model), [*old, *new])
        return new

    def _own_lessons(self) -> list[Lesson]:
        if not self.path.exists():
            return []
        owner, lessons = storage.read(self.path)
        owner.check(self.model, self.path)
        return lessons

    def _roles(self, lessons: Sequence[Lesson]) -> dict[str, Role]:
        """Of each label so far. A label keeps the role that it first had."""
        roles = {label: self.model.card.role_of(label) for label in self.model.card.labels}
        for lesson in lessons:
            roles.setdefault(lesson.label, lesson.role)
        return roles


def _placed(recording: Recording, position: str | None) -> Recording:
    sensors = (replace(each, position=each.position or position) for each in recording.sensors)
    return replace(recording, sensors=tuple(sensors))


def _new_role(lesson: Lesson) -> Role:
    return infer_role(lesson.stretches) or role_by_name(lesson.label)


def _checked(position: str | None, model: Model) -> str | None:
    sites = [site_of(slot) for slot in model.card.positions]
    return None if position is None else checked_position(position, sites)


def _check_usable(lessons: Sequence[Lesson], model: Model) -> None:
    for lesson in lessons:
        _check_slots(list(lesson.positions.values()), model)
        if not embed_lesson(lesson, model):
            raise ProfileError(
                f"The lesson of {lesson.label} fills no window of {model.name}, which is "
                f"{model.card.window_s:g} s long. Record it anew, without gaps."
            )


def _check_slots(positions: Sequence[str | None], model: Model) -> None:
    if all(slot is None for slot in assign_slots(model.card.slots, positions)):
        worn = ", ".join(position or "an unnamed position" for position in positions)
        raise ProfileError(
            f"The lesson has other sensors than the model: they are at {worn}, and {model.name} "
            f"takes {', '.join(model.card.slots)}. Name the position with --position, or record "
            "with the model's sensors."
        )
