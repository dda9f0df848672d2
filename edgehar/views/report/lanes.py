"""A recording's timeline: a named lane for each activity, for the gaps and for each sensor."""

import math
from collections.abc import Iterator, Mapping

from edgehar.clock import DAY_S
from edgehar.views.report.markup import Markup, tag
from edgehar.views.report.tally import Span, Tally, seconds_in
from edgehar.views.timelines import LEVELS, outline, shares
from edgehar.views.times import stopwatch

COLUMNS = 720
_MOST_TICKS = 8
_MOST_MIDNIGHTS = 62
_TICK_STEPS_S = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 14_400, 43_200)


def timeline(tally: Tally, colours: Mapping[str, str]) -> Markup:
    spans: dict[str, list[Span]] = {name: [] for name in colours}
    for bout in tally.bouts:
        spans[bout.activity].append((bout.start_s, bout.end_s))
    activities = [
        _lane(tally, name, own, style=f"--colour:{colours[name]}")
        for name, own in spans.items()
        if own
    ]
    gaps = [_lane(tally, "gaps", tally.gaps, data_kind="gaps")] if tally.gaps else []
    sensors = [
        _lane(tally, name, use.counted, data_kind="sensor") for name, use in tally.sensors.items()
    ]
    axis = tag("div", tag("span"), tag("div", *_ticks(tally), class_="axis"), class_="lane")
    return tag("div", *activities, *gaps, axis, *sensors, class_="lanes")


def time_text(tally: Tally, time_s: float) -> str:
    """The time of day where the recording tells it, and else the time since its start."""
    day, clock = _day_and_clock(tally, time_s)
    if day and day != _day_and_clock(tally, tally.start_s)[0]:
        return f"{day} {clock}"
    return clock or stopwatch(time_s - tally.start_s)


def beginning(tally: Tally) -> str:
    """As `2026-03-01 08:30:00 UTC+01:00`, or as much of that as the recording tells."""
    stamp = tally.clock.text(tally.start_s) if tally.clock else ""
    start, _, fraction_and_zone = stamp.replace("T", " ").partition(".")
    zone = fraction_and_zone[3:]
    return f"{start} UTC{zone.removeprefix('+00:00')}" if zone else start


def column_s(tally: Tally) -> float:
    return (tally.end_s - tally.start_s) / COLUMNS


def _day_and_clock(tally: Tally, time_s: float) -> tuple[str, str]:
    day, _, clock = (tally.clock.text(time_s) if tally.clock else "").rpartition("T")
    return day, clock[:8]


def _lane(tally: Tally, name: str, spans: list[Span], **attributes: str) -> Markup:
    """A column that spans several predictions is as high as the share of its time."""
    levels = LEVELS if column_s(tally) > 1 else 1
    midnights = list(_round_times_s(tally, DAY_S)) if tally.clock and tally.clock.is_dated else []
    lines = "".join(f"M{s / column_s(tally):.1f} 0V{levels}" for s in midnights)
    share = seconds_in(spans) / (tally.end_s - tally.start_s)
    drawing = tag(
        "svg",
        tag("path", d=outline(shares(spans, tally.start_s, tally.end_s, COLUMNS), levels)),
        tag("path", d=lines, class_="midnight") if 0 < len(midnights) <= _MOST_MIDNIGHTS else "",
        viewBox=f"0 0 {COLUMNS} {levels}",
        preserveAspectRatio="none",
        role="img",
        aria_label=f"{name}: {share:.0%} of the recording",
    )
    return tag("div", tag("span", name, title=name), drawing, class_="lane", **attributes)


def _ticks(tally: Tally) -> Iterator[Markup]:
    """A phone shows only every other one, and always those with a date among them."""
    span_s = tally.end_s - tally.start_s
    days_s = DAY_S * math.ceil(span_s / _MOST_TICKS / DAY_S)
    step_s = next((step for step in _TICK_STEPS_S if span_s / step <= _MOST_TICKS), days_s)
    offsets_s = list(_round_times_s(tally, step_s))
    texts = [_day_and_clock(tally, tally.start_s + offset_s) for offset_s in offsets_s]
    dated = next((n for n, (day, clock) in enumerate(texts) if day and clock == "00:00:00"), 0)
    for number, (offset_s, (day, text)) in enumerate(zip(offsets_s, texts, strict=True)):
        if not beginning(tally):
            text = stopwatch(offset_s)
        elif step_s >= 60:
            text = day[5:] if day and text == "00:00:00" else text[:5]
        kind = "minor" if (number - dated) % 2 else ""
        yield tag("span", text, style=f"left:{offset_s / span_s:.2%}", class_=kind)


def _round_times_s(tally: Tally, step_s: int) -> Iterator[float]:
    """From the start. On a wall clock, they fall on round times of day, in winter as in summer."""

    def ahead_s(offset_s: float) -> float:
        clock = tally.clock.at(tally.start_s + offset_s) if tally.clock else None
        return tally.start_s + clock.origin_s + clock.offset_s if clock and beginning(tally) else 0

    offset_s = -ahead_s(0) % step_s
    while offset_s <= tally.end_s - tally.start_s:
        yield offset_s + (ahead_s(0) - ahead_s(offset_s)) * (step_s > 3600)
        offset_s += step_s
