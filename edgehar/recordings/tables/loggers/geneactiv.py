"""GENEActiv's `.bin`, which is text: settings, and then pages of samples in hexadecimal."""

import math
from collections.abc import Iterator
from datetime import datetime, timezone

import numpy as np

from edgehar.recordings.containers.source_file import SourceFile
from edgehar.recordings.containers.text_lines import first_lines, read_lines
from edgehar.recordings.options import ReadingOptions
from edgehar.recordings.tables.loggers.logger_table import Decoded, LoggerTable, known_position
from edgehar.recordings.tables.text_table import settings_in

_SAMPLE_BYTES = 6
"""Twelve bits each for x, y and z, and twelve for the light and the button."""
_PAGE_BYTES = 300 * _SAMPLE_BYTES


class GeneactivTable(LoggerTable):
    maker = "GENEActiv"
    block_name = "page"

    @staticmethod
    def matches(source: SourceFile) -> bool:
        return source.start.startswith(b"Device Identity") and b"Serial Code:" in source.start

    def __init__(self, source: SourceFile, options: ReadingOptions) -> None:
        settings = settings_in(first_lines(source)[:200])
        try:
            self._gains, self._offsets = (
                np.array([int(settings[axis + name]) for axis in "xyz"], np.int32)
                for name in ("gain", "offset")
            )
            if not self._gains.all():
                raise ValueError
        except (KeyError, ValueError, OverflowError):
            raise source.error(
                "it lacks its calibration. Download it from the logger again."
            ) from None
        self.position = known_position(settings.get("devicelocationcode", ""))
        self.subject = settings.get("subjectcode", "")
        super().__init__(source, options)

    def decode(self) -> Iterator[Decoded]:
        page: dict[str, str] | None = None
        for block in read_lines(self.source):
            pages = []
            for line in filter(None, block.lines):
                name, colon, value = line.partition(":")
                if line.startswith("Recorded Data"):
                    self.damaged_blocks += page is not None
                    page = {}
                elif page is not None and colon:
                    page[name] = value.strip()
                elif page is not None:
                    try:
                        pages.append(self._page(page, line, is_last=not block.ended))
                    except (KeyError, ValueError):
                        self.damaged_blocks += 1
                    page = None
            if pages:
                times, values, _ = zip(*pages, strict=True)
                yield Decoded(np.concatenate(times), np.concatenate(values))

    def _page(self, fields: dict[str, str], digits: str, is_last: bool) -> Decoded:
        start = datetime.strptime(fields["Page Time"], "%Y-%m-%d %H:%M:%S:%f")
        rate_hz = float(fields["Measurement Frequency"].removesuffix("Hz").replace(",", "."))
        data = bytes.fromhex(digits[: len(digits) - len(digits) % (2 * _SAMPLE_BYTES)])
        if not (1 <= rate_hz < math.inf and (len(data) == _PAGE_BYTES or is_last)):
            raise ValueError
        octets = np.frombuffer(data, np.uint8).reshape(-1, _SAMPLE_BYTES).astype(np.uint16)
        pairs = octets[:, [0, 1, 3]] << 8 | octets[:, [1, 2, 4]]
        counts = (pairs << np.array([0, 4, 0], np.uint16)).astype(np.int16) >> 4
        time = start.replace(tzinfo=timezone.utc).timestamp() + np.arange(len(counts)) / rate_hz
        return Decoded(time, (100.0 * counts - self._offsets) / self._gains)
