"""Events for the start and the end of each activity, as Android's transition API gives them."""

from dataclasses import dataclass

from edgehar.prediction import Prediction

BREAK_S = 5.0


@dataclass(frozen=True)
class ActivityChange:
    """An activity began at `start`. When it is over, the same event comes again with its `end`."""

    activity: str
    """One of the model's labels, or `unknown`."""
    start: float
    """The time of its first prediction, in seconds on the samples' clock."""
    end: float | None = None
    """When it ended, or None in the event that announces its start."""


class ChangeDetector:
    """Reports an activity once it has lasted for `hold_s`, and dates it from its first prediction.

    A break in the predictions ends the activity: nothing is claimed about time without sensors.
    """

    def __init__(self, hold_s: float = 0.5) -> None:
        self._hold_s = hold_s
        self._current: ActivityChange | None = None
        self._candidate: ActivityChange | None = None
        self._last_s = 0.0

    def push(self, prediction: Prediction) -> list[ActivityChange]:
        """Take the next prediction, and return the changes that it confirms: usually none."""
        changes = [] if 0 <= prediction.time - self._last_s <= BREAK_S else self.flush()
        self._last_s = prediction.time
        if self._current and prediction.activity == self._current.activity:
            self._candidate = None
            return changes
        if self._candidate is None or prediction.activity != self._candidate.activity:
            self._candidate = ActivityChange(prediction.activity, prediction.time)
        if prediction.time - self._candidate.start >= self._hold_s - 1e-6:
            changes += self._end_at(self._candidate.start)
            changes.append(self._candidate)
            self._current, self._candidate = self._candidate, None
        return changes

    def flush(self) -> list[ActivityChange]:
        """After the last prediction, return the change that ends the current activity."""
        self._candidate = None
        return self._end_at(self._last_s)

    def _end_at(self, end: float) -> list[ActivityChange]:
        current, self._current = self._current, None
        return [ActivityChange(current.activity, current.start, end)] if current else []
