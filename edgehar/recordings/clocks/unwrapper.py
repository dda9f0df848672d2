"""Carries a clock on past midnight, the end of its counter, or the end of summer time."""

from collections.abc import Hashable

import numpy as np

from edgehar.arrays import Floats, Ints
from edgehar.clock import DAY_S

_HOUR_S = 3600
_SLACK_S = 5
_HOURS_THAT_REPEAT = (23, 0, 1, 2, 3)


class Unwrapper:
    def __init__(self, period: float | None, is_local_time: bool) -> None:
        self.summer_ends_at_line: int | None = None
        self.summer_ends_s: dict[Hashable, list[float]] = {}
        """By sensor, in the unwrapped time."""
        self._period, self._is_local_time = period, is_local_time
        self._firsts: dict[Hashable, float] = {}
        self._lasts: dict[Hashable, tuple[float, float]] = {}

    def unwrap(self, time: Floats, lines: Ints, recording: Hashable, sensor: Hashable) -> None:
        """Changes `time` in place. Sensors of one recording start near each other."""
        if not (self._period or self._is_local_time):
            return
        before, added = self._lasts.get(sensor, (self._firsts.setdefault(recording, time[0]), 0.0))
        steps = np.diff(time, prepend=before)
        jumps = -self._period * np.round(steps / self._period) if self._period else 0 * steps
        back = np.empty(0, int)
        if self._is_local_time:
            back = np.flatnonzero(np.abs(steps + jumps + _HOUR_S - _SLACK_S / 2) <= _SLACK_S / 2)
            hours, past_s = np.divmod(time[back] % DAY_S, _HOUR_S)
            back = back[np.isin(hours, _HOURS_THAT_REPEAT) & (past_s < _SLACK_S)]
            jumps[back] += _HOUR_S
        offsets = added + np.cumsum(jumps)
        self._lasts[sensor] = float(time[-1]), float(offsets[-1])
        time += offsets
        if len(back):
            self.summer_ends_at_line = self.summer_ends_at_line or int(lines[back[0]])
            self.summer_ends_s.setdefault(sensor, []).extend(time[back].tolist())
