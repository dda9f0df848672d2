"""One sensor's rows, set aside so that they can be read again in any order.

A file may hold a day of one sensor and then a day of the next, and its units show only in the
whole of it. So it is parsed once into rows that overflow into a temporary file.
"""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from typing import IO, Any

import numpy as np

from edgehar.errors import RecordingError

Rows = np.ndarray[Any, np.dtype[np.void]]
"""Records of `line`, `label`, `time` and `values`."""
ROW_FIELDS = [("time", "f8"), ("line", "u4"), ("label", "u4")]


def joined(parts: Sequence[Rows]) -> Rows:
    # As plain bytes, since numpy copies records a field at a time.
    whole: Rows = np.concatenate([part.view(f"V{part.itemsize}") for part in parts])
    return whole.view(parts[0].dtype)


class Spool:
    """Keeps blocks of rows in memory up to a budget, and on disk after that."""

    def __init__(self, memory_bytes: float) -> None:
        self._room_bytes = memory_bytes
        self._file: IO[bytes] | None = None

    def store(self, rows: Rows) -> Rows | int:
        """Return the rows themselves, or where on disk they start."""
        self._room_bytes -= rows.nbytes
        if self._room_bytes >= 0:
            return rows
        import tempfile

        try:
            self._file = self._file or tempfile.TemporaryFile()  # noqa: SIM115
            offset = self._file.seek(0, 2)
            self._file.write(rows.tobytes())
            self._file.flush()
        except OSError as error:
            raise RecordingError(
                f"A long recording needs room in a temporary folder: {error.strerror}. "
                "Set TMPDIR to a folder that has some."
            ) from error
        return offset

    def load(self, block: Rows | int, dtype: np.dtype[np.void], start: int, stop: int) -> Rows:
        if not isinstance(block, int):
            return block[start:stop]
        assert self._file
        self._file.seek(block + start * dtype.itemsize)
        return np.frombuffer(self._file.read((stop - start) * dtype.itemsize), dtype)

    def close(self) -> None:
        if self._file:
            self._file.close()


class StoredRows:
    def __init__(self, spool: Spool, dtype: np.dtype[np.void]) -> None:
        self.is_newest_first = False
        self.held_lines: list[int] = []
        """Of the rows whose values hold from the row before them on."""
        self.stamps: dict[float, str] = {}
        """By time, the dates of enough rows to tell each offset from UTC."""
        self._spool, self._dtype = spool, dtype
        self._blocks: list[Rows | int] = []
        self._starts = [0]

    def __len__(self) -> int:
        return self._starts[-1]

    @property
    def first_line(self) -> int:
        return int(self.read(0, 1)["line"][0])

    def append(self, rows: Rows) -> None:
        self._blocks.append(self._spool.store(rows))
        self._starts.append(len(self) + len(rows))

    def read(self, start: int, stop: int) -> Rows:
        """Rows `start` to `stop`, oldest first. They may be shared, so copy before changing."""
        if self.is_newest_first:
            return self._read(len(self) - stop, len(self) - start)[::-1].copy()
        return self._read(start, stop)

    def stretches(self, count: int, length: int) -> Iterator[Rows]:
        """Up to `count` runs of `length` rows, spread evenly over them all."""
        count = max(1, min(count, len(self) // length))
        for index in range(count):
            start = index * (len(self) - length) // max(1, count - 1)
            yield self.read(start, min(start + length, len(self)))

    def _read(self, start: int, stop: int) -> Rows:
        parts = []
        index = bisect_right(self._starts, start) - 1
        while start < stop:
            first, end = self._starts[index], min(stop, self._starts[index + 1])
            parts.append(
                self._spool.load(self._blocks[index], self._dtype, start - first, end - first)
            )
            start, index = end, index + 1
        return parts[0] if len(parts) == 1 else joined(parts)
