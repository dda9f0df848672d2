"""What the recognizer keeps about one device."""

import math

from edgehar.card import Card
from edgehar.errors import warn
from edgehar.motion import Motion
from edgehar.placement import PositionEvidence
from edgehar.posture import Upright
from edgehar.signal.gate import Gate
from edgehar.signal.inbox import Inbox
from edgehar.signal.track import Track

_SUSPECT_WINDOWS = 3
_TRUSTED_WINDOWS = 40
"""Sound windows outweigh as many odd ones: a swinging arm can hide gravity for seconds."""


class Sensor:
    def __init__(self, name: str, card: Card) -> None:
        # The position detector reads the gyroscope, even where the activity model does not.
        channels = max(len(card.channels), 6)
        self.name = name
        self.inbox = Inbox(channels)
        self.gate = Gate()
        self.track = Track(card.window_samples, channels)
        self.evidence = PositionEvidence()
        self.upright = Upright()
        self.given_position: str | None = None
        self.heard_s = -math.inf
        """The time of the newest sample, even if it is still in the inbox."""
        self._warned: set[str] = set()
        self._suspect_windows = 0

    @property
    def position(self) -> str | None:
        return self.given_position or self.evidence.position

    def warn_once(self, topic: str, problem: str) -> None:
        if topic not in self._warned:
            self._warned.add(topic)
            warn(f"Device {self.name!r} {problem}")

    def check_units(self, motion: Motion) -> None:
        problem = motion.unit_problem()
        self._suspect_windows = min(
            max(self._suspect_windows + (1 if problem else -1), -_TRUSTED_WINDOWS), _SUSPECT_WINDOWS
        )
        if problem and self._suspect_windows >= _SUSPECT_WINDOWS:
            self.warn_once("units", problem)
