"""One device's recent clean samples, and its sliding window on the model's grid."""

import math
from dataclasses import dataclass

import numpy as np

from edgehar.arrays import Floats
from edgehar.signal.gate import Piece
from edgehar.signal.resampler import REACH_PERIODS, Grid


@dataclass(slots=True)
class Run:
    """The recent part of a stretch of samples without a gap."""

    start_s: float
    stop_s: float
    time: Floats
    values: Floats


class Track:
    def __init__(self, window_samples: int, channels: int) -> None:
        self.newest_s = -math.inf
        self._runs: list[Run] = []
        self._window: Floats = np.zeros((window_samples, channels), np.float32)
        self._window_of: tuple[Run | None, Grid | None, int] = (None, None, 0)

    def extend(self, piece: Piece, keep_from_s: float) -> None:
        """Add `piece`, and forget what no window will need."""
        self.newest_s = piece.time.item(-1)
        if piece.starts_run:
            start_s = piece.time.item(0)
            self._runs = [run for run in self._runs if keep_from_s < run.stop_s < start_s]
            self._runs.append(Run(start_s, self.newest_s, piece.time, piece.values))
            return
        run = self._runs[-1]
        first = run.time.searchsorted(keep_from_s)
        run.time = np.concatenate((run.time[first:], piece.time))
        run.values = np.concatenate((run.values[first:], piece.values))
        run.stop_s = self.newest_s

    def run_over(self, start_s: float, stop_s: float) -> Run | None:
        for run in self._runs:
            if run.start_s <= start_s and stop_s <= run.stop_s:
                return run
        return None

    def window(self, run: Run, grid: Grid, end: int) -> Floats:
        """The window that ends before grid point `end`. Only its new part is resampled."""
        length = len(self._window)
        last_run, last_grid, last_end = self._window_of
        new = min(end - last_end, length) if run is last_run and grid is last_grid else length
        self._window[: length - new] = self._window[new:]
        self._window[length - new :] = grid.resample(run.time, run.values, end - new, new)
        is_final = run.stop_s >= grid.time_s(end - 1 + REACH_PERIODS)
        self._window_of = (run if is_final else None, grid, end)
        return self._window
