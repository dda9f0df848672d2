"""The shipped files on real motion. They trained on these people, so this gives no accuracy."""

from collections import Counter

import numpy as np
import pytest

import edgehar
from edgehar.recordings.reader import read_recordings
from tests.motions import resting, write_model
from tests.support import data_path, real_rows

WALKS = {
    "wrist": ("wisdm", "1600_A", "wrist"),
    "thigh": ("motionsense", "wlk_7_sub_1", "pocket"),
    "chest": ("dsads", "a10_p1", "chest"),
    "waist": ("sisfall", "D02_SA01_R01", "waist"),
}
PEOPLE = (1600, 1601, 1603, 1604, 1605, 1606)


def samples(data_set, recording, position, seconds=20, start_s=0):
    rows = real_rows(data_set, recording, position, seconds)
    table = np.column_stack([rows[name] for name in ("time", "ax", "ay", "az", "gx", "gy", "gz")])
    return table[:, 0] + start_s, table[:, 1:4], np.nan_to_num(table[:, 4:])


def together(recognizer, **devices):
    found = []
    for second in range(int(max(time[-1] for time, _, _ in devices.values())) + 1):
        for name, (time, acc, gyro) in devices.items():
            now = (second <= time) & (time < second + 1)
            found += recognizer.push(name, time[now], acc[now], gyro[now])
    return found


def commonest(predictions):
    return Counter(p.activity for p in predictions).most_common(1)[0][0]


@pytest.mark.parametrize("site", WALKS)
def test_a_walk_is_recognised_and_its_position_found(site):
    found = edgehar.Recognizer().push("it", *samples(*WALKS[site]))
    assert commonest(found) == "walking"
    assert found[0].positions == {"it": None}
    assert found[-1].positions == {"it": site}


def test_a_cheap_watch_still_recognises_a_run():
    time, acc, _ = samples("wisdm", "1600_B", "wrist")
    found = edgehar.Recognizer().push("it", time[::2], acc[::2].clip(-19.6, 19.6))
    assert commonest(found) == "running"


def test_a_given_position_wins():
    recognizer = edgehar.Recognizer()
    recognizer.attach("it", "right_ankle")
    found = recognizer.push("it", *samples(*WALKS["wrist"]))
    assert {p.positions["it"] for p in found} == {"right_ankle"}


def test_a_moved_device_is_found_again():
    recognizer = edgehar.Recognizer()
    assert recognizer.push("it", *samples(*WALKS["thigh"]))[-1].positions == {"it": "thigh"}
    moved = recognizer.push("it", *samples(*WALKS["wrist"], start_s=20))
    assert moved[-1].positions == {"it": "wrist"}


@pytest.mark.parametrize("gravity", [[0, 0, 9.8], [0, 7.8, 5.9]], ids=["flat", "in a stand"])
def test_a_phone_on_the_table_does_not_outvote_a_walking_wrist(gravity):
    time, acc, gyro = samples(*WALKS["wrist"])
    table = np.random.default_rng(0).normal(gravity, 0.03, acc.shape)
    found = together(edgehar.Recognizer(), phone=(time, table, 0 * gyro), watch=(time, acc, gyro))
    assert commonest(found) == "walking"
    assert list(found[-1].positions) == ["watch"]


def test_a_users_model_gets_its_slot_from_the_detected_position(tmp_path):
    recognizer = edgehar.Recognizer(write_model(tmp_path / "m.onnx", ["wrist", "left_thigh"]))
    with pytest.warns(edgehar.EdgeharWarning, match="position is not known"):
        found = recognizer.push("it", *samples(*WALKS["thigh"]))
    assert found[-1].mask == {"wrist": False, "left_thigh": True}


@pytest.mark.parametrize(
    ("recording", "worn", "posture"),
    [
        ("a01_p1", ["left_thigh"], "sitting_or_lying"),
        ("a02_p1", ["left_thigh"], "standing"),
        ("a01_p1", ["chest"], "upright"),
        ("a03_p1", ["chest"], "lying"),
        ("a01_p1", ["chest", "left_thigh"], "sitting"),
        ("a03_p1", ["chest", "left_thigh"], "lying"),
        ("a01_p1", ["left_wrist"], None),
    ],
)
def test_posture_claims_what_the_sensors_can_tell_once_the_wearer_has_walked(
    recording, worn, posture
):
    recognizer = edgehar.Recognizer()
    for position in worn:
        recognizer.attach(position, position)
    postures = []
    for part, start_s in ((recording, 0), ("a09_p1", 10), (recording, 20)):
        devices = {position: samples("dsads", part, position, 10, start_s) for position in worn}
        postures.append(together(recognizer, **devices)[-1].posture)
    assert (postures[0], postures[2]) == (None, posture)


def test_motion_that_no_body_makes_is_unknown():
    def unknown_share(speed):
        recordings = (samples("wisdm", f"{person}_B", "wrist", 30 * speed) for person in PEOPLE)
        played = ((time / speed, acc, gyro * speed) for time, acc, gyro in recordings)
        found = [p for recording in played for p in edgehar.Recognizer().push("it", *recording)]
        return np.mean([p.activity == "unknown" for p in found])

    assert unknown_share(speed=3) > 0.5
    assert unknown_share(speed=1) < 0.02


@pytest.mark.parametrize("code", ["G", "R", "S"], ids=["brushing", "clapping", "folding"])
def test_hand_work_is_no_exercise_and_names_no_position(code):
    recordings = (samples("wisdm", f"{person}_{code}", "wrist", 30) for person in PEOPLE)
    found = [p for recording in recordings for p in edgehar.Recognizer().push("it", *recording)]
    assert np.mean([p.activity in ("still", "other") for p in found]) > 0.95
    assert {p.positions["it"] for p in found} <= {None, "wrist"}


def test_a_ride_in_a_car_is_still():
    [recording] = [
        recording
        for recording in read_recordings(data_path("ml4qs_g28.parquet"))
        if recording.name == "car_6"
    ]
    found = edgehar.Recognizer().push("phone", recording.sensors[0].time, recording.sensors[0].acc)
    assert np.mean([p.activity == "still" for p in found]) > 0.9


def test_the_mask_shows_the_positions_that_were_found():
    devices = {"watch": samples(*WALKS["wrist"]), "phone": samples(*WALKS["thigh"])}
    found = together(edgehar.Recognizer(), **devices)
    filled = [[slot for slot, is_filled in p.mask.items() if is_filled] for p in found]
    assert (filled[0], filled[-1]) == (["any_1", "any_2"], ["wrist", "thigh"])


@pytest.mark.parametrize("wrong", ["wrist", "chest", "waist", "ankle", "foot"])
def test_a_wrong_position_does_not_hide_a_walk(wrong):
    recognizer = edgehar.Recognizer()
    recognizer.attach("it", wrong)
    assert commonest(recognizer.push("it", *samples(*WALKS["thigh"]))) == "walking"


def test_a_busy_hand_does_not_outvote_a_walking_thigh():
    devices = {"watch": samples("wisdm", "1600_G", "wrist"), "phone": samples(*WALKS["thigh"])}
    assert commonest(together(edgehar.Recognizer(), **devices)) == "walking"


def test_a_phone_put_back_upside_down_still_stands():
    recognizer = edgehar.Recognizer()
    recognizer.attach("phone", "pocket")
    recognizer.push("phone", *samples("dsads", "a09_p1", "left_thigh", 10))
    time, acc, gyro = samples("dsads", "a02_p1", "left_thigh", 10, start_s=10)
    turn = [-1, -1, 1]
    assert recognizer.push("phone", time, acc * turn, gyro * turn)[-1].posture == "standing"


def test_a_phone_put_down_before_a_run_gives_no_posture():
    recognizer = edgehar.Recognizer()
    recognizer.attach("phone", "thigh")
    watch = samples("dsads", "a09_p1", "left_wrist", 10, 0)
    phone = samples("dsads", "a09_p1", "left_thigh", 10, 0)
    assert together(recognizer, watch=watch, phone=phone)[-1].posture == "standing"
    watch = samples("dsads", "a12_p1", "left_wrist", 10, 15)
    last = together(recognizer, watch=watch, phone=(watch[0], *resting(watch[0])))[-1]
    assert (last.activity, last.posture) == ("running", None)
