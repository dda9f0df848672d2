"""The date and the time of day that a sample's time stands for."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta, timezone, tzinfo
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from edgehar.arrays import Floats
from edgehar.errors import InputError

DAY_S = 86_400
LOCAL = "local"
"""This computer's time zone."""

_EPOCH = datetime(1970, 1, 1)
_YEARS_2001_TO_2100_S = (1e9, 4.1e9)
_QUARTER_HOUR_S = 900
"""Every zone changes its offset on one."""
_SKIPPED_HOUR_S = 3590


class WallClock(NamedTuple):
    origin_s: float = 0.0
    """Added to a sample's time, it gives seconds since 1970, or since midnight if undated."""
    utc_offset_s: int | None = None
    """None for a clock that shows local time, and names no zone."""
    is_dated: bool = True
    zone: str = ""
    """Where it is known. It takes effect in `in_zone`."""
    shift_s: int = 0
    """How far a clock without a zone has been put forward since its start."""
    changes: tuple[tuple[float, "WallClock"], ...] = ()
    """The clock that holds from each of these times on."""

    @property
    def origin_ms(self) -> int:
        return round(1000 * self.origin_s)

    @property
    def offset_s(self) -> int:
        return self.utc_offset_s or self.shift_s

    def at(self, time: float) -> "WallClock":
        count = bisect_right(self.changes, time, key=lambda change: change[0])
        return self.changes[count - 1][1] if count else self

    def parts(self, times: Floats) -> Iterator[tuple[slice, "WallClock"]]:
        """Divides rising `times` among clocks that do not change."""
        stops = times.searchsorted([time for time, _ in self.changes]).tolist()
        clocks = [self._replace(changes=()), *(clock for _, clock in self.changes)]
        for start, stop, clock in zip([0, *stops], [*stops, len(times)], clocks, strict=True):
            if start < stop:
                yield slice(start, stop), clock

    def text(self, time: float) -> str:
        """ISO 8601 to the millisecond; empty for a time that no calendar has."""
        clock = self.at(time)
        return clock.text_of_ms(round(1000 * time) + clock.origin_ms)

    def text_of_ms(self, ms: int, precision: str = "milliseconds") -> str:
        """The same for an instant that counts from 1970 or from midnight."""
        try:
            stamp = (_EPOCH + timedelta(0, self.offset_s, 0, ms)).isoformat("T", precision)
        except OverflowError:
            return ""
        if self.utc_offset_s is not None:
            hours, minutes = divmod(abs(self.utc_offset_s) // 60, 60)
            stamp += f"{'-' if self.utc_offset_s < 0 else '+'}{hours:02}:{minutes:02}"
        return stamp if self.is_dated else stamp.partition("T")[2]

    def in_zone(self, zone: str, segments: Sequence[tuple[float, float]]) -> "WallClock":
        """The clock of someone in `zone`, between the first and last times of each segment.

        A clock without a zone is taken to show that zone's time at its start. A logger then goes
        on through a change of summer time. A phone follows it, which shows as a gap.
        """
        origin_s, offset_s, last_s = self.origin_s, None, -np.inf
        changes: list[tuple[float, WallClock]] = []
        for first_s, stop_s in segments:
            if self.utc_offset_s is None and first_s - last_s > _SKIPPED_HOUR_S:
                shown_s = first_s + self.origin_s
                now_s = zone_offset_s(zone, shown_s - zone_offset_s(zone, shown_s - DAY_S))
                origin_s = origin_s if now_s == offset_s else self.origin_s - now_s
            first_s, last_s = max(first_s, last_s), max(stop_s, last_s)
            quarters = range(*(int((s + origin_s) // _QUARTER_HOUR_S) for s in (first_s, last_s)))
            for utc_s in (n * _QUARTER_HOUR_S for n in (*quarters, quarters.stop)):
                if offset_s != (offset_s := zone_offset_s(zone, utc_s)):
                    clock = WallClock(origin_s, offset_s, zone=zone)
                    changes.append((max(utc_s - origin_s, first_s), clock))
        return changes[0][1]._replace(changes=tuple(changes[1:]))


UNIX_TIME = WallClock(utc_offset_s=0, zone=LOCAL)


def is_since_1970(time_s: float) -> bool:
    return _YEARS_2001_TO_2100_S[0] <= time_s < _YEARS_2001_TO_2100_S[1]


def zone_offset_s(zone: str, utc_s: float) -> int:
    try:
        offset = datetime.fromtimestamp(utc_s, timezone.utc).astimezone(_zone(zone)).utcoffset()
    except (OverflowError, ValueError, OSError):  # No calendar has that time.
        return 0
    return round(offset.total_seconds()) if offset else 0


def check_zone(zone: str | None) -> None:
    if zone is not None and not is_zone(zone):
        raise InputError(
            f"Unknown time zone {zone!r}. Give a name such as Europe/Berlin or UTC, an offset such "
            f"as +02:00, or {LOCAL} for this computer's."
        )


def is_zone(zone: str) -> bool:
    try:
        _zone(zone)
    except (LookupError, ValueError, OSError, TypeError):
        return False
    return True


@lru_cache
def _zone(name: str) -> tzinfo | None:
    if name == LOCAL:
        return None
    if name[:1] in ("+", "-"):
        return datetime.strptime(name, "%z").tzinfo
    from zoneinfo import ZoneInfo

    return ZoneInfo(name)
