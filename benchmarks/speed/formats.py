"""Whether the back ends answer alike, on real recordings."""

import numpy as np

from benchmarks.shipped.scoring import cut, in_steps
from benchmarks.speed.report import BACKENDS, show
from edgehar import Recognizer
from edgehar.recordings.series import Series
from edgehar_trainer.datasets.credits import CREDITS
from edgehar_trainer.recipes.public_sets import read_set

_SAMPLES = {"hapt": (6, 400), "hugadb": (12, 60)}
"""One recording in so many, and its first seconds. HAPT has one sensor, and HuGaDB four."""


def formats() -> None:
    rows: list[list[object]] = [["Recordings", "Predictions", "ONNX", "TFLite"]]
    for name, (every, seconds) in _SAMPLES.items():
        recordings = [
            [cut(s, 0, seconds) for s in recording.sensors] for recording in read_set(name)[::every]
        ]
        native, *others = (
            np.array(
                [
                    activity
                    for recording in recordings
                    for activity in _activities(recording, backend)
                ]
            )
            for backend in BACKENDS
        )
        shares = (f"{(other == native).mean():.2%}" for other in others)
        rows.append([CREDITS[name].name, f"{len(native):,}", *shares])
    show("formats", rows)


def _activities(sensors: list[Series], backend: str) -> list[str]:
    steps = in_steps(Recognizer(backend=backend), sensors)
    return [prediction.activity for _, predictions in steps for prediction in predictions]
