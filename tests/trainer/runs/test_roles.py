"""A trained label's role comes from its motion."""

from dataclasses import replace

import numpy as np

import edgehar
from edgehar.recordings.reader import read_recordings
from edgehar_trainer.runs.own_model import make_model
from edgehar_trainer.settings import Settings
from edgehar_trainer.windows.preparation import training_windows
from tests.support import data_path

NAMES = {"walking": "hiking", "jogging": "b", "clapping": "walkman", "sitting": "d"}


def test_a_model_of_your_own_counts_the_steps_of_a_walk_by_any_name(tmp_path):
    recordings = [
        replace(
            recording,
            sensors=(replace(s, labels=np.full(len(s.time), NAMES[s.labels[0]], object)),),
        )
        for recording in read_recordings(data_path("wisdm.parquet"))
        for s in recording.sensors
        if recording.subject in ("1600", "1601") and s.position == "wrist" and s.labels[0] in NAMES
    ]
    settings = Settings(steps=100)
    model = edgehar.Model(make_model(training_windows(recordings, settings), settings, tmp_path))
    assert model.card.roles == {"hiking": "walk", "b": "run", "walkman": "exercise", "d": "rest"}
    steps = {
        s.labels[0]: edgehar.Recognizer(model)
        .push("it", s.time[:1200], s.acc[:1200], s.gyro[:1200])[-1]
        .steps
        for recording in recordings
        for s in recording.sensors
    }
    assert steps["hiking"] > 70
    assert steps["walkman"] < 5
