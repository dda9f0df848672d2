"""The unit of acceleration that has no gravity in it to measure it by."""

import warnings

import numpy as np

from edgehar.errors import EdgeharWarning
from edgehar.recognizer import Recognizer
from edgehar.recordings.motion import Motion, quantile
from edgehar.recordings.options import ACC_UNITS
from edgehar.recordings.units.evidence import Channel
from edgehar_devices.units import GRAVITY_M_S2

_STILL, _WALKING_G, _WALKING_M_S2 = 0.12, 0.9, (1.4, 30.0)
"""Standard deviations. Running in g and strolling in m/s² lie between the last two."""
_SHORTEST_LIMB_M, _LONGEST_LIMB_M = 0.1, 1.5
_SWINGING_RAD_S2 = 2.0
_HARDEST_M_S2 = 22.0
_FAINTEST_WALK_M_S2, _FAINTEST_RUN_M_S2 = 1.0, 1.8
_SLOWEST_RUN = 140
_GAITS = ("walking", "running", "stairs_up", "stairs_down")


def likely_unit(motion: Motion) -> str | None:
    """With no gravity at all, there is only how much people move."""
    usual, high = quantile(motion.deviation, 0.5), quantile(motion.deviation, 0.9)
    if high < _STILL or _WALKING_M_S2[0] < high < _WALKING_M_S2[1]:
        return "m/s2"
    # Fidgeting in m/s² is as large as walking in g, but comes in bursts.
    return "g" if usual > _STILL and high < min(_WALKING_G, 2 * usual) else None


def unit_beside_gravity(linear: Channel, gravity: Channel, gravity_unit: str) -> str:
    """That of gravity, unless the limb that swings the sensor would be absurdly short or long."""
    deviation, swing = quantile(linear.motion.deviation, 0.75), _swing_rad_s2(gravity)
    deviation_m_s2 = deviation * ACC_UNITS[gravity_unit]
    if swing > _SWINGING_RAD_S2 and deviation_m_s2 < _SHORTEST_LIMB_M * swing:
        return "g" if deviation < 3 else "m/s2"
    if deviation_m_s2 > max(_HARDEST_M_S2, _LONGEST_LIMB_M * swing):
        return "m/s2" if deviation < 60 else "mg"
    return "g" if gravity_unit == "m/s2" and _steps_in_g(linear, gravity) else gravity_unit


def _steps_in_g(linear: Channel, gravity: Channel) -> bool:
    """Whether it is a gait if taken as g, and too faint for that gait as it stands.

    Gravity that comes from a filter hardly swings, so this is all that is left to tell by.
    """
    is_moving = linear.motion.deviation > _STILL
    if is_moving.sum() < 3:
        return False
    deviation = quantile(linear.motion.deviation[is_moving], 0.75)
    if deviation > _FAINTEST_RUN_M_S2:
        return False
    (windows, step_s), ups = linear.windows(), gravity.windows()[0]
    ups = ups if ups.shape == windows.shape else ups[:, :1, :1]
    acc = (GRAVITY_M_S2 * windows + ups)[:, is_moving].reshape(3, -1).T
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", EdgeharWarning)
        predictions = Recognizer().push("it", step_s * np.arange(len(acc)), acc)
    slowest = _SLOWEST_RUN if deviation > _FAINTEST_WALK_M_S2 else 0
    on_foot = [p for p in predictions if p.activity in _GAITS and (p.cadence or 0) > slowest]
    return len(on_foot) > 0.4 * len(predictions)


def _swing_rad_s2(gravity: Channel) -> float:
    """The angular acceleration of a pendulum that tilts as far and as fast as gravity does."""
    windows, step_s = gravity.windows()
    lag = max(1, min(round(0.04 / step_s), windows.shape[2] - 1))
    ups = windows / np.maximum(np.linalg.norm(windows, axis=0), 1e-9)
    angles = np.sqrt(ups.var(2).sum(0))
    speeds_squared = ((ups[..., lag:] - ups[..., :-lag]) ** 2).sum(0).mean(1) / (lag * step_s) ** 2
    return quantile(np.where(angles > 0.03, speeds_squared / np.maximum(angles, 0.03), 0), 0.75)
