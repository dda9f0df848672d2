"""A person's days, each with its timeline and its figures."""

from collections.abc import Mapping, Sequence
from datetime import timedelta

from edgehar.history.days import Day
from edgehar.history.slices import FIRST_DAY, NOT_WORN, day_text, total
from edgehar.history.tables import sums_by_activity
from edgehar.views.report.markup import Markup, tag
from edgehar.views.timelines import DAY_COLUMNS, LEVELS, hour_marks, stacked
from edgehar.views.times import length

_MOST_NAMED = 3


def day_rows(days: Sequence[Day], colours: Mapping[str, str]) -> Markup:
    present = {each.activity for day in days for each in day.slices}
    legend = (swatch(name, colours) for name in colours if name in present)
    rows = (_row(day, colours) for day in days)
    return tag("div", tag("p", *legend, class_="legend"), *rows, class_="days")


def swatch(activity: str, colours: Mapping[str, str]) -> Markup:
    return tag("span", activity, class_="swatch", style=f"--colour:{colours[activity]}")


def _row(day: Day, colours: Mapping[str, str]) -> Markup:
    sums = sums_by_activity(day.slices)
    times = [f"{name} {length(own.ms / 1000)}" for name, own in sums.items()]
    worn = total(own for name, own in sums.items() if name != NOT_WORN)
    paths = stacked(day, sorted(colours, key=lambda name: name in ("other", "still", NOT_WORN)))
    drawing = tag(
        "svg",
        *(tag("path", d=path, style=f"fill:{colours[name]}") for name, path in paths),
        viewBox=f"0 0 {DAY_COLUMNS} {LEVELS}",
        preserveAspectRatio="none",
        role="img",
        aria_label=", ".join(times),
    )
    ticks = (tag("span", text, style=f"left:{share:.2%}") for text, share in hour_marks(day))
    weekday = f"{FIRST_DAY + timedelta(day.number or 0):%a}"
    figures = f"{total(sums.values()).steps:,} steps", f"worn {length(worn.ms / 1000)}"
    return tag(
        "div",
        tag("p", tag("time", day_text(day.number)), f" {weekday}"),
        tag("p", " · ".join([*figures, *times[:_MOST_NAMED]]), class_="note"),
        drawing,
        tag("div", *ticks, class_="axis"),
        class_="day",
    )
