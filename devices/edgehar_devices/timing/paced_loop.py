"""An event loop with a clock of its own, for simulations.

All device code takes the host's time from the running loop, so handing it this one changes the
speed of everything at once. The clock moves only while the loop has nothing to do, and never past
the next timer. On a busy machine a simulation therefore runs late, but exactly as it would have.
"""

import asyncio
import math
import selectors
import time

_MOST_CATCHING_UP_S = 1.0


class PacedLoop(asyncio.SelectorEventLoop):
    """Runs at `speed` times real time at most. At `math.inf` it never waits for a timer."""

    def __init__(self, speed: float = 1.0) -> None:
        self._pacer = _Pacer(speed)
        super().__init__(self._pacer)

    def time(self) -> float:
        return self._pacer.now_s


class _Pacer(selectors.DefaultSelector):
    def __init__(self, speed: float) -> None:
        super().__init__()
        self.now_s = 0.0
        self._speed = speed
        self._due_at = time.monotonic()  # The real time at which `now_s` should have been reached.

    def select(self, timeout: float | None = None) -> list[tuple[selectors.SelectorKey, int]]:
        events = super().select(0)
        if events or timeout == 0:
            return events
        real_now = time.monotonic()
        self._due_at = max(self._due_at, real_now - _MOST_CATCHING_UP_S)
        if timeout is None:
            events = super().select(None)
            self._due_at = time.monotonic()
            return events

        wait_s = self._due_at + timeout / self._speed - real_now
        if wait_s > 0 and math.isfinite(self._speed):
            events = super().select(wait_s)
        if events:
            timeout = min(timeout, max(0.0, time.monotonic() - self._due_at) * self._speed)
        self.now_s += timeout
        self._due_at += timeout / self._speed
        return events
