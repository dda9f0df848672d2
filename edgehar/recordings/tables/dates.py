"""Reads dates and clock times from cells."""

import math
import re
from collections.abc import Sequence
from datetime import date, datetime
from itertools import pairwise

import numpy as np

from edgehar.arrays import Floats
from edgehar.clock import DAY_S, WallClock
from edgehar.recordings.containers.source_file import SourceFile
from edgehar.recordings.options import DATE_ORDERS

SHEET_DAYS = (36_526, 73_051)
"""The years 2000 to 2100, as spreadsheets count days."""

_EPOCH = datetime(1970, 1, 1)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_DATE = r"(\d{1,4}|[a-z]{3,9})([-/. ])(\d{1,2}|[a-z]{3,9})[-/., ]+(\d{1,4})"
_STAMP = (
    rf"(?i)'?(?:(?:[a-z]{{3}},? )??(?P<date>{_DATE}|\d{{8}})[T_, ]+)?"
    r"(?P<hour>\d{1,2})(?(date)[-:.]?|:)(?P<minute>\d\d)"
    r"(?:(?(date)[-:.]?|:)(?P<second>\d\d?))?(?:[.,:_](?P<fraction>\d+))?"
    r"\s*(?P<half>[ap]m)?\s*(?P<zone>z|(?:utc|gmt)?\s*[-+]\d{1,2}:?(?:\d\d)?|utc|gmt)?"
    # A zone's name says nothing that the offset does not, and alone it is often ambiguous.
    r"(?:\s*[(\[][^)\]]*[)\]]|\s+(?-i:[A-Z]{2,4}T)|\s+[a-z]+/[-+\w/]+)?"
)
_DIGITS = (
    r"(?P<date>20\d\d(?:0[1-9]|1[0-2])[0-3]\d)(?P<hour>[01]\d|2[0-3])(?P<minute>[0-5]\d)"
    r"(?P<second>[0-5]\d)[.,]?(?P<fraction>\d{1,9})?(?:\.0)?(?P<half>)(?P<zone>)"
)
"""A date and a time as one number."""
_ZONE_EVERY = 256
_PARTS = ("date", "hour", "minute", "second", "fraction", "half", "zone")


def utc_offset_s(zone: str) -> int:
    """`+01:00`, `-0500`, `GMT+8` and `Z`, in seconds."""
    digits = "".join(filter(str.isdecimal, zone)) or "0"
    hours, minutes = (digits[:-2], digits[-2:]) if len(digits) > 2 else (digits, "0")
    return (-1 if "-" in zone else 1) * (3600 * int(hours) + 60 * int(minutes))


def offset_changes(stamps: Sequence[str]) -> list[int]:
    """The first and the last of these, and those on both sides of a change of offset from UTC."""

    def zone(stamp: str) -> str | None:
        found = re.fullmatch(_STAMP, stamp.strip())
        return found["zone"] if found else None

    is_even = len({zone(stamp) for stamp in (*stamps[::_ZONE_EVERY], stamps[-1])}) == 1
    zones = [] if is_even else list(map(zone, stamps))
    changes = [at for at in range(1, len(zones)) if zones[at] != zones[at - 1]]
    return [0, *changes, *(at - 1 for at in changes), len(stamps) - 1]


def is_date_or_clock(cell: str) -> bool:
    return re.fullmatch(_STAMP, cell.strip()) is not None


def are_dates_in_digits(cells: Sequence[str]) -> bool:
    """A count of nanoseconds may look like a date too, but not for long."""
    dates = sum(re.fullmatch(_DIGITS, cell) is not None for cell in cells)
    return dates > 0.95 * len(cells)


def clock_at(source: SourceFile, text: str, order: str | None = None) -> WallClock | None:
    """The clock on which time 0 is the moment that `text` names."""
    if not is_date_or_clock(text):
        return None
    read = DateReader(source, [text], order)
    try:
        return read.clock._replace(origin_s=read(text)) if read.clock else None
    except ValueError:
        return None


class DateReader:
    """Reads one column of dates or clock times, as seconds.

    Where the order of a date's parts is open, it guesses none. It counts from the first day's
    midnight, which is the same under all readings.
    """

    def __init__(
        self,
        source: SourceFile,
        sample: Sequence[str],
        order: str | None = None,
        has_unpadded_ms: bool = False,
    ) -> None:
        self._source = source
        self._match = re.compile(_DIGITS if are_dates_in_digits(sample) else _STAMP).fullmatch
        self._orders = [order] if order else list(DATE_ORDERS)
        self._is_order_given = bool(order)
        self._days_s: dict[str, int] = {}
        stamps = [stamp for cell in sample if (stamp := self._match(cell.strip()))]
        first = stamps[0]
        self._fraction_digits = 3 if has_unpadded_ms or _counts_milliseconds(stamps) else 0
        dates = list(dict.fromkeys(stamp["date"] for stamp in stamps if stamp["date"]))
        for readings in map(self._readings, dates):
            self._orders = list(readings) or self._orders
        self._first_day = next(filter(None, map(self._readings, dates)), {})
        self.ambiguous_date = dates[0] if len(set(self._first_day.values())) > 1 else None
        # A spreadsheet shows a time with fractions as minutes and seconds: 28:50.7.
        self._lacks_hours = not dates and not first["second"] and bool(first["fraction"])
        self.wraps_at_s = None if dates else 3600 if self._lacks_hours else DAY_S
        self._is_dated = bool(dates)
        zone = utc_offset_s(first["zone"]) if first["zone"] else None
        is_dated = self._is_dated and not self.ambiguous_date
        self.clock = None if self._lacks_hours else WallClock(0.0, zone, is_dated)

    def __call__(self, cell: str) -> float:
        """NaN for an empty cell; raises ValueError for one that is no time."""
        stamp = self._match(cell.strip())
        if not stamp:
            if cell.strip():
                raise ValueError(cell)
            return math.nan
        day, hour, minute, second, fraction, half, zone = stamp.group(*_PARTS)
        if self._lacks_hours and not second:
            hour, minute, second = "0", hour, minute
        hours = int(hour) % 12 + 12 * (half.lower() == "pm") if half else int(hour)
        if int(minute) > 59 or int(second or 0) > 60 or bool(day) != self._is_dated:
            raise ValueError(cell)
        seconds = 3600 * hours + 60 * int(minute) + int(second or 0)
        if day:
            seconds += self._days_s[day] if day in self._days_s else self._learn(day)
        if zone:
            seconds -= utc_offset_s(zone)
        return seconds + float(f".{(fraction or '0').zfill(self._fraction_digits)}")

    def read_all(self, cells: list[str]) -> Floats:
        """Where cells differ from the one before only in their seconds, those alone are read."""
        text, first = "".join(cells), self._match(cells[0]) if cells else None
        is_even = text.isascii() and len(set(map(len, cells))) == 1
        if not (is_even and first and first["second"] and not self._fraction_digits):
            return np.array(list(map(self, cells)))
        characters = np.frombuffer(text.encode(), np.uint8).reshape(len(cells), -1)
        whole, fraction = range(*first.span("second")), range(*first.span("fraction"))[:9]
        digits = characters[:, [*whole, *fraction]] - np.uint8(ord("0"))
        ticks = digits @ 10 ** np.arange(digits.shape[1], dtype=np.int64)[::-1]
        others = np.delete(characters, [*whole, *fraction], axis=1)
        is_odd = (digits > 9).any(axis=1) | (ticks >= 60 * 10 ** len(fraction))
        is_anchor = is_odd | np.append(True, (others[1:] != others[:-1]).any(axis=1) | is_odd[:-1])
        anchors = np.flatnonzero(is_anchor)
        seconds = np.where(is_odd, 0, ticks / 10 ** len(fraction))
        minutes = np.array([self(cells[at]) for at in anchors]) - seconds[anchors]
        minutes = np.where(is_odd[anchors], minutes, np.round(minutes))
        times: Floats = minutes[np.cumsum(is_anchor) - 1] + seconds
        return times

    def _learn(self, text: str) -> int:
        readings = self._readings(text)
        if not readings:
            raise ValueError(text)
        if self.ambiguous_date:
            days = {day - self._first_day[order] for order, day in readings.items()}
        else:
            days = {day - _EPOCH.toordinal() for day in readings.values()}
        if len(days) > 1:
            known = [day_s // DAY_S for day_s in self._days_s.values()]
            days = {day for day in days if any(abs(day - other) <= 1 for other in known)}
        if len(days) != 1:
            raise self._source.error(
                f"the date {text} can be read in several ways. "
                f"Say which with --date-order {' or '.join(readings)}."
            )
        self._days_s[text] = days.pop() * DAY_S
        return self._days_s[text]

    def _readings(self, text: str) -> dict[str, int]:
        """The day's number under each order of its parts that gives a real date."""
        parts = re.fullmatch(_DATE, text.lower())
        first, mark, middle, last = parts.groups() if parts else (text[:4], "", text[4:6], text[6:])
        readings = {}
        for order in self._orders:
            if first.isdecimal() and len(first) == 4:
                year, month, day = first, middle, last
            elif order == "ymd":
                # Unless we are told, 15/03/24 and 15-Mar-24 end in their year.
                if not (self._is_order_given or (mark == "-" and middle.isdecimal())):
                    continue
                year, month, day = first, middle, last
            elif first.isalpha() or not (middle.isalpha() or mark == "." or order == "dmy"):
                month, day, year = first, middle, last
            else:
                day, month, year = first, middle, last
            try:
                number = _MONTHS.index(month[:3]) + 1 if month.isalpha() else int(month)
                century = 2000 if len(year) <= 2 else 0
                readings[order] = date(century + int(year), number, int(day)).toordinal()
            except ValueError:
                continue
        return readings


def _counts_milliseconds(stamps: list[re.Match[str]]) -> bool:
    """Whether .80 comes before .100 in the same second, as from a logger that pads nothing."""
    steps = [
        (earlier["fraction"] or "0", later["fraction"] or "0")
        for earlier, later in pairwise(stamps)
        if earlier["second"] == later["second"]
    ]
    return any(a > b for a, b in steps) and all(int(a) <= int(b) for a, b in steps)
