"""Fills the time that a logger slept, of which only one row is stored."""

import math
from collections.abc import Iterator

import numpy as np

from edgehar.recordings.clocks.row_store import Rows

_RATE_HZ = 10
"""The lowest that the recognizer asks for. More would say nothing more of a constant."""
_CHUNK_ROWS = 2**12


def filled(chunks: Iterator[Rows], held_lines: list[int]) -> Iterator[Rows]:
    """The chunks, with copies of each held row that reach back to the row before it."""
    lines, latest_s = np.array(held_lines), math.inf
    for rows in chunks:
        start = 0
        for at in np.flatnonzero(np.isin(rows["line"], lines)).tolist():
            if at:
                yield rows[start:at]
                latest_s = rows["time"][at - 1]
            if latest_s < math.inf:
                yield from _copies(rows[at : at + 1], latest_s)
            start = at
        yield rows[start:]
        latest_s = rows["time"][-1]


def _copies(row: Rows, after_s: float) -> Iterator[Rows]:
    until_s = float(row["time"][0])
    for most in range(round((until_s - after_s) * _RATE_HZ) - 1, 0, -_CHUNK_ROWS):
        steps_back = np.arange(most, max(most - _CHUNK_ROWS, 0), -1)
        copies = row.repeat(len(steps_back))
        copies["time"] = until_s - steps_back / _RATE_HZ
        yield copies
