"""Real recordings on which a day's totals can go wrong. These guard; they give no accuracy."""

import numpy as np
import pytest

import edgehar
from edgehar.inference.model import shipped_detector
from edgehar.recordings.reader import read_recordings
from tests.motions import times
from tests.recognizer.test_real_recordings import WALKS, commonest, samples, together
from tests.support import data_path, real_rows, shared_path


def predicted(data_set, recording, seconds):
    rows = real_rows(data_set, recording, seconds=seconds)
    acc = np.column_stack([rows[name] for name in ("ax", "ay", "az")])
    return edgehar.Recognizer().push("it", rows["time"].to_numpy(), acc)


def share(predictions, *activities):
    return np.mean([p.activity in activities for p in predictions])


@pytest.mark.parametrize(
    ("name", "activities", "most_steps"),
    [
        ("lifting_metabase.csv", ("other", "still"), 3),
        ("bicycle_pocket.csv", ("cycling",), 12),
        ("shuffle_chest.csv", ("walking",), 100),
    ],
)
def test_a_lift_a_ride_and_a_shuffle_are_told_apart(name, activities, most_steps):
    found = list(edgehar.predict(shared_path(f"field2/{name}")))
    assert commonest(found) in activities
    assert found[-1].steps <= most_steps


def test_a_long_walk_with_a_watch_is_no_stairs():
    assert share(predicted("bangle", "1_walk_139846", 900), "stairs_up", "stairs_down") < 0.05


def test_a_brisk_walk_with_a_phone_held_flat_is_walking():
    assert share(predicted("mall", "06b17537", 30), "walking") > 0.9


def test_a_pocket_at_10_hz_unfiltered_walks():
    time, acc, _ = samples(*WALKS["thigh"], seconds=40)
    found = edgehar.Recognizer().push("it", time[::5], acc[::5].clip(-19.6, 19.6))
    assert share(found, "walking") > 0.9


def test_a_runners_foot_is_read_without_a_warning_and_runs(recwarn):
    assert share(list(edgehar.predict(data_path("fuzzy_run.parquet"))), "running") > 0.8
    assert not recwarn.list


@pytest.mark.parametrize("position", [None, "waist"])
@pytest.mark.parametrize("other", ["washing machine", "standing pocket"])
def test_a_second_device_that_stirs_does_not_take_the_steps(other, position):
    watch = samples(*WALKS["wrist"], seconds=60)
    time, acc, gyro = samples("motionsense", "std_6_sub_1", "pocket", 60)
    hz, size = (0.8, 1.2) if other == "washing machine" else (0.3, 0.4)
    stirring = time, acc + size * np.sin(2 * np.pi * hz * time)[:, None] * [1, 0, 0.3], gyro
    recognizer = edgehar.Recognizer()
    recognizer.attach("phone", position)
    alone = together(edgehar.Recognizer(), watch=watch)[-1].steps
    assert alone > 80
    both = together(recognizer, phone=stirring, watch=watch)[-1].steps
    assert both == pytest.approx(alone, rel=0.05)


@pytest.mark.parametrize("hz", [2, 3, 5])
def test_shaking_a_watch_ends_a_walk(hz):
    recognizer, (time, acc, _) = edgehar.Recognizer(), samples(*WALKS["wrist"])
    steps = recognizer.push("it", time, acc)[-1].steps
    time = times(20, 35)
    shaken = acc.mean(0) + 12 * np.sin(2 * np.pi * hz * time)[:, None] * [0.6, 0.5, 0.6]
    found = recognizer.push("it", time, shaken)
    assert {p.activity for p in found if p.time > 27} <= {"other", "unknown"}
    assert found[-1].steps - steps <= 8


def test_a_few_steps_across_a_room_are_counted():
    """Each recording holds two walks of three metres, and a turn."""
    recordings = read_recordings(data_path("geotec.parquet"))[:10]
    counts = [
        edgehar.Recognizer().push("it", each.time, each.acc, each.gyro)[-1].steps
        for recording in recordings
        for each in recording.sensors
    ]
    assert 8 <= np.median(counts) <= 20


@pytest.mark.parametrize("backend", ["onnx", "tflite"])
def test_the_licensed_build_learnt_from_no_set_without_a_licence(backend, command):
    recognizer = edgehar.Recognizer("licensed", backend=backend)
    sets = {each["name"] for each in recognizer.model.card.training_data}
    assert "MotionSense" in sets
    assert not sets & {"HuGaDB", "SisFall", "QROWD"}
    found = recognizer.push("it", *samples(*WALKS["thigh"]))
    assert (commonest(found), found[-1].positions) == ("walking", {"it": "thigh"})
    assert "HuGaDB" not in command(f"info --model licensed --backend {backend}").out
    assert (
        shipped_detector(recognizer.model).card.training_data == recognizer.model.card.training_data
    )
