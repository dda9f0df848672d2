"""Puts a stand-in for gravity into acceleration that was recorded without it.

A foot that lands jolts the body and pushes it up. So 1 g is added in the direction that the
acceleration takes at its jolts, and to which it is skewed. That is enough to tell the activity,
but too rough to tell how the sensor lies.
"""

import numpy as np

from edgehar.arrays import Bools, Floats, Ints
from edgehar.recordings.motion import quantile
from edgehar_devices.units import GRAVITY_M_S2

_JOLT_S, _NOISE_S, _STEP_S = 0.04, 0.08, 0.5
_SKEW_WEIGHT = 0.4
_BLOCK_S = 2.0
_BLOCKS_AROUND = 6
_MOVING_M_S2 = 0.5


class StandInGravity:
    """Follows one sensor through the chunks of its recording. It turns only while that moves."""

    def __init__(self) -> None:
        self._votes: Floats = np.empty((0, 3))
        self._up: Floats | None = None

    def added_to(self, time: Floats, linear: Floats) -> Floats:
        firsts = np.flatnonzero(np.diff((time - time[0]) // _BLOCK_S, prepend=-1))
        step_s = quantile(np.diff(time, append=np.inf), 0.5)
        votes, is_moving = _votes(linear.astype(float), firsts, max(step_s, 1e-4))
        votes = np.concatenate([self._votes, votes[is_moving]])
        ups = _unit(_moving_mean(votes, 2 * _BLOCKS_AROUND))[len(self._votes) :]
        start = self._up if self._up is not None else ups[0] if len(ups) else np.array([0, 0, 1.0])
        counts = np.diff(firsts, append=len(time))
        blocks_moved = np.cumsum(np.repeat(is_moving / counts, counts))
        knots = np.vstack([start, ups]).T
        up = _unit(np.stack([np.interp(blocks_moved, range(len(k)), k) for k in knots], axis=1))
        self._votes, self._up = votes[-_BLOCKS_AROUND:], up[-1]
        total: Floats = linear + GRAVITY_M_S2 * up
        return total


def _votes(linear: Floats, firsts: Ints, step_s: float) -> tuple[Floats, Bools]:
    """For each block, where up seems to be, and whether it moves enough to tell."""
    counts = np.diff(firsts, append=len(linear))[:, None]

    def mean(values: Floats) -> Floats:
        means: Floats = np.add.reduceat(values, firsts) / counts
        return means

    def centred(values: Floats) -> Floats:
        return values - np.repeat(mean(values), counts[:, 0], axis=0)

    def correlation(vectors: Floats, sizes: Floats) -> Floats:
        sizes = centred(sizes)
        return mean(vectors * sizes) / np.sqrt(mean(_squares(vectors)) * mean(sizes**2) + 1e-12)

    motion, lag = centred(linear), max(1, round(_JOLT_S / step_s))
    padded = np.pad(linear, [(lag, lag), (0, 0)], "edge")
    jolts = np.sqrt(_squares(padded[2 * lag :] - padded[: -2 * lag]))
    bounce = _moving_mean(linear, _NOISE_S / step_s) - _moving_mean(linear, _STEP_S / step_s)
    votes = correlation(bounce, jolts) + _SKEW_WEIGHT * correlation(motion, _squares(motion))
    return votes, mean(_squares(motion))[:, 0] > _MOVING_M_S2**2


def _squares(vectors: Floats) -> Floats:
    squares: Floats = (vectors**2).sum(axis=1, keepdims=True)
    return squares


def _unit(vectors: Floats) -> Floats:
    lengths = np.sqrt(_squares(vectors))
    return np.where(lengths > 1e-9, vectors / np.maximum(lengths, 1e-9), [0, 0, 1.0])


def _moving_mean(vectors: Floats, width: float) -> Floats:
    sums, at = np.cumsum(np.vstack([np.zeros(3), vectors]), axis=0), np.arange(len(vectors))
    low, high = (at - int(width / 2)).clip(min=0), (at + int(width / 2) + 1).clip(max=len(at))
    means: Floats = (sums[high] - sums[low]) / (high - low)[:, None]
    return means
