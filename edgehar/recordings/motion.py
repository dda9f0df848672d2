"""Whether a signal can hold gravity, and in what unit.

Acceleration with gravity is at least 1 g in size, on average, however the sensor moves. Its mean
vector is 1 g only while the sensor keeps its direction: turning shortens it, and a swinging limb
flings the sensor outward, which lengthens it. With no gravity, the mean is small beside the size.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from edgehar.arrays import Floats
from edgehar.recordings.options import ACC_UNITS
from edgehar_devices.units import GRAVITY_M_S2

_FASTEST = {"rad/s": 15.0, "deg/s": 1_500.0, "mdps": 1_500_000.0}
"""No limb keeps up a standard deviation this large."""
_MOST_DEVIATION_G = 7


def quantile(values: Floats, share: float) -> float:
    # numpy's own would import its masked arrays, which takes longer than reading a short file.
    index = min(int(share * len(values)), len(values) - 1)
    return float(np.partition(values, index)[index])


class Motion(NamedTuple):
    """Measures of one quantity in windows of about two seconds, in the file's unit."""

    steady: Floats
    """The length of the mean vector."""
    deviation: Floats
    """The root mean square distance from it."""
    size: Floats
    """The mean length."""

    @classmethod
    def of(cls, windows: Floats) -> "Motion":
        """From `[3, windows, samples]`."""
        steady, sizes = np.linalg.norm(windows.mean(2), axis=0), np.linalg.norm(windows, axis=0)
        return cls(steady, np.sqrt(windows.var(2).sum(0)), sizes.mean(1))

    @classmethod
    def pooled(cls, parts: Sequence["Motion"]) -> "Motion":
        return cls(*(np.concatenate(measure) for measure in zip(*parts, strict=True)))

    def typical_length(self) -> float:
        return quantile(self.steady, 0.5)

    def calmest_length(self) -> float:
        """The best guess at 1 g."""
        return float(self.size[np.argmax(self._steady_share())])

    def fits_gravity(self, one_g: float, least_share: float = 0.0) -> bool:
        """Whether real recordings look like this, if `one_g` is the reading for 1 g."""
        steady, deviation, size = (measure / one_g for measure in self)
        most = np.minimum(1.2 + deviation, 1.4 + 0.45 * deviation)
        fits = (size > 0.8) & (steady < most) & (deviation < _MOST_DEVIATION_G)
        return bool(np.mean(fits & (self._steady_share() >= least_share)) >= 0.5)

    def could_hold_gravity(self, unit: str, is_stated: bool = False) -> bool:
        """Looser, so that a sensor that is badly calibrated passes."""
        one_g = GRAVITY_M_S2 / ACC_UNITS[unit]
        if self.fits_gravity(one_g, least_share=0.12 if is_stated else 0.25):
            return True
        in_g, steady_share = self.typical_length() / one_g, quantile(self._steady_share(), 0.5)
        return 0.45 < in_g < (4 if steady_share < 0.75 else 2.2) and steady_share > 0.25

    def lacks_gravity(self, unit_m_s2: float | None) -> bool:
        """In a unit of this size, or if none is known, in any."""
        length, share = self.typical_length(), quantile(self._steady_share(), 0.5)
        if unit_m_s2:
            one_g = GRAVITY_M_S2 / unit_m_s2
            return length < 0.45 * one_g and not self.fits_gravity(one_g, least_share=0.12)
        # A sprint in g has the numbers of a walk in m/s² without gravity, but for its steadiness.
        is_like_g = quantile(self.deviation, 0.5) < 2.5 or (length > 1.5 and share > 0.45)
        could_be_g = self.could_hold_gravity("g") and is_like_g
        could_be_counts = length > 4.5 and np.mean(self.steady > self.deviation) > 0.5
        return not (self.evident_acc_unit() or could_be_g or could_be_counts)

    def evident_acc_unit(self) -> str | None:
        """The unit under which the signal holds gravity, if it leaves no doubt."""
        if self.could_hold_gravity("m/s2"):
            return "m/s2"
        # Raw counts often come at 512 or 2,048 to the g.
        if self.fits_gravity(1000, 0.25) and 600 < self.typical_length() < 1800:
            return "mg"
        share = self._steady_share()
        at_rest = (share > 0.97) & (np.abs(self.steady - 1) < 0.15)
        in_motion = (share <= 0.97) & (share > 0.45) & (self.steady > 0.7) & (self.steady < 1.7)
        return "g" if np.mean(at_rest | in_motion) >= 0.6 else None

    def is_too_fast(self, unit: str) -> bool:
        deviation = self.deviation[np.isfinite(self.deviation)]
        return len(deviation) > 0 and quantile(deviation, 0.75) > _FASTEST[unit]

    def _steady_share(self) -> Floats:
        share: Floats = self.steady / (np.hypot(self.steady, self.deviation) + 1e-12)
        return share
