"""Movesense: packets with one time for several samples, under keys that vary with the app."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from edgehar.recordings.containers.documents.json_stream import Rows, json_items, starts_json
from edgehar.recordings.containers.source_file import SourceFile

_ARRAYS = {
    "ArrayAcc": ("Accelerometer", "m/s2"),
    "ArrayGyro": ("Gyroscope", "deg/s"),
    "ArrayMagn": ("Magnetometer", "uT"),
}


class _Packet(NamedTuple):
    time: float
    samples: list[dict[str, Any]]
    step: float
    """Between the samples of the packet before."""


def matches(source: SourceFile) -> bool:
    return starts_json(source, rb'"Array(?:Acc|Gyro|Magn)"|\A\{\s*"Meas"\s*:|"Meas[A-Z]\w+"\s*:')


def rows_of(source: SourceFile) -> Iterator[Rows]:
    """A packet is held until the next, whose time tells how far apart its samples are."""
    held: dict[str, _Packet] = {}
    for array, time, samples in _packets(source):
        step = 0.0
        if before := held.get(array):
            step = (time - before.time) / len(before.samples)
            if step <= 0 or 0 < 1.5 * before.step < step:  # Some packets were lost.
                step = before.step
            yield _spaced(array, before, step)
        held[array] = _Packet(time, samples, step)
    for array, last in held.items():
        yield _spaced(array, last, last.step)


def _packets(source: SourceFile) -> Iterator[tuple[str, float, list[dict[str, Any]]]]:
    for _, item in json_items(source):
        for packet in (item, *item.values()) if isinstance(item, dict) else ():
            time = packet.get("Timestamp") if isinstance(packet, dict) else None
            if not (isinstance(time, int | float) and abs(time) < 1e20):
                continue
            for array in _ARRAYS:
                samples = packet.get(array)
                if samples and isinstance(samples, list) and set(map(type, samples)) == {dict}:
                    yield array, time, samples


def _spaced(array: str, packet: _Packet, step: float) -> Rows:
    name, unit = _ARRAYS[array]
    header = ["time", *(f"{name} {axis} ({unit})" for axis in "xyz")]
    samples = enumerate(packet.samples)
    return name, header, ([packet.time + n * step, *map(each.get, "xyz")] for n, each in samples)
