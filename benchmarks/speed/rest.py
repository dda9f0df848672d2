"""How much of the model's work is spared at rest, and whether the answers hold."""

import tempfile
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import numpy as np

from benchmarks.speed.report import show
from edgehar import Model, Prediction, Recognizer
from edgehar.recordings.series import Series
from edgehar_trainer.recipes.public_sets import read_set
from edgehar_trainer.runs.own_model import make_model
from edgehar_trainer.settings import Settings
from edgehar_trainer.windows.preparation import training_windows

_QUIET = ("sitting", "standing", "typing", "writing")


def at_rest() -> None:
    rows = [["Recordings", "Predictions", "Calls spared", "The same activity"]]
    for title, name in (("Bangle.js, free living", "bangle"), ("HAPT, at the waist", "hapt")):
        rows.append(
            [
                title,
                *_compared(
                    Model(backend="onnx"), [recording.sensors[0] for recording in read_set(name)]
                ),
            ]
        )

    recordings = [
        replace(recording, sensors=(series,))
        for recording in read_set("wisdm")
        for series in recording.sensors
        if series.position == "wrist" and series.labels[0] in _QUIET
    ]
    trained = sorted({recording.subject for recording in recordings})[:6]
    windows = training_windows(
        [recording for recording in recordings if recording.subject in trained], Settings()
    )
    with tempfile.TemporaryDirectory() as folder:
        model = Model(make_model(windows, Settings(), Path(folder)), backend="onnx")
    others = [recording.sensors[0] for recording in recordings if recording.subject not in trained]
    rows.append(
        [f"WISDM's wrist, by a user's model of {', '.join(_QUIET)}", *_compared(model, others)]
    )
    show("rest", rows)


def _compared(model: Model, sensors: list[Series]) -> list[str]:
    """The model is on onnxruntime, whose calls can be counted."""

    def predictions(model: Model) -> list[Prediction]:
        return [p for s in sensors for p in Recognizer(model).push("sensor", s.time, s.acc, s.gyro)]

    with patch.object(model, "_run_frames", wraps=model._run_frames) as calls:
        spared = predictions(model)
    asked = sum(len(call.args[0]) for call in calls.call_args_list)
    thresholds = model.card.thresholds | {"rest_longest_s": 0}
    ungated = model._with_card(replace(model.card, thresholds=thresholds))
    same = [a.activity == b.activity for a, b in zip(spared, predictions(ungated), strict=True)]
    return [f"{len(same):,}", f"{1 - asked / len(same):.0%}", f"{np.mean(same):.2%}"]
