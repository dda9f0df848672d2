"""Puts a sensor's rows in order of time, and parts them where its clock starts again."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from edgehar.arrays import Bools, Floats, Ints
from edgehar.recordings.clocks.held_rows import filled
from edgehar.recordings.clocks.row_store import Rows, joined
from edgehar.recordings.clocks.sample_rate import Spacing
from edgehar.recordings.motion import quantile
from edgehar.recordings.tables.table import SkippedRows

_CHUNK_ROWS = 2**14
_DISORDER_S = 5.0
"""Rows that are out of order by less are sorted. A longer step back is a new start."""
_OVERLAP_S = 0.9
"""Frames that are dated by their arrival overlap by less, and do no harm."""
_CROWDED = 1.6
_STRAY_ROWS = 64
_LATEST_S = 1e11
_FAR = 10
_OUT_OF_LINE = "the time is out of line with its neighbours"


class _Segment(NamedTuple):
    """Rows with no jump in time between them."""

    start: int
    stop: int
    first_s: float
    last_s: float
    line: int
    disorder_s: float
    """How far it may reach back into the segment before it."""

    @property
    def rows(self) -> int:
        return self.stop - self.start


@dataclass(frozen=True, eq=False)
class ClockSpan:
    """The rows of a sensor from one start of its clock to the next."""

    segments: list[_Segment]
    unit_s: float
    spacing: Spacing

    @property
    def line(self) -> int:
        return self.segments[0].line

    @property
    def first_s(self) -> float:
        return self.segments[0].first_s

    @property
    def last_s(self) -> float:
        return self.segments[-1].last_s

    def chunks(self) -> Iterator[Rows]:
        """The rows, with times in seconds that strictly increase."""
        held_lines = self.spacing.stored.held_lines
        return filled(self._stored(), held_lines) if held_lines else self._stored()

    def _stored(self) -> Iterator[Rows]:
        latest = -np.inf
        for segment in self.segments:
            for number, (rows, following_s) in enumerate(self._sorted(segment)):
                if self.spacing.is_batched:
                    step_s = self.spacing.step * self.unit_s
                    rows["time"] = _evenly_spaced(rows["time"], following_s, step_s, number == 0)
                time = rows["time"]
                is_new = time > np.maximum.accumulate(np.append(latest, time[:-1]))
                if is_new.any():
                    yield rows if is_new.all() else rows[is_new]
                    latest = time.max()

    def _sorted(self, segment: _Segment) -> Iterator[tuple[Rows, float | None]]:
        """Chunks that end on a whole second, each with the time of the row after it."""
        held: list[Rows] = []
        for start in range(segment.start, segment.stop, _CHUNK_ROWS):
            fresh = self.spacing.stored.read(start, min(start + _CHUNK_ROWS, segment.stop))
            rows = joined([*held, fresh])
            time = rows["time"]
            time[-len(fresh) :] = _seconds(fresh["time"], self.unit_s)
            settled_s = np.floor(time[-1] - _DISORDER_S)
            if (time[1:] < time[:-1]).any():
                rows = rows.take(np.argsort(time, kind="stable"))
            if start + _CHUNK_ROWS >= segment.stop or len(rows) > 8 * _CHUNK_ROWS:
                held = []
                yield rows, None
                continue
            settled = int(np.searchsorted(rows["time"], settled_s))
            held = [rows[settled:]]
            if settled:
                yield rows[:settled], float(rows["time"][settled])


def find_spans(
    spacing: Spacing, unit_s: float, skipped: SkippedRows, overlapping: SkippedRows
) -> list[ClockSpan]:
    """A few rows whose times fit neither side are skipped; a clock that stays back starts anew.

    A short step back is a new start only if it returns to the last one. Others are `overlapping`.
    """
    spans: list[list[_Segment]] = [[]]
    for segment in _segments(spacing, unit_s, skipped, overlapping):
        segments = spans[-1]
        is_stray = not abs(segment.first_s) < _LATEST_S
        while (
            segments and not is_stray and segment.first_s < segments[-1].last_s - segment.disorder_s
        ):
            if min(segment.rows, segments[-1].rows) > _STRAY_ROWS:
                spans.append(segments := [])
            elif segment.rows < segments[-1].rows:
                is_stray = True
            else:
                stray = segments.pop()
                skipped.add(stray.line, _OUT_OF_LINE, stray.rows)
        if is_stray:
            skipped.add(segment.line, _OUT_OF_LINE, segment.rows)
        else:
            segments.append(segment)
    if len(segments := spans[-1]) > 1 and segments[-1].rows == 1:
        # A spreadsheet's row of totals lies far beyond all the rest.
        last, before = segments[-1], segments[-2]
        if last.first_s - before.last_s > _FAR * (before.last_s - segments[0].first_s) > 0:
            skipped.add(segments.pop().line, _OUT_OF_LINE)
    return [ClockSpan(segments, unit_s, spacing) for segments in spans if segments]


def _seconds(time: Floats, unit_s: float) -> Floats:
    # 0.001 is not exact in binary, but 1000 is.
    return time / round(1 / unit_s, 6) if unit_s < 1 else time * unit_s


def _segments(
    spacing: Spacing, unit_s: float, skipped: SkippedRows, overlapping: SkippedRows
) -> Iterator[_Segment]:
    opened: _Segment | None = None
    stored, before = spacing.stored, np.nan
    held_lines = np.array(stored.held_lines)
    for start in range(0, len(stored), _CHUNK_ROWS):
        rows = stored.read(start, min(start + _CHUNK_ROWS, len(stored)))
        time = _seconds(rows["time"], unit_s)
        earlier = np.append(before, time[:-1])
        if not spacing.is_batched and len(repeats := np.flatnonzero(time == earlier)):
            skipped.add(int(rows["line"][repeats[0]]), "the time repeats", len(repeats))
        is_near = np.abs(time - earlier) <= _DISORDER_S
        if len(held_lines):
            is_near |= np.isin(rows["line"], held_lines) & (time > earlier)
        starts_segment = ~is_near
        back = np.flatnonzero(is_near & (earlier - time > _OVERLAP_S))
        if len(back) and spacing.step:
            starts_segment[back] = _overlaps(start + back, spacing, skipped)
        for index in np.flatnonzero(starts_segment).tolist():
            first_s, line = float(time[index]), int(rows["line"][index])
            if opened and is_near[index] and first_s > opened.first_s + _OVERLAP_S / 2:
                overlapping.add(line, "the time goes back, and other samples cover it again")
                continue
            if opened:
                yield opened._replace(stop=start + index, last_s=float(earlier[index]))
            disorder_s = 0.0 if is_near[index] else _DISORDER_S
            opened = _Segment(start + index, start + index, first_s, first_s, line, disorder_s)
        before = float(time[-1])
    if opened:
        yield opened._replace(stop=len(stored), last_s=before)


def _overlaps(back: Ints, spacing: Spacing, skipped: SkippedRows) -> Bools:
    """Which steps back in time lead to other samples of times that have been covered.

    Rows that are merely out of order fill a hole, and rows that were sent again are copies.
    """
    stored, start = spacing.stored, max(int(back[0]) - _CHUNK_ROWS, 0)
    rows = stored.read(start, min(int(back[-1]) + _CHUNK_ROWS, len(stored)))
    from_time, to_time = rows["time"][back - start], rows["time"][back - start - 1]
    ordered = rows.take(np.argsort(rows["time"], kind="stable"))
    first = ordered["time"].searchsorted(from_time)
    counts = ordered["time"].searchsorted(to_time, "right") - first
    step = spacing.step if spacing.is_batched else min(spacing.step, spacing.tick)
    is_crowded = counts > _CROWDED * (to_time - from_time) / step + 2
    one, other = ordered[first], ordered[first + 1]
    is_copy = (one["time"] == other["time"]) & (one["values"] == other["values"])[:, :3].all(1)
    if len(copied := np.flatnonzero(is_crowded & is_copy)):
        line = int(other["line"][copied[0]])
        skipped.add(line, "the time repeats", int(counts[copied].sum()) // 2)
    is_other: Bools = is_crowded & ~is_copy
    return is_other


def _evenly_spaced(
    time: Floats, following_s: float | None, step_s: float, is_start: bool
) -> Floats:
    """Spaces the rows of each second evenly, from its first time to the next second's."""
    firsts = np.flatnonzero(np.diff(np.floor(time), prepend=-np.inf))
    counts = np.diff(firsts, append=len(time))
    starts = time[firsts]
    lengths = np.diff(starts, append=np.inf if following_s is None else following_s)
    steps = lengths / counts
    is_full = steps < 1.5 * step_s
    is_full[0] &= not is_start
    usual = quantile(steps[is_full], 0.5) if is_full.any() else step_s
    steps = np.where(is_full, steps, np.minimum(steps, usual))
    if is_start and lengths[0] < 1.5:
        starts[0] += lengths[0] - counts[0] * steps[0]
    within = np.arange(len(time)) - np.repeat(firsts, counts)
    spaced: Floats = np.repeat(starts, counts) + within * np.repeat(steps, counts)
    return spaced
