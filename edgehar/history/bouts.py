"""Slices joined into bouts."""

from collections.abc import Iterable
from dataclasses import dataclass

from edgehar.history.slices import Slice, day_text, total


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
    """Its local date, such as `2026-03-01`. Empty if the predictions have no dates."""
    cadence: float | None = None
    """The mean steps, pedal turns or repetitions a minute, or None."""
    intensity_mg: float = 0.0
    """The mean intensity of its predictions."""
    reps: int | None = None
    """The repetitions, if the activity is a repeated exercise."""

    @property
    def length_s(self) -> float:
        """How long it lasted, in seconds."""
        return self.end_s - self.start_s


def by_bout(slices: Iterable[Slice]) -> list[list[Slice]]:
    groups: list[list[Slice]] = []
    for each in slices:
        if each.sums.bouts or not groups or not groups[-1][-1].leads_to(each):
            groups.append([])
        groups[-1].append(each)
    return groups


def bouts_of(slices: Iterable[Slice]) -> list[Bout]:
    return list(map(_bout, by_bout(slices)))


def _bout(slices: list[Slice]) -> Bout:
    first, sums = slices[0], total(each.sums for each in slices)
    subject, recording, clock = first.origin
    return Bout(
        first.activity,
        first.origin.time_s(first.start_ms),
        first.origin.time_s(first.start_ms + sums.ms),
        sums.steps,
        sums.mean_confidence,
        subject,
        recording,
        clock.text_of_ms(first.start_ms) if clock else "",
        day_text(first.day),
        sums.mean_cadence,
        sums.mean_intensity_mg,
        sums.counted_reps,
    )
