"""Cuts predictions into slices. Each stands for the time since the one before, up to a window."""

from datetime import datetime, timedelta, timezone
from typing import NamedTuple

import numpy as np

from edgehar.clock import LOCAL, WallClock, is_since_1970, zone_offset_s
from edgehar.core.model import default
from edgehar.errors import InputError
from edgehar.history.slices import MINUTE_MS, NOT_WORN, Origin, Slice, Sums, total
from edgehar.prediction import UNKNOWN, Prediction
from edgehar.prediction_block import Block, Records

_RECORD = np.dtype(
    [(name, "f8") for name in ("time", "confidence", "cadence", "intensity_mg", "unmoved_s")]
    + [(name, "i8") for name in ("steps", "reps", "worn", "label")]
)
_MOST_PENDING = 4096
_ROUNDING_MS = 10
_MOST_STEPS_PER_S = 4
_CLOCK_JITTER_S = 1.0


class _Last(NamedTuple):
    names: tuple[str, ...]
    time_ms: int
    steps: int
    activity: str
    reps: int
    is_worn: bool


class SliceLog:
    def __init__(self, window_s: float, zone: str | None = None) -> None:
        """`zone` is that of Unix times, in predictions that have no `clock`."""
        self._window_ms, self._zone = round(1000 * window_s), zone or LOCAL
        self._slices: list[Slice] = []
        self._last: _Last | None = None
        self._unmoved_ms = 0
        """How much of the newest time may yet prove to be not worn."""
        self._origin = Origin("", "", None)
        self._pending: list[tuple[float, ...]] = []
        """Single predictions of that origin, which wait to be cut together."""
        self._labels: dict[str, int] = {}

    @property
    def slices(self) -> list[Slice]:
        self._cut_pending()
        return self._slices

    def add(self, new: Prediction) -> None:
        origin = Origin(new.subject, new.recording, self._clock_of(new))
        if origin != self._origin or len(self._pending) == _MOST_PENDING:
            self._cut_pending()
            self._origin = origin
        measures = new.time, new.confidence, new.cadence or 0, new.intensity_mg, new.unmoved_s
        label = self._labels.setdefault(new.activity, len(self._labels))
        reps = -1 if new.reps is None else new.reps
        self._pending.append((*measures, new.steps, reps, new.worn, label))

    def add_block(self, block: Block, subject: str, recording: str) -> None:
        self._cut_pending()
        times = block.records["time"]
        for part, clock in block.clock.parts(times) if block.clock else [(slice(None), None)]:
            origin = Origin(subject, recording, clock)
            self._cut(block.records[part], (*block.labels, UNKNOWN), origin)

    def start_anew(self) -> None:
        """What follows has step counts of its own, whatever its names."""
        self._cut_pending()
        self._last = None

    def count_settled(self) -> int:
        """How many of the oldest slices no later prediction will change or look at."""
        count, left_ms = len(self.slices), self._unmoved_ms
        while count and left_ms > 0 and self._last and self._last.is_worn:
            count -= 1
            left_ms -= self._slices[count].sums.ms
        return max(count - 1, 0)

    def catch_up_with_clock(self) -> None:
        """Move the slices from before the clock was put forward, as if it had always been so."""
        slices, now = self.slices, self._origin.clock
        jumps = [
            (now.origin_ms - then.origin_ms) // MINUTE_MS * MINUTE_MS if now and then else 0
            for then in (each.origin.clock for each in slices)
        ]
        if max(jumps, default=0) > 0:
            self._slices = []
            for each, jump_ms in zip(slices, jumps, strict=True):
                moved = each._replace(origin=self._origin, start_ms=each.start_ms + jump_ms)
                self._append(moved if jump_ms > 0 else each)

    def _clock_of(self, new: Prediction) -> WallClock | None:
        if not new.clock:
            if not is_since_1970(new.time):
                return None
            return WallClock(0, zone_offset_s(self._zone, new.time), zone=self._zone)
        is_dated = "T" in new.clock
        try:
            shown = datetime.fromisoformat(new.clock if is_dated else f"1970-01-01T{new.clock}")
        except ValueError:
            raise InputError(f"The clock {new.clock!r} is not in ISO 8601.") from None
        offset = shown.utcoffset()
        utc_s = (shown.replace(tzinfo=timezone.utc) if offset is None else shown).timestamp()
        origin_s = utc_s - round(new.time, 3)
        offset_s = None if offset is None else offset // timedelta(seconds=1)
        clock = WallClock(origin_s, offset_s, is_dated, new.timezone)
        before = self._origin.clock
        if not before or self._origin[:2] != (new.subject, new.recording):
            return clock
        ahead_s = origin_s - before.origin_s
        if abs(ahead_s) < _CLOCK_JITTER_S or not is_dated:
            return clock._replace(origin_s=before.origin_s)
        if offset is None and round(abs(ahead_s)) == 3600:  # Summer time has begun or ended.
            return clock._replace(origin_s=before.origin_s, shift_s=round(ahead_s))
        return clock

    def _cut_pending(self) -> None:
        if pending := self._pending:
            self._pending = []
            self._cut(np.array(pending, _RECORD), tuple(self._labels), self._origin)

    def _cut(self, records: Records, activities: tuple[str, ...], origin: Origin) -> None:
        last = self._last if self._last and self._last.names == origin[:2] else None
        time_ms, is_worn = np.rint(1000 * records["time"]).astype(np.int64), records["worn"] != 0
        since_ms = np.diff(time_ms, prepend=last.time_ms if last else 0)
        steps = np.diff(records["steps"], prepend=last.steps if last else 0)
        is_first = steps < 0
        is_first[0] |= not last
        follows = (since_ms > 0) & (since_ms <= self._window_ms + _ROUNDING_MS) & ~is_first
        ms = np.where(follows, since_ms, np.minimum(np.abs(since_ms), self._window_ms))
        ms[is_first] = self._window_ms
        # Any more were taken before anyone kept this log.
        are_new = records["steps"] <= _MOST_STEPS_PER_S * self._window_ms / 1000
        steps = np.where(is_first, records["steps"] * are_new, steps)
        labels, reps = records["label"], np.maximum(records["reps"], 0)
        is_same = np.append(
            bool(last and last.activity == activities[labels[0]]), np.diff(labels) == 0
        )
        more_reps = np.diff(reps, prepend=last.reps if last else 0)
        more_reps = np.where(follows & is_same & (more_reps >= 0), more_reps, reps)

        elapsed_ms = np.cumsum(ms)
        earlier_ms = self._unmoved_ms if last else 0
        moved_at_ms = np.where(records["unmoved_s"] > 0, -earlier_ms, elapsed_ms)
        unmoved_ms = elapsed_ms - np.maximum.accumulate(moved_at_ms)
        was_worn = np.append(bool(last and last.is_worn), is_worn[:-1]) & ~is_first

        end_ms = time_ms + (origin.clock.origin_ms if origin.clock else 0)
        local_ms = end_ms + origin.offset_ms
        minutes = (local_ms - ms) // MINUTE_MS, (local_ms - 1) // MINUTE_MS
        kinds = np.stack([labels, is_worn, *minutes])
        starts = np.flatnonzero(np.append(True, np.diff(kinds).any(axis=0)) | ~follows)
        cadence = records["cadence"]
        columns = {"ms": ms, "steps": steps, "bouts": 0 * ms, "reps": more_reps}
        means = {
            "intensity": records["intensity_mg"],
            "paced_ms": cadence > 0,
            "cadence": cadence,
            "exercise_ms": records["reps"] >= 0,
            "confidence": records["confidence"],
        }
        columns |= {name: mean * ms for name, mean in means.items()}
        table = np.rint([columns[name] for name in Sums._fields]).astype(np.int64)
        sums = np.add.reduceat(table, starts, axis=1).T.tolist()
        for at, values in zip(starts.tolist(), sums, strict=True):
            if was_worn[at] and not is_worn[at]:
                whole_ms = int(unmoved_ms[at]) or round(1000 * default("not_worn_after_s"))
                self._date_back(whole_ms - int(ms[at]), origin)
            activity = activities[labels[at]] if is_worn[at] else NOT_WORN
            self._append(Slice(origin, int(end_ms[at] - ms[at]), activity, Sums(*values)))
        newest = int(time_ms[-1]), int(records["steps"][-1]), activities[labels[-1]], int(reps[-1])
        self._last = _Last(origin[:2], *newest, is_worn[-1])
        self._unmoved_ms = int(unmoved_ms[-1])

    def _append(self, new: Slice) -> None:
        into_minute_ms = (new.start_ms + new.origin.offset_ms) % MINUTE_MS
        if into_minute_ms + new.sums.ms > MINUTE_MS:
            for part in new.cut(new.start_ms + MINUTE_MS - into_minute_ms):
                self._append(part)
            return
        last = self._slices[-1] if self._slices and self._slices[-1].leads_to(new) else None
        sums = new.sums._replace(bouts=0 if last else 1)
        if last and into_minute_ms and last.origin == new.origin:
            self._slices[-1] = last._replace(sums=total([last.sums, sums]))
        elif sums.ms or sums.steps:
            self._slices.append(new._replace(sums=sums))

    def _date_back(self, left_ms: int, origin: Origin) -> None:
        """The sensors had been lying there for all the time that it took to be sure."""
        taken_off: list[Slice] = []
        while self._slices and left_ms > 0 and self._slices[-1].origin[:2] == origin[:2]:
            last = self._slices.pop()
            if last.sums.ms > left_ms:
                worn, unworn = last.cut(last.end_ms - left_ms)
                self._slices.append(worn._replace(sums=worn.sums._replace(steps=last.sums.steps)))
                last = unworn._replace(sums=unworn.sums._replace(steps=0))
            left_ms -= last.sums.ms
            taken_off.append(last._replace(activity=NOT_WORN))
        for each in reversed(taken_off):
            self._append(each)
