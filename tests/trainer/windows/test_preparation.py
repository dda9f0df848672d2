from dataclasses import replace

import numpy as np
import pytest
import torch

from edgehar.errors import EdgeharWarning
from edgehar_trainer.settings import Settings
from edgehar_trainer.windows.preparation import read_all, training_windows
from tests.recordings.samples import lines_of, walk, write
from tests.trainer.made_up import made_up_recording, made_up_recordings


def test_labels_that_look_alike_get_a_warning():
    with pytest.warns(EdgeharWarning, match="' Stairs up', 'stairs up' differ only"):
        training_windows(made_up_recordings(labels=["stairs up", " Stairs up", "run"]), Settings())


def test_what_is_shorter_than_a_window_is_left_out_with_a_warning():
    recordings = [
        *made_up_recordings(),
        made_up_recording("ann", "hop", positions=["foot"], seconds=1),
    ]
    with pytest.warns(EdgeharWarning) as caught:
        layout = training_windows(recordings, Settings()).layout
    assert (layout.labels, layout.slots) == (("fast", "slow"), ("thigh", "wrist"))
    said = " ".join(str(warning.message) for warning in caught)
    assert all(words in said for words in ("1 of 7 recordings", "'hop'", "'foot'"))


def test_mixed_rates_are_resampled_without_a_warning_if_no_label_has_its_own(recwarn):
    recordings = made_up_recordings(["ann"], rate_hz=100) + made_up_recordings(["bo"], rate_hz=25)
    windows = training_windows(recordings, Settings())
    assert torch.bincount(windows.person).tolist() == pytest.approx([52, 52], abs=2)
    training_windows(recordings + made_up_recordings(["cy"], rate_hz=10), Settings())
    assert not recwarn


def test_sensors_without_a_position_of_their_own_get_slots_for_any():
    recordings = made_up_recordings(positions=["wrist", "wrist", None])
    windows = training_windows(recordings, Settings())
    assert windows.layout.slots == ("wrist", "any_1", "any_2")
    assert windows.mask.all()


def test_a_folder_is_read_as_predict_reads_it(tmp_path):
    made_up = walk()
    for name, axes in (
        ("a_acc.csv", made_up.acc),
        ("a_gyro.csv", made_up.gyro),
        ("b.txt", made_up.acc),
    ):
        write(tmp_path / name, lines_of(np.column_stack([made_up.time, axes]), "time,x,y,z"))
    assert [recording.sensors[0].gyro is not None for recording in read_all([tmp_path])] == [
        True,
        False,
    ]


def test_subjects_that_are_spelled_nearly_alike_get_a_warning():
    recordings = made_up_recordings()
    recordings = [
        replace(recording, subject="P1" if n % 2 else "p1")
        for n, recording in enumerate(recordings)
    ]
    with pytest.warns(EdgeharWarning, match="subjects 'P1', 'p1'"):
        training_windows(recordings, Settings())
