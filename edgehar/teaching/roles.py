"""A new label's role, from what the shipped model makes of its motion."""

import math
import warnings
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from functools import cache
from statistics import median

import numpy as np

from edgehar.errors import EdgeharWarning
from edgehar.inference.model import Model
from edgehar.inference.roles import SLOWEST_RUN, Role
from edgehar.lessons.lesson import Stretch
from edgehar.prediction import Prediction
from edgehar.recognizer import Recognizer

_CHUNK_S = 24.0
"""Each gets a new recognizer, or the stairs baseline would take a long climb for a level walk."""
_MOST_CHUNKS = 30
_MOST = 0.5
_NEARLY_ALL = 0.8
"""For stairs, which a level walk often resembles, and for rest."""
_REPEATING = 0.35
"""Under a half, since a chunk's first two repetitions pass before it is seen to repeat."""
_BY_PRECEDENCE: tuple[Role, ...] = ("run", "walk", "stairs", "cycle", "exercise", "none", "rest")


def infer_role(stretches: Iterable[Stretch]) -> Role | None:
    """None if no stretch is long enough to tell.

    Any one sensor may show a gait, a ride or an exercise, since a hand can rest while legs work.
    """
    by_device: dict[str, list[Stretch]] = {}
    for stretch in stretches:
        count = math.ceil(len(stretch.values) / stretch.rate_hz / _CHUNK_S)
        chunks = (replace(stretch, values=each) for each in np.array_split(stretch.values, count))
        by_device.setdefault(stretch.device, []).extend(chunks)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", EdgeharWarning)  # Their reader has warned already.
        roles = {_role(own[:: math.ceil(len(own) / _MOST_CHUNKS)]) for own in by_device.values()}
    return next((role for role in _BY_PRECEDENCE if role in roles), None)


def _role(chunks: list[Stretch]) -> Role | None:
    if not (predictions := _predictions(None, chunks)):
        return None
    seen = Counter(each.activity for each in predictions)
    paces = [(each.activity, each.cadence) for each in predictions if each.cadence]
    on_foot = Counter(activity for activity, _ in paces if activity != "cycling")
    is_on_foot = on_foot.total() > _MOST * len(predictions)
    if is_on_foot and on_foot["running"] <= _MOST * on_foot.total():
        stairs = on_foot["stairs_up"] + on_foot["stairs_down"]
        return "stairs" if stairs > _NEARLY_ALL * on_foot.total() else "walk"
    if is_on_foot and median(pace for _, pace in paces) >= SLOWEST_RUN:
        return "run"
    if seen["cycling"] > _MOST * len(predictions):
        return "cycle"
    repeating = sum(bool(each.cadence) for each in _predictions(_rep_counter(), chunks))
    if repeating > _REPEATING * len(predictions):
        return "exercise"
    if is_on_foot:
        return "run"
    return "rest" if seen["still"] > _NEARLY_ALL * len(predictions) else "none"


def _predictions(model: Model | None, chunks: list[Stretch]) -> list[Prediction]:
    predictions = []
    for chunk in chunks:
        recognizer, time = Recognizer(model), np.arange(len(chunk.values)) / chunk.rate_hz
        gyro = chunk.values[:, 3:6] if chunk.values.shape[1] > 3 else None
        predictions += recognizer.push("it", time, chunk.values[:, :3], gyro) + recognizer.flush()
    return predictions


@cache
def _rep_counter() -> Model:
    """The shipped model, made to take any motion for one bout of an exercise."""
    model = Model()
    roles: dict[str, Role] = dict.fromkeys(model.card.labels, "exercise")
    return model._with_card(replace(model.card, roles=roles, thresholds={"switches_per_s": 0}))
