"""The unit of acceleration that has no gravity in it to measure it by."""

import warnings

import numpy as np

from edgehar.arrays import Floats
from edgehar.errors import EdgeharWarning
from edgehar.inference.roles import SLOWEST_RUN
from edgehar.recognizer import Recognizer
from edgehar.recordings.motion import Motion, quantile
from edgehar.recordings.options import ACC_UNITS
from edgehar.recordings.units.evidence import Channel
from edgehar_devices.units import GRAVITY_M_S2

_STILL, _WALKING_G, _WALKING_M_S2 = 0.12, 0.9, (1.4, 30.0)
"""Standard deviations. Running in g and strolling in m/s² lie between the last two."""
_SHORTEST_LIMB_M, _LONGEST_LIMB_M = 0.1, 1.5
_SWINGING_RAD_S2 = 2.0
_LEAST_LAG, _LEAST_LAG_S = 2.0, 0.05
"""No app's filter is quicker than both. That of Android's guide lags by 4 samples."""
_HARDEST_M_S2 = 22.0
_FAINTEST_MOTION, _FAINT_M_S2 = 0.08, 2.5
_CONFIDENT, _ENOUGH_SHARE = 0.85, 0.4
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
    (windows, step_s), (ups, up_step_s) = linear.windows(), gravity.windows()
    deviation, swing = quantile(linear.motion.deviation, 0.75), _swing_rad_s2(ups, up_step_s)
    deviation_m_s2 = deviation * ACC_UNITS[gravity_unit]
    ups = ups if ups.shape == windows.shape else np.broadcast_to(ups[:, :1, :1], windows.shape)
    # A quick filter lets so much motion into gravity that it looks like a swing.
    if lag := _filter_lag(windows, ups):
        is_too_faint = lag < min(_LEAST_LAG, _LEAST_LAG_S / step_s)
    else:
        is_too_faint = swing > _SWINGING_RAD_S2 and deviation_m_s2 < _SHORTEST_LIMB_M * swing
    if is_too_faint:
        return "g" if deviation < 3 else "m/s2"
    if deviation_m_s2 > max(_HARDEST_M_S2, _LONGEST_LIMB_M * swing):
        return "m/s2" if deviation < 60 else "mg"
    is_g = gravity_unit == "m/s2" and _travels_only_in_g(windows, ups, step_s, bool(lag))
    return "g" if is_g else gravity_unit


def _travels_only_in_g(linear: Floats, gravity: Floats, step_s: float, has_lag: bool) -> bool:
    """Gravity from a slow filter hardly swings, so only the model is left to tell by."""
    is_moving = Motion.of(linear).deviation > _FAINTEST_MOTION
    as_read, in_g = ((gravity + scale * linear)[:, is_moving] for scale in (1, GRAVITY_M_S2))
    if is_moving.sum() < 3 or quantile(Motion.of(as_read).deviation, 0.75) > _FAINT_M_S2:
        return False
    if not has_lag:
        return _shows(in_g, step_s, *_GAITS, "cycling")
    # What a first-order filter leaves of a bus's shaking looks like a ride, if taken as g.
    return _shows(in_g, step_s, *_GAITS) and not _shows(as_read, step_s, *_GAITS, "cycling")


def _filter_lag(linear: Floats, gravity: Floats) -> float | None:
    """In samples, if gravity is from a first-order filter: its steps then follow what is left."""
    steps, left = np.diff(gravity).ravel(), linear[..., 1:].ravel()
    follows = steps @ left > 0.9 * np.linalg.norm(steps) * np.linalg.norm(left)
    return float(steps @ left / (steps @ steps)) if follows else None


def _shows(windows: Floats, step_s: float, *labels: str) -> bool:
    """Whether this acceleration is clearly of one of these activities."""
    acc = windows.reshape(3, -1).T
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", EdgeharWarning)
        predictions = Recognizer().push("it", step_s * np.arange(len(acc)), acc)
    # A stroll that is made ten times as hard looks like a run, but is slower.
    fits = [
        p.activity in labels and (p.activity != "running" or (p.cadence or 0) > SLOWEST_RUN)
        for p in predictions
        if p.confidence > _CONFIDENT
    ]
    return sum(fits) > _ENOUGH_SHARE * len(predictions)


def _swing_rad_s2(windows: Floats, step_s: float) -> float:
    """The angular acceleration of a pendulum that tilts as far and as fast as gravity does."""
    lag = max(1, min(round(0.04 / step_s), windows.shape[2] - 1))
    ups = windows / np.maximum(np.linalg.norm(windows, axis=0), 1e-9)
    angles = np.sqrt(ups.var(2).sum(0))
    speeds_squared = ((ups[..., lag:] - ups[..., :-lag]) ** 2).sum(0).mean(1) / (lag * step_s) ** 2
    return quantile(np.where(angles > 0.03, speeds_squared / np.maximum(angles, 0.03), 0), 0.75)
