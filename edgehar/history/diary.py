"""One live wearer's newest slices, and which of them have been saved."""

import ctypes
import sys
import time
from collections.abc import Sequence

from edgehar.history.slice_log import SliceLog
from edgehar.history.slices import Slice
from edgehar.prediction import Prediction

Entry = tuple[Slice, Slice | None]
"""A slice, and the part of it that the history took."""

_WAIT_FOR_TIME_SERVER_S = 86_400
"""A clock that has met no time server by then is left as it is."""
_MOST_SLICES = 40_000
"""A restless week's, for a disk that stays full."""
_TIME_ERROR = 5


class Diary:
    """A board with no clock of its own starts at the time when it stopped, or in 1970.

    So what it recorded is moved when the clock is put right. Until then, time that the history has
    already is left as it is.
    """

    def __init__(self, window_s: float, *, has_real_clock: bool) -> None:
        self.has_clashed = False
        self._log = SliceLog(window_s)
        self._entries: dict[int, Entry] = {}
        """By the slice's identity."""
        self._awaits_time_server = has_real_clock and _is_unsynchronised()
        self._began_s, self._slept_s = time.monotonic(), _slept_s()

    def add(self, prediction: Prediction) -> None:
        self._log.add(prediction)
        if self._awaits_time_server:
            # Sleep puts the clock forward too, and rightly.
            has_slept = _slept_s() > self._slept_s + 1
            self._awaits_time_server = (
                not has_slept and time.monotonic() - self._began_s < _WAIT_FOR_TIME_SERVER_S
            )
        if self._awaits_time_server and not _is_unsynchronised():
            self._awaits_time_server = False
            self._log.catch_up_with_clock()

    def changes(self) -> tuple[list[Slice], list[Entry]]:
        """The slices that the history has yet to get, and those that it has and should not."""
        if self.has_clashed:
            self._log.catch_up_with_clock()
        slices = {id(each): each for each in self._log.slices}
        fresh = [each for key, each in slices.items() if key not in self._entries]
        return fresh, [entry for key, entry in self._entries.items() if key not in slices]

    def unsaved(self) -> list[Slice]:
        """What to add to the history's sums."""
        fresh, stale = self.changes()
        undone = [part._replace(sums=part.sums.times(-1)) for _, part in stale if part]
        return [*(each for each in fresh if each.has_likely_date), *undone]

    def note_saved(self, added: Sequence[Entry], removed: Sequence[Entry]) -> None:
        for each, _ in removed:
            del self._entries[id(each)]
        self._entries |= {id(entry[0]): entry for entry in added}
        slices = self._log.slices
        if added:
            self.has_clashed = added[-1][1] is None
        count = 0 if self._awaits_time_server or self.has_clashed else self._log.count_settled()
        count = next((n for n in range(count) if id(slices[n]) not in self._entries), count)
        for each in slices[: (count := max(count, len(slices) - _MOST_SLICES))]:
            self._entries.pop(id(each), None)
        del slices[:count]


def _is_unsynchronised() -> bool:
    """Linux knows whether a time server has set its clock. Other systems have a battery."""
    if sys.platform != "linux":
        return False
    return bool(ctypes.CDLL(None).adjtimex(ctypes.create_string_buffer(512)) == _TIME_ERROR)


def _slept_s() -> float:
    if sys.platform != "linux":
        return 0.0
    return time.clock_gettime(time.CLOCK_BOOTTIME) - time.monotonic()
