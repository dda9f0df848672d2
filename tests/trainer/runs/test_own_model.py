"""A default model on real recordings, through the runtime."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

import edgehar
from edgehar.recordings.reader import read_recordings
from edgehar_trainer.runs.own_model import make_model
from edgehar_trainer.settings import Settings
from edgehar_trainer.windows.preparation import training_windows
from tests.support import data_path

CHORES = ("brushing_teeth", "clapping", "folding_clothes")
DESK = ("writing", "typing")
TEACHERS = ("1600", "1601", "1602")


@pytest.fixture(scope="module")
def wrists(tmp_path_factory):
    import pyarrow.parquet as parquet

    filters = [
        ("label", "in", [*CHORES, *DESK, "standing", "walking", "jogging"]),
        ("position", "==", "wrist"),
        ("time", "<", 40),
    ]
    path = tmp_path_factory.mktemp("wrists") / "wrists.parquet"
    parquet.write_table(parquet.read_table(data_path("wisdm.parquet"), filters=filters), path)
    return {
        (recording.subject, recording.sensors[0].labels[0]): recording
        for recording in read_recordings(path)
    }


@pytest.fixture(scope="module")
def model(wrists, tmp_path_factory):
    own = [
        recording
        for (who, what), recording in wrists.items()
        if who in TEACHERS and what in CHORES + DESK
    ]
    folder = tmp_path_factory.mktemp("run")
    return edgehar.Model(make_model(training_windows(own, Settings()), Settings(), folder))


def share(activity, model, series):
    predictions = edgehar.Recognizer(model).push("watch", series.time, series.acc, series.gyro)
    return Counter(p.activity for p in predictions)[activity] / len(predictions)


def test_strangers_may_wear_the_watch_the_other_way_round(model, wrists):
    """All of them: one person's one bout may fall either side of `unknown`, by the seed."""
    chores = [recording for (_, what), recording in wrists.items() if what in CHORES]
    sensors = [recording.sensors[0] for recording in chores if recording.subject not in TEACHERS]
    turned = [replace(s, acc=s.acc * [-1, -1, 1], gyro=s.gyro * [-1, -1, 1]) for s in sensors]
    assert np.mean([share(series.labels[0], model, series) for series in turned]) > 0.8


@pytest.mark.parametrize("gait", ["walking", "jogging"])
def test_a_gait_that_was_never_shown_is_unknown(gait, model, wrists):
    sensors = [recording.sensors[0] for (_, label), recording in wrists.items() if label == gait]
    assert np.mean([share("unknown", model, series) for series in sensors]) > 0.8


def test_standing_is_seldom_named_while_work_at_a_desk_is(model, wrists):
    def mean_share(activity, label):
        recordings = [
            t for (who, what), t in wrists.items() if what == label and who not in TEACHERS
        ]
        return np.mean([share(activity, model, recording.sensors[0]) for recording in recordings])

    assert mean_share("unknown", "standing") > 0.7
    assert all(sum(mean_share(each, label) for each in DESK) > 0.7 for label in DESK)


def test_rest_that_was_never_shown_is_unknown(model, wrists):
    series = wrists["1603", "clapping"].sensors[0]
    acc = np.random.default_rng(0).normal([0, 3, 9.3], 0.01, series.acc.shape)
    assert share("unknown", model, replace(series, acc=acc, gyro=0 * acc)) == 1
