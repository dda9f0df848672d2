"""Reads the files of one recording, and joins their channels into sensors and recordings."""

import logging
from collections import Counter, defaultdict
from itertools import islice
from typing import IO

from edgehar.clock import WallClock
from edgehar.errors import warn
from edgehar.recordings import limits
from edgehar.recordings.assembly.open_recording import OpenRecording, OpenSensor, ScaledSpan
from edgehar.recordings.assembly.physics import check_physics
from edgehar.recordings.clocks.row_collector import SensorKey
from edgehar.recordings.clocks.timed_rows import TimedRows, read_timed_rows
from edgehar.recordings.columns.layout import TableLayout
from edgehar.recordings.containers.source_file import warn_left_out
from edgehar.recordings.options import QUANTITIES, ReadingOptions
from edgehar.recordings.units.evidence import Channel, measure_channels
from edgehar.recordings.units.scales import Channels, find_scales, lacks_gravity, settle_gravity
from edgehar_devices.positions import canonical_position

log = logging.getLogger("edgehar")


def assemble_recordings(
    name: str, files: list[TableLayout], options: ReadingOptions, spool: IO[bytes]
) -> list[OpenRecording]:
    if files[0].app:
        others = " and ".join(layout.table.source.path.name for layout in files[1:])
        others = others and f", with {others}"
        log.info("%s: read as an export of %s%s.", files[0].table.source.name, files[0].app, others)
    sensors = _join_files([r for layout in files for r in read_timed_rows(layout, options, spool)])
    scales = find_scales(sensors, options)
    sensors = _with_gravity_if_any(sensors)
    by_recording: dict[tuple[str, str], list[Channels]] = defaultdict(list)
    for channels in sensors:
        by_recording[_first(channels).key[:2]].append(channels)

    recordings = []
    for (subject, stated), members in by_recording.items():
        firsts = [_first(channels) for channels in members]
        if len(members) > limits.DEVICES:
            raise firsts[0].source.error(
                f"its recording has more than the limit of {limits.DEVICES} devices."
            )
        if restarted := next((first for first in firsts if len(first.spans) > 1), None):
            warn(
                f"{restarted.source.name}, line {restarted.spans[1].line}: the time "
                "goes back, so what follows is read as another recording. If it is another "
                "sensor, add a device column."
            )
        whole_name = "/".join(filter(None, (name, stated)))
        for part in range(max(len(first.spans) for first in firsts)):
            present = [
                _sensor(device, channels, part, scales)
                for device, channels in zip(_device_names(firsts), members, strict=True)
                if part < len(_first(channels).spans)
            ]
            numbered = f"{whole_name}#{part + 1}" if part else whole_name
            clock = _local_clock(firsts[0], present, options)
            recordings.append(
                OpenRecording(subject, numbered, present, clock, firsts[0].source.name, stated)
            )
    _check_longest([sensor for recording in recordings for sensor in recording.sensors])
    return recordings


def _local_clock(
    first: TimedRows, sensors: list[OpenSensor], options: ReadingOptions
) -> WallClock | None:
    clock = first.clock
    zone = options.timezone or first.layout.zone or (clock and clock.zone)
    if not (clock and clock.is_dated and zone):
        return clock
    segments = sorted(
        (each.first_s, each.last_s) for sensor in sensors for each in sensor.span.segments
    )
    return clock.in_zone(zone, segments)


def _check_longest(sensors: list[OpenSensor]) -> None:
    """One recording stands for each device, since a table may hold thousands."""
    by_length = sorted(sensors, key=lambda sensor: sensor.span.last_s - sensor.span.first_s)
    longest = {sensor.device: sensor for sensor in by_length}
    for device, sensor in islice(longest.items(), limits.DEVICES):
        whose = f", {device}" if len(longest) > 1 else ""
        check_physics(sensor.span.spacing.source.name + whose, sensor)


def _with_gravity_if_any(sensors: list[Channels]) -> list[Channels]:
    """Beside a real accelerometer, what lacks gravity is as likely another kind of sensor."""
    lacking = [channels for channels in sensors if lacks_gravity(channels)]
    if not lacking:
        return sensors
    have = {_first(channels).key[:2] for channels in sensors if not lacks_gravity(channels)}
    kept = [c for c in sensors if not (lacks_gravity(c) and _first(c).key[:2] in have)]
    rows = _first(lacking[0])
    if len(kept) < len(sensors):
        name = rows.key.device or rows.key.position or rows.layout.device
        warn(f"Left out {rows.source.name}: gravity is missing from {name}, and others have it.")
    if any(map(lacks_gravity, kept)):
        warn(
            f"{rows.source.name}: gravity is missing from the acceleration, so a stand-in is "
            "added. Posture and position are lost, and the activity is less sure. Next time, "
            f"record {rows.layout.sensor_with_gravity}."
        )
    return kept


def _join_files(timed: list[TimedRows]) -> list[Channels]:
    sensors: dict[tuple[str, SensorKey], Channels] = defaultdict(dict)
    for rows in timed:
        sensors[rows.layout.device, rows.key].update(measure_channels(rows))
    for own in sensors.values():
        settle_gravity(own)
    whole = [s for s in sensors.values() if "acc" in s or "linear" in s]
    if len(whole) < len(sensors):
        stray = _first(next(s for s in sensors.values() if s not in whole))
        problem = stray.source.error(
            "these rows match no acceleration. Give the files of one sensor the same device, "
            "subject and recording.",
            stray.spans[0].line,
        )
        if not whole:
            raise problem
        warn_left_out(problem)
    return whole


def _first(channels: Channels) -> TimedRows:
    return next(channels[quantity].rows for quantity in QUANTITIES if quantity in channels)


def _device_names(firsts: list[TimedRows]) -> list[str]:
    names = [first.key.device or first.key.position or first.layout.device for first in firsts]
    uses = Counter(names)
    return [
        f"{name}@{first.key.position}" if uses[name] > 1 else name
        for name, first in zip(names, firsts, strict=True)
    ]


def _sensor(device: str, channels: Channels, part: int, scales: dict[Channel, float]) -> OpenSensor:
    first = _first(channels)
    span, scaled = first.spans[part], {}
    for quantity, channel in channels.items():
        rows = channel.rows
        if part == 0 and len(rows.spans) > len(first.spans):
            problem = rows.source.error(
                f"its time goes back where that of {first.source.name} does not. "
                "Give files from one recording.",
                rows.spans[len(first.spans)].line,
            )
            warn(f"Left out the rest of {problem}")
        own = rows.spans[min(part, len(rows.spans) - 1)]
        if own is span or (own.first_s <= span.last_s and span.first_s <= own.last_s):
            scaled[quantity] = ScaledSpan(own, channel.axes, scales.get(channel, 1.0))
            continue
        problem = rows.source.error(
            f"its times do not overlap those of {first.source.name}. Give files from one recording."
        )
        if quantity == "gravity":
            raise problem
        warn_left_out(problem)
    position = canonical_position(first.key.position) or first.layout.position
    return OpenSensor(device, position, span, scaled, first.labels)
