"""How an activity was recorded must not give its label away."""

from dataclasses import replace

import pyarrow.parquet as parquet
import pytest

from edgehar import EdgeharError, EdgeharWarning
from edgehar.recordings.reader import read_recordings
from edgehar_trainer.networks.answers import accuracy_of
from edgehar_trainer.runs.loop import train
from edgehar_trainer.runs.start import open_start
from edgehar_trainer.settings import Settings
from edgehar_trainer.windows.preparation import training_windows
from edgehar_trainer.windows.windows import cut_windows
from tests.support import data_path
from tests.trainer.made_up import made_up_recording, made_up_recordings

QUICK = Settings(steps=100, batch_size=32, background=0.0, mounting="any")


def without_gyroscope(series):
    return replace(series, gyro=None)


def changed(recordings, label, change):
    return [
        replace(t, sensors=tuple(map(change, t.sensors))) if t.sensors[0].labels[0] == label else t
        for t in recordings
    ]


@pytest.fixture(scope="module")
def phones(tmp_path_factory):
    path = tmp_path_factory.mktemp("phones") / "phones.parquet"
    filters = [("label", "in", ["walking", "stairs_up"]), ("time", "<", 15)]
    table = parquet.read_table(data_path("motionsense.parquet"), filters=filters)
    parquet.write_table(table.drop_columns("position"), path)
    return read_recordings(path)


def test_new_people_may_lack_the_gyroscope_in_the_other_activity(phones):
    own, others = ([t for t in phones if int(t.subject) % 2 == odd] for odd in (0, 1))
    with pytest.warns(EdgeharWarning, match="gyroscope would give stairs_up away"):
        windows = training_windows(changed(own, "stairs_up", without_gyroscope), QUICK)
    swapped = cut_windows(changed(others, "walking", without_gyroscope), windows.layout, 25)
    assert accuracy_of(train(windows, QUICK, quiet=True).network, swapped) > 0.7


def test_one_walk_at_two_rates_is_as_smooth_under_either_label(phones):
    walks = [recording for recording in phones if recording.sensors[0].labels[0] == "walking"]

    def at_10_hz(series):
        fifths = {name: getattr(series, name)[::5] for name in ("time", "acc", "gyro")}
        return replace(series, **fifths, labels=series.labels[::5] + "_slowly")

    with pytest.warns(EdgeharWarning, match="10 Hz would give walking_slowly away"):
        windows = training_windows(walks + changed(walks, "walking", at_10_hz), QUICK)
    roughness = windows.samples().diff(n=2, dim=2).abs().mean((1, 2, 3))
    fast, slow = (float(roughness[rows].mean()) for rows in windows.accepted.T)
    assert fast == pytest.approx(slow, rel=0.2)


def shares_without_gyroscope(windows):
    lacks = ~windows.sensors().samples()[..., 3:].flatten(1).any(1)
    return [float(lacks[rows].float().mean()) for rows in windows.sensors().accepted.T]


def test_a_gyroscope_that_one_person_lacks_is_kept_and_hidden_as_often_from_each_label():
    recordings = changed(made_up_recordings(["ann"], seconds=30), "slow", without_gyroscope)
    with pytest.warns(EdgeharWarning, match="gyroscope would give slow away"):
        windows = training_windows(recordings + made_up_recordings(["bo", "cy"], seconds=30), QUICK)
    assert shares_without_gyroscope(windows) == pytest.approx([1 / 3, 1 / 3], abs=0.05)


def test_the_shipped_labels_and_a_new_one_without_a_gyroscope_have_one_as_often():
    start, recordings = open_start("shipped"), made_up_recordings(labels=["slow"])
    with pytest.warns(EdgeharWarning, match="gyroscope would give slow away"):
        windows = start.windows(changed(recordings, "slow", without_gyroscope), start.settings({}))
    assert shares_without_gyroscope(windows) == pytest.approx([0.5] * 8, abs=0.25)


@pytest.mark.parametrize(
    ("slow", "fast", "slots"),
    [
        (["wrist", "thigh"], ["wrist"], ("wrist",)),
        (["pocket"], [None], ("any_1",)),
        (["left_wrist"], ["right_wrist"], ("any_1",)),
        (["wrist", "thigh"], [None, None], ("any_1", "any_2")),
        ([None, None], [None], ("any_1",)),
    ],
)
def test_every_slot_has_every_label(slow, fast, slots):
    recordings = [made_up_recording("ann", "slow", slow), made_up_recording("ann", "fast", fast)]
    with pytest.warns(EdgeharWarning, match="would give the label away"):
        windows = training_windows(recordings, QUICK)
    assert (windows.layout.slots, windows.layout.labels) == (slots, ("fast", "slow"))
    assert windows.mask.all()


def test_devices_that_take_turns_in_one_recording_share_a_slot():
    first, second = (made_up_recording("ann", label, [None]) for label in ("slow", "fast"))
    later = replace(second.sensors[0], device="other", time=second.sensors[0].time + 10)
    with pytest.warns(EdgeharWarning, match="would give the label away"):
        windows = training_windows([replace(first, sensors=(*first.sensors, later))], QUICK)
    assert (windows.layout.slots, windows.layout.labels) == (("any_1",), ("fast", "slow"))


def test_activities_at_different_parts_of_the_body_are_refused():
    recordings = [
        made_up_recording("ann", "slow", ["wrist"]),
        made_up_recording("ann", "fast", ["ankle"]),
    ]
    with pytest.raises(EdgeharError, match=r"fast is recorded only at ankle.*at one position"):
        training_windows(recordings, QUICK)
