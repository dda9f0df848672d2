"""ActiGraph's idle sleep mode: after ten still seconds it logs no samples until it is moved."""

from collections.abc import Iterator

import numpy as np

from edgehar.clock import DAY_S
from edgehar.recordings import limits
from edgehar.recordings.containers.source_file import SourceFile
from edgehar.recordings.tables.loggers.logger_table import Decoded

_LATEST_START_S = 2.5
"""The second in which it falls asleep may have no record. A longer silence is a gap."""


class IdleSleep:
    """Is told of each record, and holds the last sample through sleep, as ActiLife does."""

    def __init__(self, source: SourceFile, rate_hz: float) -> None:
        self.last: Decoded | None = None
        """The latest samples."""
        self._source, self._period_s = source, 1 / rate_hz
        self._is_asleep = False
        self._is_broken = False
        self._stretches: list[list[int]] = []
        """Each stretch of sleep since those samples, from one sound record to another."""
        self._total_s = 0.0

    def fall_asleep(self, second: int) -> None:
        self._is_asleep, self._is_broken = True, False
        self._stretches.append([second, second])

    def wake(self, second: int) -> None:
        self.go_on(second)
        self._is_asleep = False

    def go_on(self, second: int) -> None:
        """Any other record, such as the battery's, shows how long the sleep has lasted."""
        if self._is_asleep and self._is_broken:
            self.fall_asleep(second)
        elif self._is_asleep:
            self._stretches[-1][1] = second

    def lose_track(self) -> None:
        """Damaged bytes may hide a time awake."""
        self._is_broken = True

    def held(self, until_s: float) -> Iterator[Decoded]:
        """A row for the end of each stretch, before the samples that begin at `until_s`."""
        stretches, self._stretches, self._is_asleep = self._stretches, [], False
        if self.last is None:
            return
        latest_s, values = self.last.time[-1], self.last.values[-1:]
        for start_s, stop_s in stretches:
            end_s = min(stop_s, until_s) - self._period_s
            follows_gap = start_s - latest_s > _LATEST_START_S
            if end_s - (start_s if follows_gap else latest_s) < self._period_s:
                continue
            if follows_gap:
                yield Decoded(np.array([latest_s := float(start_s)]), values)
            self._count(end_s - latest_s)
            yield Decoded(np.array([latest_s := end_s]), values, is_held=True)

    def _count(self, seconds: float) -> None:
        self._total_s += seconds
        if self._total_s > limits.SLEEP_DAYS * DAY_S:
            raise self._source.error(
                f"the logger slept for more than the limit of {limits.SLEEP_DAYS} days, so its "
                "clock may have jumped. Export the days that you need as raw CSV."
            )
