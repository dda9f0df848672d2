"""How many seconds of a recording have arrived from each device."""

from collections import defaultdict

import numpy as np

from edgehar_devices.samples import Samples

_LONGEST_STEP_S = 1.0
"""The core bridges a gap up to this."""
_LATEST_PACKET_S = 3.0


class Coverage:
    def __init__(self) -> None:
        self._covered_s = defaultdict[str, float](float)
        self._last_s = defaultdict[str, float](float)

    def add(self, device: str, samples: Samples) -> None:
        steps_s = np.diff(samples.time, prepend=self._last_s[device])
        self._covered_s[device] += float(steps_s[steps_s <= _LONGEST_STEP_S].sum())
        self._last_s[device] = samples.time.item(-1)

    @property
    def worst(self) -> str:
        return min(self._covered_s, key=self._covered_s.__getitem__, default="")

    def outcome(self, device: str, time_s: float, duration_s: float) -> tuple[float, str]:
        """The seconds that are missing, and a text with both figures."""
        covered_s, tail_s = self._covered_s.get(device, 0), time_s - self._last_s[device]
        # If a run is cut short, its last packets were only on their way.
        excused_s = tail_s if tail_s < _LATEST_PACKET_S and time_s < duration_s else 0
        missing_s = max(time_s - covered_s - excused_s, 0)
        return missing_s, f"{covered_s:.0f} s recorded, {missing_s:.0f} s missing"
