"""Predictions joined into stretches of one activity."""

import math
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from edgehar.core.model import default
from edgehar.prediction import Prediction

NOT_WORN = "not_worn"
NOT_WORN_AFTER_S = default("not_worn_after_s")

_ROUNDING_S = 0.01
_MOST_STEPS_PER_S = 4


@dataclass(slots=True)
class Bout:
    """An unbroken stretch of one activity, in one recording and one day."""

    activity: str
    """A prediction's `activity`, or `not_worn`."""
    start_s: float
    """When it began, in seconds on the samples' clock."""
    end_s: float
    """When it ended, on the same clock."""
    steps: int = 0
    """The steps that were counted during it."""
    confidence: float = 0.0
    """The mean confidence of its predictions."""
    subject: str = ""
    """Who was recorded, if the file says. Otherwise empty."""
    recording: str = ""
    """The recording's name, if the file gives one. Otherwise empty."""
    clock: str = ""
    """When it began, in ISO 8601, where the predictions have a clock."""
    day: str = ""
    """Its date, such as `2026-03-01`. Empty if the predictions have no dates."""
    cadence: float | None = None
    """The mean steps a minute, or None if the wearer was not on foot."""

    @property
    def length_s(self) -> float:
        """How long it lasted, in seconds."""
        return self.end_s - self.start_s


class BoutLog:
    """A prediction stands for the time since the one before it, up to one window."""

    def __init__(self, window_s: float, *, heeds_wear: bool = True) -> None:
        self.bouts: list[Bout] = []
        self._window_s, self._heeds_wear = window_s, heeds_wear
        self._last: Prediction | None = None

    def add(self, new: Prediction) -> float:
        """Returns the seconds that it stands for."""
        last, self._last = self._last, new
        if last and (
            (last.subject, last.recording) != (new.subject, new.recording) or new.steps < last.steps
        ):
            last = None
        since_s = new.time - last.time if last else math.inf
        covered_s = min(abs(since_s), self._window_s)
        steps = new.steps - last.steps if last else new.steps
        if not last and steps > _MOST_STEPS_PER_S * self._window_s:
            steps = 0  # They were taken before anyone kept this log.
        activity = NOT_WORN if self._heeds_wear and not new.worn else new.activity
        day = new.clock.rpartition("T")[0]

        bout = self.bouts[-1] if 0 < since_s <= self._window_s + _ROUNDING_S else None
        if bout and bout.activity == activity and bout.day == day:
            bout.end_s = new.time
            bout.steps += steps
            bout.confidence += (new.confidence - bout.confidence) * covered_s / bout.length_s
            if new.cadence is not None:
                so_far = bout.cadence or new.cadence
                bout.cadence = so_far + (new.cadence - so_far) * covered_s / bout.length_s
        else:
            more = (new.subject, new.recording, _later(new.clock, -covered_s), day, new.cadence)
            self.bouts.append(
                Bout(activity, new.time - covered_s, new.time, steps, new.confidence, *more)
            )
        if activity == NOT_WORN and last and last.worn:
            self._date_back()
        return covered_s

    def _date_back(self) -> None:
        """The sensors had been lying there for all the time that it took to be sure."""
        newest, left_s = self.bouts[-1], NOT_WORN_AFTER_S
        taken_off: list[Bout] = []
        while self.bouts and left_s > _ROUNDING_S:
            bout = self.bouts[-1]
            if (bout.subject, bout.recording) != (newest.subject, newest.recording):
                break
            if (worn_s := bout.length_s - left_s) > _ROUNDING_S:
                cut_s = bout.start_s + worn_s
                self.bouts[-1] = replace(bout, end_s=cut_s)
                bout = replace(bout, start_s=cut_s, steps=0, clock=_later(bout.clock, worn_s))
            else:
                self.bouts.pop()
            left_s -= bout.length_s
            later = taken_off[-1] if taken_off else None
            if later and later.day == bout.day and abs(later.start_s - bout.end_s) < _ROUNDING_S:
                later.start_s, later.clock = bout.start_s, bout.clock
            else:
                taken_off.append(replace(bout, activity=NOT_WORN))
        self.bouts += reversed(taken_off)


def _later(clock: str, seconds: float) -> str:
    if not clock:
        return ""
    is_dated = "T" in clock
    moment = datetime.fromisoformat(clock if is_dated else f"2000-01-02T{clock}")
    text = (moment + timedelta(seconds=seconds)).isoformat("T", "milliseconds")
    return text if is_dated else text.partition("T")[2]
