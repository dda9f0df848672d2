"""What the files of all loggers have in common: decoded samples, offered as a table."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import ClassVar, NamedTuple

import numpy as np

from edgehar.arrays import Floats
from edgehar.errors import warn
from edgehar.recordings.containers.source_file import SourceFile
from edgehar.recordings.options import ReadingOptions
from edgehar.recordings.tables.dates import DateReader
from edgehar.recordings.tables.table import SAMPLE_ROWS, Batch, Columns, SkippedRows
from edgehar_devices.positions import SITES, canonical_position, site_of

_HEADER = ("time (s)", "ax (g)", "ay (g)", "az (g)", "gx (deg/s)", "gy (deg/s)", "gz (deg/s)")


class Decoded(NamedTuple):
    time: Floats
    """Seconds since 1970 on the logger's clock, which is set to local time."""
    values: Floats
    """Acceleration in g, and then rotation in deg/s if there is any."""
    is_held: bool = False
    """As for a `Batch`."""


class LoggerTable(ABC):
    maker: ClassVar[str]
    block_name: ClassVar[str]
    """What its maker calls the chunks of the file, each of which is sound or damaged."""
    position: str | None = None
    subject = ""

    def __init__(self, source: SourceFile, options: ReadingOptions) -> None:
        self.source = source
        self.header_line: int | None = None
        self.preamble: list[str] = []
        self.damaged_blocks = 0
        first = next((part for part in self.decode() if len(part.time)), None)
        if first is None:
            raise source.error(
                f"this file of {self.maker}'s has no sound {self.block_name} of raw samples. "
                "Download it from the logger again."
            )
        rows = np.column_stack((first.time, first.values))[:SAMPLE_ROWS]
        self.header = list(_HEADER[: rows.shape[1]])
        self.sample = [list(map(str, row)) for row in rows.tolist()]

    @staticmethod
    @abstractmethod
    def matches(source: SourceFile) -> bool: ...

    @abstractmethod
    def decode(self) -> Iterator[Decoded]:
        """The samples from the start, in chunks of one width. Counts the `damaged_blocks`."""

    def batches(
        self, columns: Columns, dates: DateReader | None, damaged: SkippedRows
    ) -> Iterator[Batch]:
        self.damaged_blocks, first = 0, 1
        for time, values, is_held in self.decode():
            chosen = values[:, [index - 1 for index in columns.values]].astype(np.float32)
            yield Batch(np.arange(first, first + len(time)), time, chosen, {}, is_held)
            first += len(time)
        if count := self.damaged_blocks:
            blocks = f"{count:,} damaged {self.block_name}{'s' * (count > 1)}"
            warn(f"{self.source.name}: skipped {blocks}. That time has no samples.")


def known_position(name: str) -> str | None:
    """A logger's note of where it was worn is free text, and often no place that we know."""
    position = canonical_position(name)
    return position if site_of(position) in SITES else None
