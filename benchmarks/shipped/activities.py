"""What a model answers to each activity, with one sensor at a position that it is not told."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np
from sklearn.metrics import roc_auc_score

from benchmarks.shipped.cross_validation import UNFAMILIAR, Models
from benchmarks.shipped.labels import EVALUATION_SETS, KINDS, accepted
from benchmarks.shipped.outings import as_pinetime, clipped
from benchmarks.shipped.scoring import (
    answers_to,
    ask,
    by_site,
    cut,
    is_right,
    left_out_recordings,
    percent,
    predictions_of,
    recordings_of,
    steps_between,
    turned,
)
from edgehar import Model
from edgehar.recordings.series import Recording, Series
from edgehar.scoring.protocol import Answer, stretches
from edgehar_trainer.recipes.public_sets import TRAINING_SETS

_BINS = 15
_OPENING_S = 60
_STEPLESS = ("rest", "ride", "chore", "lift", "cycling")
_WHOLE_SETS = ("sphere", "lien", "qrowd", "daphnet")
"""Their few recordings are long, and go through many activities."""


def _answers(models: Models, sensors: Iterable[Series]) -> list[Answer]:
    return [answer for series in sensors for answer in ask(models.recognizer(), [series])]


def tallied(models: Models, recordings: dict[str, list[Recording]]) -> dict:
    """Each label's answers, and its steps and seconds; by confidence, the count, sum and hits."""
    cells, steps, bins = {}, {}, np.zeros((_BINS, 3))
    for name, own in recordings.items():
        for site, series in ((k, each) for k, sensors in by_site(own).items() for each in sensors):
            predictions = predictions_of(models.recognizer(), [series])
            for answer in answers_to([series], predictions):
                cell = cells.setdefault(f"{name} {site} {answer.label}", Counter())
                cell[answer.activity] += 1
                if answer.prediction and accepted(answer.label):
                    confidence = answer.prediction.confidence
                    bins[min(int(confidence * _BINS), _BINS - 1)] += 1, confidence, is_right(answer)
            for label, start_s, stop_s in stretches([series]):
                if KINDS.get(label) in _STEPLESS:
                    tally = steps.setdefault(f"{name} {site} {label}", [0, 0])
                    tally[0] += steps_between(predictions, start_s, stop_s)
                    tally[1] = round(tally[1] + stop_s - start_s, 1)
    return {"cells": cells, "steps": steps, "confidence": bins.round(1).tolist()}


def other_labs(models: Models) -> dict:
    return tallied(models, {name: recordings_of(name) for name in EVALUATION_SETS})


def unlicensed_sets(models: Models) -> dict:
    """HuGaDB has the only feet and shins that run, cycle and take the stairs."""
    return tallied(models, {"hugadb": left_out_recordings("hugadb")})


def people_left_out(models: Models) -> dict:
    return tallied(models, {name: left_out_recordings(name) for name in TRAINING_SETS})


def sets_left_out(models: Models) -> dict:
    """On the first minute of each recording."""
    recordings = {
        name: [
            recording if name in _WHOLE_SETS else _opening(recording)
            for recording in recordings_of(name)
        ]
        for name in models.without.sets
    }
    return tallied(models, recordings)


def _opening(recording: Recording) -> Recording:
    return replace(
        recording, sensors=tuple(cut(s, 0, s.time[0] + _OPENING_S) for s in recording.sensors)
    )


def unfamiliar(models: Models) -> dict:
    """WISDM's wrists, at the activities that the model never saw and at those that it did."""
    worn = by_site(left_out_recordings("wisdm"))["wrist"]
    answers = [answer for answer in _answers(models, worn) if answer.prediction]
    is_new = [answer.label in UNFAMILIAR for answer in answers]
    new = [answer for answer in answers if answer.label in UNFAMILIAR]
    known = [answer for answer in answers if answer.label not in UNFAMILIAR]
    return {
        "auroc": round(roc_auc_score(is_new, [a.prediction.novelty for a in answers]), 3),
        "new_unknown": percent(answer.activity == "unknown" for answer in new),
        "new_right": percent(is_right(answer) for answer in new),
        "known_unknown": percent(answer.activity == "unknown" for answer in known),
    }


def devices(models: Models) -> dict:
    """On the first 20 s of every third recording of the people left out."""
    random = np.random.default_rng(0)
    changes: dict[str, Callable[[Series], Series]] = {
        "turned at random": lambda series: turned(series, random),
        "acceleration's sign reversed": lambda series: replace(series, acc=-series.acc),
        "no gyroscope": lambda series: replace(series, gyro=None),
        "clipped at ±2 g": clipped,
        "10 Hz, clipped and no gyroscope": as_pinetime,
    }
    worn = [
        s
        for name in TRAINING_SETS
        for recording in left_out_recordings(name)
        for s in recording.sensors
    ]
    sensors = [cut(s, 0, s.time[0] + 20) for s in worn[::3] if s.labels[0] in KINDS]
    plain = _answers(models, sensors)
    found = {"as recorded": plain}
    as_float = replace(models, activity=Model(models.float_file()))
    found["the float model"] = _answers(as_float, sensors)
    found |= {name: _answers(models, map(change, sensors)) for name, change in changes.items()}
    return {
        name: {
            "right": percent(is_right(answer) for answer in answers),
            # At another rate a recording may end a second sooner, so the answers do not pair up.
            "same": None
            if len(answers) != len(plain)
            else percent(a.activity == b.activity for a, b in zip(plain, answers, strict=True)),
        }
        for name, answers in found.items()
    }
