"""How a device is doing."""

from dataclasses import dataclass
from typing import Literal

LinkState = Literal["connecting", "waiting", "streaming", "silent", "reconnecting", "stopped"]


@dataclass(slots=True)
class Losses:
    """Running counts of the packets that gave no samples."""

    dropped: int = 0
    """Sound, but repeated, out of order, or pushed out of a full queue."""
    garbled: int = 0
    """Truncated, unknown or unreadable."""


@dataclass(frozen=True, slots=True)
class DeviceStatus:
    """One device of a stream, at one moment."""

    name: str
    """As in `Prediction.positions`."""
    driver: str
    product: str
    """The name that the device advertises. It is anyone's text: escape it before showing it."""
    position: str | None
    """The position given in its SPEC."""
    state: LinkState
    """`waiting` is for a first sample, and `silent` is connected without samples."""
    detail: str
    """Why it is not streaming, or what the wearer has to do. Empty while it streams."""
    nominal_hz: float | None
    """The rate asked of the device, or None where the device chooses."""
    measured_hz: float | None
    """The rate over the last few seconds, or None unless it has streamed that long."""
    dropped: int
    garbled: int

    @property
    def rates(self) -> str:
        measured = "no rate" if self.measured_hz is None else f"{self.measured_hz:.1f} Hz"
        nominal = "" if self.nominal_hz is None else f", {self.nominal_hz:g} Hz nominal"
        return f"{measured} measured{nominal}"
