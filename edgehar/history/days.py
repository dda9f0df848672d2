"""Sorts slices into each person's days, and finds when those begin and end."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple, TypeVar

from edgehar.clock import DAY_S, LOCAL, zone_offset_s
from edgehar.errors import warn
from edgehar.history.slices import DAY_MS, MINUTE_MS, NO_DATA, Origin, Slice, Sums
from edgehar.labels import natural_order

_Key = TypeVar("_Key")
Bounds = tuple[int, int]

_SLIGHT_OVERLAP_S = 5


class Day(NamedTuple):
    subject: str
    number: int | None
    """Days since 1970. None gathers all time without a date."""
    slices: Sequence[Slice]
    bounds: Bounds = (0, 0)

    def gaps(self) -> Iterator[Slice]:
        """The time without data, in slices. Without a date, only that within each recording."""
        marks = list(self.slices)
        if self.number is not None:
            begin_ms, end_ms = self.bounds
            marks.insert(0, _midnight(marks[0].origin, self.number, begin_ms))
            marks.append(_midnight(marks[-1].origin, self.number + 1, end_ms))
        for before, after in pairwise(marks):
            is_gap = self.number is not None or before.origin[:2] == after.origin[:2]
            ms = before.end_ms
            while is_gap and ms < after.start_ms:
                nearer = before if ms - before.end_ms <= after.start_ms - ms else after
                origin = _at_offset(nearer.origin, _offset_ms(nearer, ms))
                stop_ms = min(ms + MINUTE_MS - (ms + origin.offset_ms) % MINUTE_MS, after.start_ms)
                yield Slice(origin, ms, NO_DATA, Sums(stop_ms - ms))
                ms = stop_ms


def days_of(slices: Sequence[Slice]) -> Iterator[Day]:
    """Where recordings name nobody, each could be another person's, and is told by its own name."""
    unnamed = {_whole_name(each.origin) for each in slices if not each.origin.subject}
    by_subject = grouped(
        slices, lambda each: each.origin.subject or _whole_name(each.origin) * (len(unnamed) > 1)
    )
    for subject in sorted(by_subject, key=natural_order):
        own = by_subject[subject]
        if undated := [each for each in own if not each.origin.is_dated]:
            yield Day(subject, None, undated)
        dated = _each_time_once([each for each in own if each.origin.is_dated], subject)
        by_day = grouped(dated, lambda each: each.day or 0)
        bounds = bounds_of({day: (each[0], each[-1]) for day, each in by_day.items()})
        yield from (Day(subject, day, by_day[day], bounds[day]) for day in sorted(by_day))


def bounds_of(edges: Mapping[int, tuple[Slice, Slice]]) -> dict[int, Bounds]:
    """When each day begins and ends, given its first and last slices."""
    begins = {day: min(_midnight_ms(a, day), a.start_ms) for day, (a, _) in edges.items()}
    ends = {day: max(_midnight_ms(z, day + 1), z.end_ms) for day, (_, z) in edges.items()}
    # If the offset changed at some unknown time between two days' data, the nearer data decide.
    for day in (day for day in edges if day + 1 in edges):
        last_ms, next_ms = edges[day][1].end_ms, edges[day + 1][0].start_ms
        ms = ends[day] if ends[day] - last_ms <= next_ms - begins[day + 1] else begins[day + 1]
        if last_ms <= next_ms:
            ends[day] = begins[day + 1] = min(max(ms, last_ms), next_ms)
    return {day: (begins[day], ends[day]) for day in edges}


def grouped(slices: Iterable[Slice], key: Callable[[Slice], _Key]) -> dict[_Key, list[Slice]]:
    groups = defaultdict(list)
    for each in slices:
        groups[key(each)].append(each)
    return groups


def _whole_name(origin: Origin) -> str:
    """Without the number that the reader adds where a file's time starts again."""
    return re.sub(r"#\d+$", "", origin.recording) if "#" in origin.recording else origin.recording


def _each_time_once(slices: list[Slice], subject: str) -> list[Slice]:
    """In order of time. Two devices may have recorded one person at once."""
    once: list[Slice] = []
    for each in sorted(slices, key=lambda each: each.start_ms):
        if rest := each.after(once[-1].end_ms) if once else each:
            once.append(rest)
    lost_s = (sum(each.sums.ms for each in slices) - sum(each.sums.ms for each in once)) / 1000
    if lost_s > _SLIGHT_OVERLAP_S:
        warn(
            f"The recordings{subject and f' of {subject!r}'} overlap by {lost_s:,.0f} s, which "
            "count once. If they are of different people, give each a `subject` of their own."
        )
    return once


def _offset_ms(near: Slice, ms: int) -> int:
    """At `ms`. An offset that is this computer's is taken to change when this computer's does."""
    clock = near.origin.clock
    if clock is None or clock.utc_offset_s is None:
        return near.origin.offset_ms
    if clock.zone or zone_offset_s(LOCAL, near.start_ms / 1000) == clock.utc_offset_s:
        return 1000 * zone_offset_s(clock.zone or LOCAL, ms / 1000)
    return near.origin.offset_ms


def _midnight_ms(near: Slice, day: int) -> int:
    """In some zones, summer time skips or repeats midnight itself."""
    offsets = (_offset_ms(near, 1000 * DAY_S * (day + side)) for side in (-1, 1))
    early_ms, late_ms = sorted(day * DAY_MS - offset_ms for offset_ms in offsets)
    return early_ms if early_ms + _offset_ms(near, early_ms) >= day * DAY_MS else late_ms


def _midnight(origin: Origin, day: int, ms: int) -> Slice:
    return Slice(_at_offset(origin, day * DAY_MS - ms), ms, NO_DATA, Sums())


def _at_offset(origin: Origin, offset_ms: int) -> Origin:
    clock = origin.clock
    if clock is None or offset_ms == origin.offset_ms:
        return origin
    if clock.utc_offset_s is None:
        return origin._replace(clock=clock._replace(shift_s=offset_ms // 1000))
    return origin._replace(clock=clock._replace(utc_offset_s=offset_ms // 1000))
