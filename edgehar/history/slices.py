"""The unit of all totals: one activity, without a break, within one minute of the clock."""

from collections.abc import Iterable
from datetime import date, timedelta
from typing import NamedTuple

from edgehar.clock import DAY_S, WallClock, is_since_1970

NOT_WORN, NO_DATA = "not_worn", "no_data"
MINUTE_MS, DAY_MS = 60_000, 1000 * DAY_S
FIRST_DAY = date(1970, 1, 1)


class Sums(NamedTuple):
    """Whole numbers, so that they add up alike in any order. A mean is kept times its duration."""

    ms: int = 0
    steps: int = 0
    bouts: int = 0
    """Those that began."""
    intensity: int = 0
    paced_ms: int = 0
    """The time that had a cadence."""
    cadence: int = 0
    exercise_ms: int = 0
    """The time in which repetitions were counted."""
    reps: int = 0
    confidence: int = 0

    def times(self, factor: float) -> "Sums":
        return Sums(*(round(value * factor) for value in self))

    @property
    def counted_reps(self) -> int | None:
        return self.reps if self.exercise_ms else None

    @property
    def mean_cadence(self) -> float | None:
        """Not steps over time: a bout's first steps, and its label, come after the wearer's."""
        return round(self.cadence / self.paced_ms, 1) if self.paced_ms else None

    @property
    def mean_intensity_mg(self) -> float:
        return round(self.intensity / (self.ms or 1), 1)

    @property
    def mean_confidence(self) -> float:
        return min(self.confidence / (self.ms or 1), 1.0)


def total(sums: Iterable[Sums]) -> Sums:
    return Sums(*map(sum, zip(*sums, strict=True)))


class Origin(NamedTuple):
    subject: str
    recording: str
    clock: WallClock | None

    @property
    def is_dated(self) -> bool:
        return self.clock is not None and self.clock.is_dated

    @property
    def offset_ms(self) -> int:
        return 1000 * self.clock.offset_s if self.clock else 0

    def time_s(self, ms: int) -> float:
        """On the samples' clock."""
        return (ms - (self.clock.origin_ms if self.clock else 0)) / 1000


class Slice(NamedTuple):
    origin: Origin
    start_ms: int
    """From 1970 or from midnight, as the origin's clock counts. Without one, the samples' time."""
    activity: str
    sums: Sums

    @property
    def end_ms(self) -> int:
        return self.start_ms + self.sums.ms

    @property
    def day(self) -> int | None:
        """The local date, in days since 1970."""
        return (self.start_ms + self.origin.offset_ms) // DAY_MS if self.origin.is_dated else None

    @property
    def has_likely_date(self) -> bool:
        """A board with no clock of its own may start in 1970."""
        return is_since_1970(self.start_ms / 1000)

    def leads_to(self, later: "Slice") -> bool:
        """Whether both are of one bout."""
        return (self.end_ms, self.activity, self.day, self.origin[:2]) == (
            (later.start_ms, later.activity, later.day, later.origin[:2])
        )

    def cut(self, at_ms: int) -> tuple["Slice", "Slice"]:
        head = self.sums.times((at_ms - self.start_ms) / self.sums.ms)
        head = head._replace(bouts=self.sums.bouts)
        tail = total([self.sums, head.times(-1)])
        return self._replace(sums=head), self._replace(start_ms=at_ms, sums=tail)

    def after(self, ms: int) -> "Slice | None":
        """What is left if the time before `ms` is taken."""
        if ms <= self.start_ms:
            return self
        if ms >= self.end_ms:
            return None
        tail = self.cut(ms)[1]
        return tail._replace(sums=tail.sums._replace(bouts=1))


def day_text(day: int | None) -> str:
    try:
        return "" if day is None else (FIRST_DAY + timedelta(day)).isoformat()
    except OverflowError:
        return ""
