"""What a stream tells its readers."""

from dataclasses import asdict, dataclass
from typing import Any

from edgehar.history.changes import ActivityChange
from edgehar.prediction import Prediction


@dataclass(frozen=True)
class PositionChange:
    """Where a device is worn has been found, or is no longer known."""

    device: str
    """The device's name, as in `Prediction.positions`."""
    position: str | None
    """Where it is now worn, or None if that is no longer known."""
    time: float
    """When this was noticed, in seconds on the stream's clock."""


@dataclass(frozen=True)
class DeviceChange:
    """A device has begun to send samples, or has stopped."""

    device: str
    """The device's name, as in `Prediction.positions`."""
    is_present: bool
    """True when its samples begin to come, and False when they have stopped."""
    detail: str
    """Why it was lost, in words for the user."""
    time: float
    """When this was noticed, in seconds on the stream's clock."""


Event = Prediction | ActivityChange | PositionChange | DeviceChange
"""Anything that `Stream.events` gives. Tell them apart with `match` or `isinstance`."""

_TYPES = {ActivityChange: "activity", PositionChange: "position", DeviceChange: "device"}
TYPES = ("prediction", *_TYPES.values())


def as_dict(event: Event) -> dict[str, Any]:
    """Its fields as JSON values, after its `type`."""
    if isinstance(event, Prediction):
        return {"type": "prediction", **event.to_dict()}
    return {"type": _TYPES[type(event)], **asdict(event)}
