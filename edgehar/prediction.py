"""What the recognizer answers."""

from dataclasses import dataclass
from typing import Any

UNKNOWN = "unknown"


@dataclass(slots=True)
class Prediction:
    """The wearer's activity in the window that ends at `time`."""

    time: float
    """The end of the window, in seconds on the samples' clock."""
    activity: str
    """One of the model's labels, or `unknown`."""
    confidence: float
    """How likely `activity` is to be right, from 0 to 1."""
    probabilities: dict[str, float]
    """Each of the model's labels, smoothed over recent windows. They sum to 1."""
    posture: str | None
    """`standing`, `sitting`, `lying`, `sitting_or_lying`, `upright`, or None if no sensor tells."""
    positions: dict[str, str | None]
    """Each device that counted, with its position, or None while that is not known."""
    mask: dict[str, bool]
    """Each of the model's slots, and whether a device filled it."""
    novelty: float = 0.0
    """How unlike the training data the motion is. Above 1, `activity` is `unknown`."""

    def to_dict(self) -> dict[str, Any]:
        """The fields as plain JSON values, as `--json` prints them."""
        return {name: getattr(self, name) for name in self.__slots__}
