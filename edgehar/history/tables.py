"""A day as tidy rows: by day, hour, minute or bout."""

from collections.abc import Iterable, Iterator
from heapq import merge
from itertools import groupby
from typing import Any

from edgehar.errors import check_choice
from edgehar.history.bouts import by_bout
from edgehar.history.days import Day, grouped
from edgehar.history.slices import MINUTE_MS, NO_DATA, Origin, Slice, Sums, day_text, total

Row = dict[str, Any]
PERIODS = ("day", "hour", "minute", "bout")

_PERIODS_MS = {"hour": 60 * MINUTE_MS, "minute": MINUTE_MS}


def check_period(by: str) -> None:
    check_choice("period", str(by), PERIODS)


def columns_of(by: str, has_undated: bool) -> list[str]:
    times = {"day": [], "bout": ["start", "end"]}.get(by, ["start"])
    recording = ["recording"] * (has_undated and by != "day")
    return ["subject", "day", *recording, *times, *_row({}, "", Sums())]


def rows_of(day: Day, by: str) -> Iterator[Row]:
    names = {"subject": day.subject, "day": day_text(day.number)}
    if by == "day":
        sums = sums_by_activity(day.slices if day.number is not None else _whole(day))
        missing_ms = day.bounds[1] - day.bounds[0] - total(sums.values()).ms
        sums |= {NO_DATA: Sums(missing_ms)} if missing_ms > 0 else {}
        yield from (_row(names, *each) for each in sums.items())
        return
    for recording, slices in _timelines(day):
        names |= recording
        for own in _bouts(slices) if by == "bout" else ():
            first, last = own[0], own[-1]
            ends = {"start": _text(first.origin, first.start_ms, "milliseconds")}
            ends |= {"end": _text(last.origin, last.end_ms, "milliseconds")}
            yield _row(names | ends, first.activity, total(each.sums for each in own))
        periods = grouped(slices, lambda each: _start_ms(each, by)) if by != "bout" else {}
        for start_ms, own in periods.items():
            start = {"start": _text(own[0].origin, start_ms, "seconds")}
            yield from (_row(names | start, *each) for each in sums_by_activity(own).items())


def sums_by_activity(slices: Iterable[Slice]) -> dict[str, Sums]:
    """The longest first, and time without data last."""
    groups = grouped(slices, lambda each: each.activity)
    sums = [(activity, total(each.sums for each in own)) for activity, own in groups.items()]
    sums.sort(key=lambda item: (item[0] == NO_DATA, -item[1].ms, item[0]))
    return {activity: own for activity, own in sums if own.ms or own.steps}


def _whole(day: Day) -> list[Slice]:
    return list(merge(day.slices, day.gaps(), key=lambda each: each.start_ms))


def _timelines(day: Day) -> Iterator[tuple[dict[str, str], list[Slice]]]:
    """Without dates, each recording has a clock of its own, so its rows name it."""
    if day.number is not None:
        yield {}, _whole(day)
        return
    for recording, own in grouped(day.slices, lambda each: each.origin.recording).items():
        yield {"recording": recording}, _whole(day._replace(slices=own))


def _bouts(slices: list[Slice]) -> Iterator[list[Slice]]:
    for is_gap, group in groupby(slices, lambda each: each.activity == NO_DATA):
        own = list(group)
        yield from [own] if is_gap else by_bout(own)


def _start_ms(inside: Slice, by: str) -> int:
    return inside.start_ms - (inside.start_ms + inside.origin.offset_ms) % _PERIODS_MS[by]


def _text(origin: Origin, ms: int, precision: str) -> str:
    if origin.clock:
        return origin.clock.text_of_ms(ms, precision)
    minutes, rest_ms = divmod(abs(ms), MINUTE_MS)
    seconds = f"{rest_ms / 1000:06.3f}" if precision == "milliseconds" else "00"
    return f"{'-' * (ms < 0)}{minutes // 60:02}:{minutes % 60:02}:{seconds}"


def _row(names: dict[str, str], activity: str, sums: Sums) -> Row:
    return {
        **names,
        "activity": activity,
        "seconds": sums.ms / 1000,
        "steps": sums.steps,
        "bouts": sums.bouts,
        "cadence": sums.mean_cadence,
        "intensity_mg": None if activity == NO_DATA else sums.mean_intensity_mg,
        "reps": sums.counted_reps,
    }
