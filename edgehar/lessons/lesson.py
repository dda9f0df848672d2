"""A lesson: some seconds of one activity, as the signal that the model would have been given."""

from dataclasses import dataclass, field

import numpy as np

from edgehar.arrays import Floats
from edgehar.core.stages import resample
from edgehar.inference.card import Layout
from edgehar.inference.roles import Role


@dataclass(frozen=True, eq=False)
class Stretch:
    """One sensor's gapless samples, in SI units."""

    device: str
    position: str | None
    rate_hz: float
    start_s: float
    """On the lesson's own clock."""
    values: Floats
    """`[samples, 6 or 9]`, with zeros for what the sensor lacks."""

    @property
    def end_s(self) -> float:
        return self.start_s + len(self.values) / self.rate_hz

    def for_layout(self, layout: Layout) -> tuple[int, Floats]:
        """The first grid index and the values, at the rate and with the channels of a model."""
        values = self.values
        if layout.rate_hz != self.rate_hz:
            places = np.arange(len(values)) * (layout.rate_hz / self.rate_hz)
            count = max(round(len(values) * layout.rate_hz / self.rate_hz), 1)
            values = resample(places, values, count)
        missing = max(len(layout.channels) - values.shape[1], 0)
        values = np.pad(values, ((0, 0), (0, missing)))[:, : len(layout.channels)]
        return round(self.start_s * layout.rate_hz), values.astype(np.float32)


@dataclass(frozen=True, eq=False)
class Lesson:
    """One example of an activity in a `Profile`."""

    label: str
    """The activity that it shows."""
    taught_at: str
    """When it was taught: UTC, in ISO 8601."""
    stretches: tuple[Stretch, ...] = field(repr=False)
    """Its signal, as segments without gaps. Each is from one sensor."""
    role: Role = "none"
    """What its motion is to step counting and posture: `rest`, `walk`, `run`, `stairs`, `cycle`,
    `exercise` or `none`."""

    @property
    def positions(self) -> dict[str, str | None]:
        """Where each device was worn, or None where that is not known."""
        return {stretch.device: stretch.position for stretch in self.stretches}

    @property
    def duration_s(self) -> float:
        """The seconds of signal that it holds, from the sensor that gave the most."""
        return max(
            sum(each.end_s - each.start_s for each in self.stretches if each.device == device)
            for device in self.positions
        )
