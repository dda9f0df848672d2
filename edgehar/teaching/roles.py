"""A new label's role, from what the shipped model makes of its motion."""

import math
import warnings
from collections import Counter, defaultdict
from collections.abc import Iterable

import numpy as np

from edgehar.errors import EdgeharWarning
from edgehar.inference.roles import Role
from edgehar.lessons.lesson import Stretch
from edgehar.prediction import Prediction
from edgehar.recognizer import Recognizer

_CHUNK_S = 20.0
"""Each is heard afresh, or the stairs baseline would take a long climb for a level walk."""
_MOST = 0.5
_NEARLY_ALL = 0.8
"""For stairs, which a level walk often resembles, and for rest."""


def infer_role(stretches: Iterable[Stretch]) -> Role | None:
    """None if no stretch is long enough to tell.

    Any one sensor may show a gait or a ride, since a hand can rest while the legs work.
    """
    by_device: dict[str, list[Prediction]] = defaultdict(list)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", EdgeharWarning)  # Their reader has warned already.
        for stretch in stretches:
            count = math.ceil(len(stretch.values) / stretch.rate_hz / _CHUNK_S)
            for values in np.array_split(stretch.values, count):
                recognizer, time = Recognizer(), np.arange(len(values)) / stretch.rate_hz
                gyro = values[:, 3:6] if values.shape[1] > 3 else None
                by_device[stretch.device] += recognizer.push("it", time, values[:, :3], gyro)
                by_device[stretch.device] += recognizer.flush()
    roles = {_role(predictions) for predictions in by_device.values() if predictions}
    by_precedence: tuple[Role, ...] = ("run", "walk", "stairs", "cycle", "none", "rest")
    return next((role for role in by_precedence if role in roles), None)


def _role(predictions: list[Prediction]) -> Role:
    on_foot = Counter(each.activity for each in predictions if each.cadence)
    seen = Counter(each.activity for each in predictions)
    if on_foot.total() > _MOST * len(predictions):
        if on_foot["running"] > _MOST * on_foot.total():
            return "run"
        stairs = on_foot["stairs_up"] + on_foot["stairs_down"]
        return "stairs" if stairs > _NEARLY_ALL * on_foot.total() else "walk"
    if seen["cycling"] > _MOST * len(predictions):
        return "cycle"
    return "rest" if seen["still"] > _NEARLY_ALL * len(predictions) else "none"
