"""Stretches of time as SVG paths, for the report and the pages."""

from collections.abc import Iterable
from itertools import groupby

import numpy as np

from edgehar.arrays import Floats
from edgehar.history.days import Day, grouped
from edgehar.history.slices import Slice

DAY_COLUMNS, LEVELS = 144, 10


def shares(spans: Iterable[tuple[float, float]], start: float, end: float, columns: int) -> Floats:
    """How much of each column the spans cover. One that runs backward takes away."""
    edges = (np.reshape(list(spans), (-1, 2)) - start) * (columns / (end - start))
    whole, part = np.divmod(edges.clip(0, columns), 1)
    changes = np.zeros(columns + 2)
    for side, sign in enumerate((1, -1)):
        np.add.at(changes, whole[:, side].astype(int), sign * (1 - part[:, side]))
        np.add.at(changes, whole[:, side].astype(int) + 1, sign * part[:, side])
    return np.cumsum(changes)[:columns]


def outline(heights: Floats, levels: int) -> str:
    """Columns that stand on `levels`. Anything at all shows."""
    rounded = np.ceil(heights * levels - 1e-4).clip(0, levels).astype(int).tolist()
    steps = "".join(f"V{levels - height}h{len(list(run))}" for height, run in groupby(rounded))
    return f"M0 {levels}{steps}V{levels}z"


def stacked(day: Day, order: Iterable[str]) -> list[tuple[str, str]]:
    """Each activity's path, to be painted in turn. The first of `order` ends up at the bottom."""
    groups = grouped(day.slices, lambda each: each.activity)
    paths, heights = [], np.zeros(DAY_COLUMNS)
    for activity in dict.fromkeys([*filter(groups.__contains__, order), *groups]):
        heights = heights + shares(map(_span, groups[activity]), *day.bounds, DAY_COLUMNS)
        paths.append((activity, outline(heights, LEVELS)))
    return paths[::-1]


def hour_marks(day: Day) -> list[tuple[str, float]]:
    """Every sixth hour, with its share of the day. Summer time begins and ends at night."""
    hours = (day.bounds[1] - day.bounds[0]) / 3_600_000
    return [(f"{hour:02}:00", hour and (hour + hours - 24) / hours) for hour in (0, 6, 12, 18, 24)]


def _span(each: Slice) -> tuple[float, float]:
    """A slice that is being taken back has a negative length."""
    start_ms, ms = each.start_ms, each.sums.ms
    return (start_ms, start_ms + ms) if ms > 0 else (start_ms - ms, start_ms)
