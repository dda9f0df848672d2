"""Time, steps and bouts for each activity: what a fitness log shows."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from edgehar.clock import check_zone
from edgehar.errors import InputError
from edgehar.history.bouts import Bout, bouts_of
from edgehar.history.days import days_of, grouped
from edgehar.history.slice_log import SliceLog
from edgehar.history.slices import Slice, day_text
from edgehar.history.tables import check_period, rows_of, sums_by_activity
from edgehar.prediction import Prediction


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
    """Steps, pedal turns or repetitions a minute, or None."""
    confidence: float
    """The mean confidence of its predictions."""
    intensity_mg: float = 0.0
    """The mean intensity of its predictions."""
    reps: int | None = None
    """The repetitions, if the activity is a repeated exercise."""


class Totals:
    """Adds up predictions, of files or of a stream. Time off the body is `not_worn`.

    `window_s` is the model's window, which is the most time that one prediction stands for.
    Predictions with Unix times and no `clock` get their days from `timezone`, such as
    `Europe/Berlin`, or else from this computer's.
    """

    def __init__(
        self,
        predictions: Iterable[Prediction] = (),
        *,
        window_s: float = 4.0,
        timezone: str | None = None,
    ) -> None:
        if not window_s > 0:
            raise InputError(f"window_s must be above 0, not {window_s}. Give the model's window.")
        check_zone(timezone)
        self._log = SliceLog(window_s, timezone)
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
        """Each unbroken stretch of one activity so far, in order."""
        return bouts_of(self._log.slices)

    @property
    def steps(self) -> int:
        """All steps, in all activities."""
        return sum(each.sums.steps for each in self._log.slices)

    def rows(self, by: str = "day") -> list[dict[str, Any]]:
        """The table of `predict --by`, for `pandas.DataFrame` or `json.dumps`.

        `by` is `day`, `hour`, `minute` or `bout`.
        """
        check_period(by)
        return [row for day in days_of(self._log.slices) for row in rows_of(day, by)]

    def by_activity(self) -> dict[str, Total]:
        """Each activity's `Total`, starting with the one that took the most time."""
        return totals_of(self._log.slices)

    def by_recording(self) -> dict[tuple[str, str], dict[str, Total]]:
        """What `by_activity` gives, for each `(subject, recording)`."""
        groups = grouped(self._log.slices, lambda each: each.origin[:2])
        return {names: totals_of(own) for names, own in groups.items()}

    def by_day(self, subject: str | None = None) -> dict[str, dict[str, Total]]:
        """The same for each date, such as `2026-03-01`. Time without a date is under `""`.

        If the predictions name several people, say whose days you want.
        """
        people = grouped(self._log.slices, lambda each: each.origin.subject)
        if subject is None and len(people) > 1:
            raise InputError(
                f"The predictions are of {len(people)} people. Choose one, as in "
                f"by_day({min(people)!r}), or get everyone's days from rows('day')."
            )
        slices = self._log.slices if subject is None else people.get(subject, [])
        groups = grouped(slices, lambda each: day_text(each.day))
        return {day: totals_of(groups[day]) for day in sorted(groups)}


def totals_of(slices: Iterable[Slice]) -> dict[str, Total]:
    return {
        activity: Total(
            *(sums.ms / 1000, sums.steps, sums.bouts),
            *(sums.mean_cadence, sums.mean_confidence, sums.mean_intensity_mg),
            sums.counted_reps,
        )
        for activity, sums in sums_by_activity(slices).items()
    }
