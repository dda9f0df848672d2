"""Low-pass filtering and resampling in one step, from the samples' own times.

Each sample holds from halfway after the one before it to halfway before the next. That staircase
is convolved with a windowed sinc, exactly, and read at the grid's times. So any rate, jitter or
gap needs no special case, and nothing above half the grid's rate is folded back.
"""

import numpy as np

from edgehar.arrays import Floats

REACH_PERIODS = 3
"""How far the filter looks to either side, in periods of the grid."""

_CUTOFF_OF_RATE = 0.42
_PIECE = 32


def _step_response() -> tuple[Floats, Floats]:
    edges = np.linspace(-REACH_PERIODS, REACH_PERIODS, 97)
    lag = (edges[1:] + edges[:-1]) / 2
    kernel = np.sinc(2 * _CUTOFF_OF_RATE * lag) * np.cos(np.pi * lag / (2 * REACH_PERIODS)) ** 2
    return edges, np.concatenate([[0], np.cumsum(kernel) / kernel.sum()])


_LAGS, _RESPONSE = _step_response()


def resample(time: Floats, values: Floats, first: int, count: int) -> Floats:
    """Return `[count, channels]` values at the grid points from `first` on.

    `time` rises, and is measured in periods of the grid. The end samples hold for ever.
    """
    if count > _PIECE:
        starts = range(first, first + count, _PIECE)
        return np.concatenate(
            [resample(time, values, at, min(_PIECE, first + count - at)) for at in starts]
        )
    low, high = time.searchsorted((first - REACH_PERIODS, first + count - 1 + REACH_PERIODS))
    near = slice(max(low - 1, 0), high + 1)
    time, values = time[near], values[near]
    lags = np.arange(first, first + count)[:, None] - (time[1:] + time[:-1]) * 0.5
    result: Floats = np.interp(lags, _LAGS, _RESPONSE).dot(values[1:] - values[:-1]) + values[0]
    return result
