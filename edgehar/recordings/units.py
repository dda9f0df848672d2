"""Tells the units of acceleration and rotation from the signal itself.

Over two seconds a worn sensor's acceleration averages to about 1 g, whatever the wearer does.
Without gravity the average can also be near 1, in m/s², but it is then unsteady and small beside
the samples. Rotation is judged against the acceleration that goes with it: in real recordings,
each m/s² of variation comes with 0.05 to 1 rad/s, which is 3 to 60 deg/s.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from edgehar.arrays import Floats
from edgehar.recordings.options import ACC_UNITS
from edgehar.recordings.pace import quantile
from edgehar.recordings.tracks import Track
from edgehar_devices.units import GRAVITY_M_S2

_WINDOW_S = 2.0
_STRETCHES, _WINDOWS_IN_A_STRETCH = 12, 4
_ACC_NOISE_M_S2 = 0.02
_FASTEST = {"rad/s": 15.0, "deg/s": 1_500.0}
"""No limb keeps up a spread this large."""


class Windows(NamedTuple):
    """Measures of one quantity in some windows of a track, in the file's unit."""

    steady: Floats
    """The length of the mean vector."""
    spread: Floats
    """The root mean square distance from it."""

    @classmethod
    def pooled(cls, parts: Sequence["Windows"]) -> "Windows":
        return cls(*(np.concatenate(measure) for measure in zip(*parts, strict=True)))

    def of_fixed_length(self) -> "Windows":
        """For gravity alone, which keeps its length however fast the sensor turns."""
        return Windows(np.hypot(self.steady, self.spread), np.zeros_like(self.spread))


def measure_windows(track: Track, step_s: float) -> list[Windows]:
    """The measures of each of the track's quantities, from windows all along it."""
    length = min(len(track), max(4, round(_WINDOW_S / max(step_s, 1e-4))))
    stretches = track.stretches(_STRETCHES, length * _WINDOWS_IN_A_STRETCH)
    values = np.concatenate([rows["values"][: len(rows) // length * length] for rows in stretches])
    axes = np.ascontiguousarray(values.T, np.float64).reshape(-1, 3, len(values) // length, length)
    steady, spread = np.sqrt((axes.mean(3) ** 2).sum(1)), np.sqrt(axes.var(3).sum(1))
    return [Windows(*measures) for measures in zip(steady, spread, strict=True)]


def typical_length(acc: Windows) -> float:
    return quantile(acc.steady, 0.5)


def could_hold_gravity(acc: Windows, unit: str) -> bool:
    in_g = typical_length(acc) * ACC_UNITS[unit] / GRAVITY_M_S2
    return 0.45 < in_g < 2.2 and quantile(_steady_share(acc), 0.5) > 0.25


def evident_acc_unit(acc: Windows) -> str | None:
    """The unit under which the signal holds gravity, if it leaves no doubt."""
    if could_hold_gravity(acc, "m/s2"):
        return "m/s2"
    # Raw counts often come at 512 or 2,048 to the g.
    if could_hold_gravity(acc, "mg") and 600 < typical_length(acc) < 1800:
        return "mg"
    share = _steady_share(acc)
    at_rest = (share > 0.97) & (np.abs(acc.steady - 1) < 0.15)
    in_motion = (share <= 0.97) & (share > 0.45) & (acc.steady > 0.7) & (acc.steady < 1.7)
    return "g" if np.mean(at_rest | in_motion) >= 0.6 else None


def evident_gyro_unit(gyros: Sequence[Windows], acc_spreads_m_s2: Sequence[float]) -> str | None:
    """The unit of rotation in some recordings of one device, if they leave no doubt."""
    pooled = Windows.pooled(gyros)
    if not (pooled.spread > 0).any():
        return "rad/s"
    if is_too_fast(pooled, "rad/s"):
        return "deg/s"
    ratios = [
        np.nanmean(gyro.spread) / (acc_spread + _ACC_NOISE_M_S2)
        for gyro, acc_spread in zip(gyros, acc_spreads_m_s2, strict=True)
        if acc_spread > 1e-3 and (gyro.spread > 0).any()
    ]
    if not ratios:
        return None
    ratio = quantile(np.array(ratios), 0.5)
    return "rad/s" if ratio < 1.5 else "deg/s" if ratio > 3 else None


def is_too_fast(gyro: Windows, unit: str) -> bool:
    spread = gyro.spread[np.isfinite(gyro.spread)]
    return len(spread) > 0 and quantile(spread, 0.75) > _FASTEST[unit]


def _steady_share(acc: Windows) -> Floats:
    share: Floats = acc.steady / (np.hypot(acc.steady, acc.spread) + 1e-12)
    return share
