"""What the signal itself says of its units.

Rotation is judged against the acceleration that goes with it: in real recordings, each m/s² of
variation comes with 0.05 to 1 rad/s, which is 3 to 60 deg/s.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from edgehar.arrays import Floats
from edgehar.recordings.clocks.timed_rows import TimedRows
from edgehar.recordings.motion import Motion, quantile
from edgehar.recordings.tables.table import Triple

_WINDOW_S = 2.0
_STRETCHES, _WINDOWS_IN_A_STRETCH = 12, 4
_ACC_NOISE_M_S2 = 0.02


@dataclass(frozen=True, eq=False)
class Channel:
    """One quantity of one sensor, in the file's unit."""

    rows: TimedRows
    triple: Triple
    axes: slice
    """Where it lies among the values of a row."""
    motion: Motion

    def windows(self) -> tuple[Floats, float]:
        """`[3, windows, samples]`, and the seconds from one sample to the next."""
        windows, step_s = _windows(self.rows)
        return windows[self.axes], step_s


def _windows(timed: TimedRows) -> tuple[Floats, float]:
    """`[values, windows, samples]`, from all along the rows."""
    span = timed.spans[0]
    stored, step_s = span.spacing.stored, max(span.spacing.step * span.unit_s, 1e-4)
    length = min(len(stored), max(4, round(_WINDOW_S / step_s)))
    stretches = stored.stretches(_STRETCHES, length * _WINDOWS_IN_A_STRETCH)
    values = np.concatenate([rows["values"][: len(rows) // length * length] for rows in stretches])
    by_axis = np.ascontiguousarray(values.T, np.float64)
    windows = by_axis.reshape(-1, len(values) // length, length)
    if (is_missing := np.isnan(windows)).any():  # A missing value must not cost its window.
        counts = (~is_missing).sum(2, keepdims=True)
        means = np.nansum(windows, 2, keepdims=True) / np.where(counts, counts, np.nan)
        windows = np.where(is_missing, means, windows)
    return windows, step_s


def measure_channels(timed: TimedRows) -> Iterator[tuple[str, Channel]]:
    triples, (windows, _) = timed.layout.columns.triples, _windows(timed)
    axes = windows.reshape(-1, 3, *windows.shape[1:])
    for at, quantity in enumerate(timed.quantities):
        motion = Motion.of(axes[at])
        if quantity == "gravity":  # From a filter, it is as far off 1 g as a moving sensor's mean.
            motion = Motion(*[np.nan_to_num(motion.size)] * 3)
        yield quantity, Channel(timed, triples[quantity], slice(3 * at, 3 * at + 3), motion)


def likely_zero_count(acc: Channel) -> int | None:
    """The reading for 0 g, if these are counts that are never negative, as from an ADC.

    Their vectors then all lie near the diagonal, which a worn sensor's own seldom do for long.
    """
    windows, _ = acc.windows()
    if acc.motion.typical_length() < 50 or not (windows.min() >= 0 and (windows % 1 == 0).all()):
        return None
    cosines = windows.mean(2).sum(0) / np.maximum(np.sqrt(3) * acc.motion.steady, 1e-9)
    return 2 ** round(np.log2(windows.mean())) if cosines.min() > 0.94 else None


def evident_gyro_unit(gyros: Sequence[Motion], acc_deviations_m_s2: Sequence[float]) -> str | None:
    """The unit of rotation in some recordings of one device, if they leave no doubt."""
    pooled = Motion.pooled(gyros)
    if not (pooled.deviation > 0).any():
        return "rad/s"
    if pooled.is_too_fast("rad/s"):
        return "deg/s"
    ratios = [
        np.nanmean(gyro.deviation) / (acc_deviation + _ACC_NOISE_M_S2)
        for gyro, acc_deviation in zip(gyros, acc_deviations_m_s2, strict=True)
        if acc_deviation > 1e-3 and (gyro.deviation > 0).any()
    ]
    if not ratios:
        return None
    ratio = quantile(np.array(ratios), 0.5)
    return "rad/s" if ratio < 1.5 else "deg/s" if ratio > 3 else None
