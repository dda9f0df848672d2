"""The last guard: holds what was read, in SI units, against what a worn sensor can measure."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from edgehar.arrays import Floats
from edgehar.errors import warn
from edgehar.recordings.assembly.open_recording import OpenSensor
from edgehar.recordings.motion import Motion, quantile
from edgehar_devices.units import GRAVITY_M_S2

_ENOUGH_ROWS, _BURST_ROWS = 100, 16
_CHUNKS_SEARCHED = 8
_FASTEST_HZ = 3_500.0
"""No logger that is worn samples faster."""
_STEP_S = 0.25
_STEPS_IN_A_WINDOW = 8
_TURNING_RAD = 0.05
_FEWEST_TURNS = 12
_LIKELY_RATIOS = (1 / 35, 12)
"""Of the gyroscope's turning to gravity's. Steps shake gravity's direction, hence the width."""


def check_physics(name: str, sensor: OpenSensor) -> None:
    """Looks at the start alone, since a wrong unit or rate holds throughout."""
    chunks = islice(sensor.chunks(), _CHUNKS_SEARCHED)
    if chunk := next((each for each in chunks if len(each.time) >= _ENOUGH_ROWS), None):
        for problem in _problems(chunk.time, chunk.acc, chunk.gyro, sensor.lacks_gravity):
            warn(f"{name}: {problem}")


def _problems(time: Floats, acc: Floats, gyro: Floats | None, lacks_gravity: bool) -> Iterator[str]:
    rate_hz = _BURST_ROWS / quantile(time[_BURST_ROWS:] - time[:-_BURST_ROWS], 0.5)
    if rate_hz > _FASTEST_HZ:
        yield (
            f"{rate_hz:,.0f} Hz is faster than worn sensors sample. If the times are in another "
            "unit, correct them with --time-unit or --rate-hz."
        )
    size = max(1, round(_STEP_S * rate_hz))
    if lacks_gravity or len(time) < size * _STEPS_IN_A_WINDOW:
        return
    motion = Motion.of(_blocks(acc, size * _STEPS_IN_A_WINDOW))
    if not motion.fits_gravity(GRAVITY_M_S2):
        size_g = motion.typical_length() / GRAVITY_M_S2
        yield (
            f"gravity comes to {size_g:.3g} g, not 1 g. Check the unit, and give it with "
            "--acc-unit or --counts-per-g."
        )
    ratio = None if gyro is None else _turning_ratio(time, acc, gyro, size)
    if ratio is not None and not _LIKELY_RATIOS[0] < ratio < _LIKELY_RATIOS[1]:
        yield (
            f"the gyroscope turns {ratio:.2g} times as far as gravity's direction does. Check "
            "--gyro-unit and the sample rate, or leave the gyroscope out with --columns gx="
        )


def _blocks(values: Floats, size: int) -> Floats:
    """`[axes, blocks, size]`"""
    whole = np.ascontiguousarray(values[: len(values) // size * size].T, np.float64)
    return whole.reshape(3, -1, size)


def _turning_ratio(time: Floats, acc: Floats, gyro: Floats, size: int) -> float | None:
    """How far the gyroscope says that gravity turned, over how far it did, if it did at all."""
    means, rates = _blocks(acc, size).mean(2), _blocks(gyro, size).mean(2)
    ups = means / np.maximum(np.linalg.norm(means, axis=0), 1e-9)
    seen = np.linalg.norm(np.diff(ups), axis=0)
    steps_s = np.diff(time[::size][: ups.shape[1]])
    tilting = np.linalg.norm(np.cross(rates, ups, axis=0), axis=0)
    told = (tilting[1:] + tilting[:-1]) / 2 * steps_s
    # Zeros are how many write that there is no gyroscope.
    counts = (seen > _TURNING_RAD) & (steps_s < 2 * _STEP_S) & (told > 0)
    if counts.sum() < _FEWEST_TURNS:
        return None
    return float(told[counts].sum() / seen[counts].sum())
