"""Time, steps and bouts for each activity: what a fitness log shows."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TypeVar

from edgehar.errors import InputError
from edgehar.history.bouts import Bout, BoutLog
from edgehar.prediction import Prediction

_Key = TypeVar("_Key")


@dataclass(frozen=True)
class Total:
    """What the bouts of one activity add up to."""

    seconds: float
    """The time spent in the activity."""
    steps: int
    """The steps that were counted during it."""
    bouts: int
    """How many unbroken stretches of it there were."""
    cadence: float | None
    """Steps a minute, for an activity on foot."""
    confidence: float
    """The mean confidence of its predictions."""


class Totals:
    """Adds up predictions, of files or of a stream. Time off the body is `not_worn`.

    `window_s` is the model's window, which is the most time that one prediction stands for.
    """

    def __init__(self, predictions: Iterable[Prediction] = (), *, window_s: float = 4.0) -> None:
        if not window_s > 0:
            raise InputError(f"window_s must be above 0, not {window_s}. Give the model's window.")
        self._log = BoutLog(window_s)
        for prediction in predictions:
            self.add(prediction)

    def add(self, prediction: Prediction) -> None:
        """Count one more prediction. Give them in order of time."""
        if not isinstance(prediction, Prediction):
            raise InputError(
                f"Totals takes predictions, not a {type(prediction).__name__}. "
                "Use Totals(edgehar.predict(path))."
            )
        self._log.add(prediction)

    @property
    def bouts(self) -> list[Bout]:
        """Each unbroken stretch of one activity, in order. The last grows as more is added."""
        return list(self._log.bouts)

    @property
    def steps(self) -> int:
        """All steps, in all activities."""
        return sum(bout.steps for bout in self._log.bouts)

    def by_activity(self) -> dict[str, Total]:
        """Each activity's `Total`, starting with the one that took the most time."""
        return totals_of(self._log.bouts)

    def by_recording(self) -> dict[tuple[str, str], dict[str, Total]]:
        """What `by_activity` gives, for each `(subject, recording)`."""
        groups = _grouped(self._log.bouts, lambda bout: (bout.subject, bout.recording))
        return {names: totals_of(own) for names, own in groups.items()}

    def by_day(self) -> dict[str, dict[str, Total]]:
        """The same for each date, such as `2026-03-01`. Time without a date is under `""`."""
        groups = _grouped(self._log.bouts, lambda bout: bout.day)
        return {day: totals_of(groups[day]) for day in sorted(groups)}


def totals_of(bouts: Iterable[Bout]) -> dict[str, Total]:
    groups = _grouped(bouts, lambda bout: bout.activity)
    totals = {activity: _total(own) for activity, own in groups.items()}
    return dict(sorted(totals.items(), key=lambda item: -item[1].seconds))


def _total(bouts: list[Bout]) -> Total:
    seconds, steps = sum(bout.length_s for bout in bouts), sum(bout.steps for bout in bouts)
    confident_s = sum(bout.confidence * bout.length_s for bout in bouts)
    # Not steps over time: a bout's first steps, and its label, come seconds after the wearer's.
    paced = [(bout.cadence, bout.length_s) for bout in bouts if bout.cadence]
    paced_s = sum(length_s for _, length_s in paced)
    cadence = (
        round(sum(pace * length_s for pace, length_s in paced) / paced_s, 1) if paced_s else None
    )
    return Total(seconds, steps, len(bouts), cadence, confident_s / (seconds or 1))


def _grouped(bouts: Iterable[Bout], key: Callable[[Bout], _Key]) -> dict[_Key, list[Bout]]:
    groups: dict[_Key, list[Bout]] = {}
    for bout in bouts:
        groups.setdefault(key(bout), []).append(bout)
    return groups
