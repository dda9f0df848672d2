"""What the recognizer answers."""

from dataclasses import dataclass, field
from typing import Any

UNKNOWN = "unknown"

_NAMES = ("subject", "recording", "clock", "timezone")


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
    """Each label's probability, smoothed over recent windows. They sum to 1.

    The less familiar the motion is, the closer together they are drawn.
    """
    posture: str | None
    """`standing`, `sitting`, `lying`, `sitting_or_lying`, `upright`, or None if no sensor tells."""
    positions: dict[str, str | None]
    """Each device that counted, with its position, or None while that is not known."""
    mask: dict[str, bool]
    """Each of the model's slots, and whether a device filled it."""
    novelty: float = 0.0
    """How unlike the training data the motion is. Above 1, `activity` is `unknown`."""
    steps: int = 0
    """The steps since the recognizer or the recording began. The count never falls."""
    cadence: float | None = None
    """Steps, pedal turns or repetitions a minute, or None if there are none or no sensor tells."""
    worn: bool = True
    """False once no sensor has moved at all for an hour. In a file, also during that hour."""
    subject: str = field(default="", compare=False)
    """Who was recorded, if the file says. Otherwise empty."""
    recording: str = field(default="", compare=False)
    """The recording's name, if the file gives one. Otherwise empty."""
    clock: str = field(default="", compare=False)
    """`time` as a clock time in ISO 8601. Empty for a file that has no clock times."""
    intensity_mg: float = 0.0
    """The window's ENMO: the mean of max(size of acceleration − 1 g, 0), in thousandths of g."""
    unmoved_s: float = 0.0
    """For how long no sensor has moved, in seconds."""
    timezone: str = field(default="", compare=False)
    """The zone of `clock`, such as `Europe/Berlin`, where the file or the caller names one."""
    reps: int | None = None
    """The repetitions so far in this bout of a repeated exercise. None in any other activity."""

    def to_dict(self) -> dict[str, Any]:
        """The fields as plain JSON values, as `--json` prints them. Empty names are left out."""
        fields = ((name, getattr(self, name)) for name in self.__slots__)
        return {name: value for name, value in fields if value or name not in _NAMES}
