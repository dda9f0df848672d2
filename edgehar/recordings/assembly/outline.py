"""What is known of a recording without its samples: enough to name it, and to draw its timeline."""

from dataclasses import dataclass
from typing import NamedTuple

from edgehar.clock import WallClock
from edgehar.recordings.assembly.open_recording import OpenRecording, OpenSensor


class SensorOutline(NamedTuple):
    position: str | None
    samples: int
    rate_hz: float | None


@dataclass(frozen=True, eq=False)
class Outline:
    subject: str
    recording: str
    clock: WallClock | None
    start_s: float
    end_s: float
    sensors: dict[str, SensorOutline]
    """By device."""
    file: str = ""
    stated_recording: str = ""


def outline_of(recording: OpenRecording) -> Outline:
    start_s = min(sensor.span.first_s for sensor in recording.sensors)
    end_s = max(sensor.span.last_s for sensor in recording.sensors)
    sensors = {sensor.device: _of_sensor(sensor) for sensor in recording.sensors}
    names = recording.file, recording.stated_recording
    return Outline(
        recording.subject, recording.name, recording.clock, start_s, end_s, sensors, *names
    )


def _of_sensor(sensor: OpenSensor) -> SensorOutline:
    segments = sensor.span.segments
    samples = sum(each.rows for each in segments)
    sampled_s = sum(each.last_s - each.first_s for each in segments)
    rate_hz = (samples - len(segments)) / sampled_s if sampled_s > 0 else None
    if (spacing := sensor.span.spacing).stored.held_lines and spacing.step:
        rate_hz = 1 / (spacing.step * sensor.span.unit_s)  # That of the time awake.
    return SensorOutline(sensor.position, samples, rate_hz)
