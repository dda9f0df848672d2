"""Filters faster signals down to the 50 Hz at which the tables keep them."""

import math
from fractions import Fraction

import numpy as np
from scipy.signal import resample_poly

from edgehar.arrays import Floats
from edgehar_trainer.datasets.archive import File

RATE_HZ = 50
_SLOWEST_HZ, _FASTEST_HZ = 10, 2000


def from_rate(file: File, values: Floats, rate_hz: float) -> tuple[Floats, Floats]:
    """Times from 0, and values, of a signal that was sampled evenly."""
    _check(file, values)
    ratio = RATE_HZ / Fraction(str(rate_hz))
    slower = resample_poly(values, ratio.numerator, ratio.denominator, axis=0, padtype="line")
    return np.arange(len(slower)) / RATE_HZ, slower


def from_clock(
    file: File, time: Floats, values: Floats, nominal_hz: int | None = None
) -> tuple[Floats, Floats]:
    """Times from `time[0]`, and values, of a signal whose clock is uneven and may repeat.

    `nominal_hz` spares the filter a signal that is faster only by its clock's error.
    """
    _check(file, np.column_stack([time, values]))
    span_s = time[-1] - time[0]
    if not _SLOWEST_HZ * span_s <= len(time) <= _FASTEST_HZ * span_s:
        raise file.error(f"its clock gives {span_s:.3g} s for {len(time)} rows")
    # A grid coarser than the samples would alias before the filter could act.
    rate_hz = nominal_hz or RATE_HZ * math.ceil(round((len(time) - 1) / span_s) / RATE_HZ)
    grid = np.arange(time[0], time[-1], 1 / rate_hz)
    elapsed, slower = from_rate(file, interpolated(grid, time, values), rate_hz)
    return time[0] + elapsed, slower


def interpolated(at: Floats, time: Floats, values: Floats) -> Floats:
    order = np.argsort(time, kind="stable")
    return np.column_stack([np.interp(at, time[order], axis) for axis in values[order].T])


def _check(file: File, values: Floats) -> None:
    if len(values) < 2:
        raise file.error("it has too few rows")
    if not np.isfinite(values).all():
        raise file.error("it has a value that is not a number")
