"""One sensor's rows, set aside so that they can be read again in any order.

A file may hold a day of one sensor and then a day of the next, and its units show only in the
whole of it. So it is parsed once into rows that overflow into a temporary file.
"""

import os
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from typing import IO, Any

import numpy as np

Rows = np.ndarray[Any, np.dtype[np.void]]
"""Records of `line`, `label`, `time` and `values`."""
ROW_FIELDS = [("time", "f8"), ("line", "u4"), ("label", "u4")]


def joined(parts: Sequence[Rows]) -> Rows:
    # As plain bytes, since numpy copies records a field at a time.
    whole: Rows = np.concatenate([part.view(f"V{part.itemsize}") for part in parts])
    return whole.view(parts[0].dtype)


class StoredRows:
    def __init__(self, spool: IO[bytes], dtype: np.dtype[np.void]) -> None:
        self.is_newest_first = False
        self.last_time = 0.0
        self.held_lines: list[int] = []
        """Of the rows whose values hold from the row before them on."""
        self.stamps: dict[float, str] = {}
        """By time, the dates of enough rows to tell each offset from UTC."""
        self._spool, self._dtype = spool, dtype
        self._offsets: list[int] = []
        """Where each block of rows lies in the spool."""
        self._starts = [0]

    def __len__(self) -> int:
        return self._starts[-1]

    @property
    def first_line(self) -> int:
        return int(self.read(0, 1)["line"][0])

    def append(self, rows: Rows) -> None:
        self._offsets.append(self._spool.seek(0, os.SEEK_END))
        self._spool.write(rows.tobytes())
        self._spool.flush()
        self.last_time = rows["time"][-1]
        self._starts.append(len(self) + len(rows))

    def read(self, start: int, stop: int) -> Rows:
        """Rows `start` to `stop`, oldest first. Copy them before you change them."""
        if self.is_newest_first:
            return self._read(len(self) - stop, len(self) - start)[::-1].copy()
        return self._read(start, stop)

    def stretches(self, count: int, length: int) -> Iterator[Rows]:
        """Up to `count` stretches of `length` rows, spread evenly over them all."""
        count = max(1, min(count, len(self) // length))
        for index in range(count):
            start = index * (len(self) - length) // max(1, count - 1)
            yield self.read(start, min(start + length, len(self)))

    def _read(self, start: int, stop: int) -> Rows:
        parts, size = [], self._dtype.itemsize
        index = bisect_right(self._starts, start) - 1
        while start < stop:
            end = min(stop, self._starts[index + 1])
            self._spool.seek(self._offsets[index] + (start - self._starts[index]) * size)
            parts.append(self._spool.read((end - start) * size))
            start, index = end, index + 1
        return np.frombuffer(b"".join(parts), self._dtype)
