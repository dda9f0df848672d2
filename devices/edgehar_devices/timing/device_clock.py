"""Maps a device's timestamps to the host's clock.

A packet arrives some time after its last sample, never before. So the least of the recent values
of `arrival - timestamp` is the offset between the clocks, whatever delayed the other packets, and
forgetting old values follows drift.

A packet that does not fit the mapping is garbled, repeated, or the first after a reset. It starts
a rival mapping, which takes over only if the packets that follow agree with it.
"""

import math
from collections import deque
from contextvars import ContextVar

import numpy as np

from edgehar_devices.samples import NO_SAMPLES, Samples, joined
from edgehar_devices.status import Losses

_MEMORY = 30  # Seconds with packets in them. At 100 ppm the oldest is 3 ms out.
_RECENT = 5
_TOLERANCE_S = 0.25
_STEADY_S = 0.1
_LATEST_S = 5.0
_SETTLING_S = 0.5
_SLEW = 0.1  # Corrections stretch or squeeze time by this share at most.

stamp_log: ContextVar[list[tuple[float, float]] | None] = ContextVar("stamp_log", default=None)
"""A list that gets each packet's last stamp and its arrival, from the clock of any driver."""


class DeviceClock:
    """Puts a device's own timestamps on the host's clock, through drift, wraps and resets.

    Give it the driver's `losses`, in which it counts the packets that it drops. `wrap_s` is the
    time after which the device's counter starts again from 0.
    """

    def __init__(self, losses: Losses, wrap_s: float | None = None) -> None:
        self._losses = losses
        self._wrap_s = wrap_s
        self._mapping: _Mapping | None = None
        self._rival: _Mapping | None = None
        self._held: list[Samples] = []
        self._applied_offset_s = 0.0
        self._last_host_s = self._last_stamp_s = -math.inf

    def to_host(self, samples: Samples, arrival_s: float) -> Samples:
        """Take one packet's samples, in rising device time. The times returned always rise."""
        if not len(samples):
            return NO_SAMPLES
        stamp_s = float(samples.time[-1])
        if (stamps := stamp_log.get()) is not None:
            stamps.append((stamp_s, arrival_s))
        if stamp_s == self._last_stamp_s:
            self._losses.dropped += 1
            return NO_SAMPLES
        self._last_stamp_s = stamp_s
        # A clock that was set back a little soon passes its old reading, and then seems only late.
        is_the_rivals = (
            self._mapping
            and self._rival
            and abs(self._rival.late_s(stamp_s, arrival_s)) < _TOLERANCE_S
            and self._mapping.late_s(stamp_s, arrival_s) > _TOLERANCE_S
        )
        if self._mapping and not is_the_rivals:
            previous_s = self._mapping.last_s
            if fitted := self._mapping.accept(samples, arrival_s):
                self._drop_rival()
                return self._shifted(fitted, self._mapping.offset_s, previous_s)
        return self._challenge(samples, arrival_s)

    def _challenge(self, samples: Samples, arrival_s: float) -> Samples:
        if self._rival and (fitted := self._rival.accept(samples, arrival_s)):
            self._held.append(fitted)
        else:
            self._drop_rival()
            self._rival = _Mapping(float(samples.time[-1]), arrival_s, self._wrap_s)
            self._held = [samples]

        # A long first packet is not made to wait for a second one, seconds later.
        long_first = not self._mapping and samples.time[-1] - samples.time[0] >= _SETTLING_S
        if arrival_s - self._rival.born_s < _SETTLING_S and not long_first:
            return NO_SAMPLES
        held, self._held = joined(self._held), []
        self._mapping, self._rival = self._rival, None
        self._applied_offset_s = self._mapping.offset_s
        return self._rising(Samples(held.time + self._applied_offset_s, held.values))

    def _drop_rival(self) -> None:
        if self._rival:
            self._losses.dropped += len(self._held)
            self._rival, self._held = None, []

    def _shifted(self, samples: Samples, offset_s: float, previous_s: float) -> Samples:
        change_s = offset_s - self._applied_offset_s
        if change_s == 0 or change_s > _TOLERANCE_S:
            self._applied_offset_s = offset_s
            time = samples.time + offset_s
        else:
            steps = np.minimum(abs(change_s), _SLEW * (samples.time - previous_s))
            offsets = self._applied_offset_s + np.copysign(steps, change_s)
            self._applied_offset_s = offset_s if steps[-1] == abs(change_s) else offsets[-1]
            time = samples.time + offsets
        return self._rising(Samples(time, samples.values))

    def _rising(self, samples: Samples) -> Samples:
        last_s, self._last_host_s = self._last_host_s, max(self._last_host_s, samples.time[-1])
        return samples if samples.time[0] > last_s else samples[samples.time > last_s]


class _Mapping:
    """One unbroken segment of a device's clock, counted on through its wraps."""

    def __init__(self, last_s: float, arrival_s: float, wrap_s: float | None) -> None:
        self.born_s = arrival_s
        self.last_s = last_s
        self.offset_s = arrival_s - last_s
        self._wrap_s = wrap_s
        self._least_by_second = deque([self.offset_s], maxlen=_MEMORY)
        self._second_began_s = arrival_s

    def late_s(self, stamp_s: float, arrival_s: float) -> float:
        return arrival_s - self.offset_s - stamp_s - self._wrapped_s(stamp_s, arrival_s)

    def accept(self, samples: Samples, arrival_s: float) -> Samples | None:
        """Return the samples unwrapped if they belong to this segment, and learn from them."""
        time, stamp_s = samples.time, float(samples.time[-1])
        late_s = self.late_s(stamp_s, arrival_s)
        if wrapped_s := self._wrapped_s(stamp_s, arrival_s):
            time = time + wrapped_s
        follows_on = time[0] - self.last_s <= _TOLERANCE_S
        if time[0] <= self.last_s or not (follows_on or -_TOLERANCE_S <= late_s <= _LATEST_S):
            return None
        self.last_s = float(time[-1])
        self._learn(arrival_s - self.last_s, arrival_s)
        return Samples(time, samples.values)

    def _wrapped_s(self, stamp_s: float, arrival_s: float) -> float:
        if not self._wrap_s:
            return 0.0
        return self._wrap_s * round((arrival_s - self.offset_s - stamp_s) / self._wrap_s)

    def _learn(self, offset_s: float, arrival_s: float) -> None:
        least = self._least_by_second
        if arrival_s - self._second_began_s < 1:
            least[-1] = min(least[-1], offset_s)
            self.offset_s = min(self.offset_s, offset_s)
            return
        recent = list(least)[-_RECENT:]
        # Late by the same amount for seconds is no backlog and no jitter: the clock was paused.
        if min(recent) > max(self.offset_s + _TOLERANCE_S, max(recent) - _STEADY_S):
            least.clear()
            least.extend(recent)
        least.append(offset_s)
        self._second_began_s = arrival_s
        self.offset_s = min(least)
