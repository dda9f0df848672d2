"""When a recording begins and ends, and how many seconds of it have arrived."""

import math
import secrets

import numpy as np

from edgehar_devices.samples import Samples

COUNTDOWN_S = 5.0
"""Time to pocket the phone, since all that follows gets the label."""
_LONGEST_STEP_S = 1.0
"""The core bridges a gap up to this."""
_LATEST_PACKET_S = 3.0


class Progress:
    def __init__(self, label: str, is_stored: bool) -> None:
        self._label, self._is_stored = label, is_stored
        self._id = secrets.token_hex(4)
        self.is_over = False
        self._covered_s: dict[str, float] = {}
        self._last_s: dict[str, float] = {}

    def add(self, device: str, samples: Samples) -> None:
        steps_s = np.diff(samples.time, prepend=self._last_s.get(device, 0))
        covered_s = float(steps_s[steps_s <= _LONGEST_STEP_S].sum())
        self._covered_s[device] = self._covered_s.get(device, 0) + covered_s
        self._last_s[device] = samples.time.item(-1)

    def missing_s(self, device: str, time_s: float, duration_s: float) -> float:
        """If a run is cut short, its last packets were only on their way."""
        tail_s = time_s - self._last_s.get(device, 0)
        excused_s = tail_s if tail_s < _LATEST_PACKET_S and time_s < duration_s else 0
        return max(time_s - self._covered_s.get(device, 0) - excused_s, 0)

    def outcome(self, device: str, time_s: float, duration_s: float) -> str:
        missing_s = self.missing_s(device, time_s, duration_s)
        return f"{self._covered_s.get(device, 0):.0f} s recorded, {missing_s:.0f} s missing"

    def task(self, time_s: float | None, duration_s: float) -> dict[str, object]:
        """`time_s` is None while a phone is awaited, and below 0 in the countdown."""
        task: dict[str, object] = {"run": self._id, "label": self._label}
        if self.is_over:
            worst = min(self._covered_s, key=self._covered_s.__getitem__, default="")
            result = self.outcome(worst, min(time_s or 0, duration_s), duration_s)
            return task | {"phase": "finished", "result": result * self._is_stored}
        if time_s is None:
            return task | {"phase": "waiting"}
        if time_s < 0:
            return task | {"phase": "countdown", "left_s": -time_s}
        left_s = max(duration_s - time_s, 0) if math.isfinite(duration_s) else None
        return task | {"phase": "recording" if self._is_stored else "running", "left_s": left_s}
