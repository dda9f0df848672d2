"""Axivity's `.cwa`, from the AX3 and the AX6: sectors of 512 bytes, each with its own checksum."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any
from urllib.parse import parse_qs

import numpy as np

from edgehar.arrays import Floats
from edgehar.recordings.containers.source_file import SourceFile
from edgehar.recordings.options import ReadingOptions
from edgehar.recordings.tables.loggers.logger_table import Decoded, LoggerTable

Sectors = np.ndarray[Any, np.dtype[np.void]]

_SECTOR = np.dtype(
    [
        ("mark", "S4"),
        ("fraction", "<u2"),
        ("session", "<u4"),
        ("sequence", "<u4"),
        ("stamp", "<u4"),
        ("scales", "<u2"),
        ("temperature_events_battery", "V4"),
        ("rate", "u1"),
        ("form", "u1"),
        ("offset", "<i2"),
        ("count", "<u2"),
        ("data", "u1", 480),
        ("checksum", "<u2"),
    ]
)
_DATA_MARK = b"AX\xfc\x01"
_NOTES = slice(64, 512)
_PACKED = 0x30
_CAPACITY = np.zeros(256, int)
_CAPACITY[[_PACKED, 0x32, 0x62, 0x92]] = 120, 80, 40, 26
"""Samples in a sector, by its form: the number of axes, and then the bytes of each."""
_MARGIN = 8
"""A sector's time may be that of a sample a few sectors away."""


class CwaTable(LoggerTable):
    maker = "Axivity"
    block_name = "sector"

    @staticmethod
    def matches(source: SourceFile) -> bool:
        return source.start.startswith(b"MD\xfc") or source.start[1024:1028] == _DATA_MARK

    def __init__(self, source: SourceFile, options: ReadingOptions) -> None:
        notes = source.start[_NOTES].rstrip(b" \0\xff").decode(errors="replace")
        self.subject = parse_qs(notes).get("_sc", [""])[0]
        super().__init__(source, options)

    def decode(self) -> Iterator[Decoded]:
        """Each block is timed with the end of the one before, so that no seam shows."""
        window, done = np.empty(0, "V512"), 0
        for fresh in self._sound_sectors():
            window = np.concatenate([window, fresh])
            ready = max(done, len(window) - _MARGIN)
            yield from _decoded(window.view(_SECTOR), done, ready)
            dropped = max(0, ready - _MARGIN)
            window, done = window[dropped:], ready - dropped
        yield from _decoded(window.view(_SECTOR), done, len(window))

    def _sound_sectors(self) -> Iterator[Sectors]:
        header_bytes = 4 + int.from_bytes(self.source.start[2:4], "little")
        skipped = header_bytes // 512 if self.source.start.startswith(b"MD") else 2
        form = None
        for block in self.source.blocks():
            sectors = np.frombuffer(block, _SECTOR, len(block) // 512)[skipped:]
            words, skipped = sectors.view("<u2").reshape(-1, 256), 0
            is_sound = (
                (sectors["mark"] == _DATA_MARK)
                & (words.sum(1, dtype=np.uint16) == 0)
                & (sectors["count"] <= _CAPACITY[sectors["form"]])
                & (sectors["count"] > 0)
                & (sectors["stamp"] > 0)
            )
            if is_sound.any():
                form = form or sectors["form"][is_sound][0]
                is_sound &= sectors["form"] == form
            is_blank = (words == words[:, :1]).all(1)
            self.damaged_blocks += int((~is_sound & ~is_blank).sum()) + bool(len(block) % 512)
            yield sectors.view("V512")[is_sound]


def _decoded(sectors: Sectors, start: int, stop: int) -> Iterator[Decoded]:
    """Sectors `start` to `stop`, timed by all. The true rate is some percent off the set one."""
    rate_hz = 3200 / 2.0 ** (15 - (sectors["rate"] & 15))
    fraction_s = np.where(sectors["fraction"] >> 15, (sectors["fraction"] & 0x7FFF) / 2**15, 0)
    # The logger takes the fraction off the offset, for readers that know only whole seconds.
    stamped = sectors["offset"] + np.floor(fraction_s * np.floor(rate_hz))
    stamp_s = _seconds(sectors["stamp"]) + fraction_s
    counts = sectors["count"].astype(int)
    pauses_s = np.diff(stamp_s - stamped / rate_hz) - (counts / rate_hz)[:-1]
    is_break = (np.diff(sectors["sequence"]) != 1) | (np.abs(pauses_s) > 1)
    for first, after in pairwise([0, *np.flatnonzero(is_break) + 1, len(sectors)]):
        begin, end = max(first, start), min(after, stop)
        if begin < end:
            segment, step_s = slice(first, after), 1 / rate_hz[first]
            edges = np.append(0, np.cumsum(counts[segment]))
            anchors, at = np.unique(edges[:-1] + stamped[segment], return_index=True)
            numbers = np.arange(edges[begin - first], edges[end - first])
            origins_s = np.interp(numbers, anchors, stamp_s[segment][at] - anchors * step_s)
            yield Decoded(origins_s + numbers * step_s, _values(sectors[begin:end]))


def _seconds(stamps: Any) -> Floats:
    """From the top, 6 bits of years since 2000, 4 of months, 5 of days, 5, 6 and 6 of the clock."""
    bits = stamps.astype(np.int64)
    months = (30 + (bits >> 26)) * 12 + (bits >> 22 & 15) - 1
    days = months.astype("M8[M]").astype("M8[D]").astype(np.int64) + (bits >> 17 & 31) - 1
    seconds: Floats = (
        days * 86400.0 + (bits >> 12 & 31) * 3600 + (bits >> 6 & 63) * 60 + (bits & 63)
    )
    return seconds


def _values(sectors: Sectors) -> Floats:
    form, data = int(sectors["form"][0]), np.ascontiguousarray(sectors["data"])
    capacity, axes = _CAPACITY[form], form >> 4
    if form == _PACKED:  # Three numbers of 10 bits, under an exponent of 2.
        words = data.view("<u4")[..., None]
        tens = (words << np.array([22, 12, 2], np.uint32)).view(np.int32) >> 22
        counts = tens << (words >> 30).view(np.int32)
    else:
        counts = data.view("<i2")[:, : capacity * axes].reshape(-1, capacity, axes)
    scales = sectors["scales"].astype(int)[:, None, None]
    if axes == 3:
        values = counts / 2 ** (8 + (scales >> 13))
    else:
        range_deg_s = 8000 / 2 ** np.where(scales >> 10 & 7, scales >> 10 & 7, 2)
        acc, gyro = counts[..., 3:6] / 2 ** (8 + (scales >> 13)), counts[..., :3] / 2**15
        values = np.concatenate([acc, gyro * range_deg_s], axis=2)
    filled: Floats = values[np.arange(capacity) < sectors["count"][:, None]]
    return filled
