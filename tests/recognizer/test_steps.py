"""Steps and cadence. The made-up walk takes 1.9 steps a second."""

import csv

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import edgehar
from tests.motions import live, play, resting, stepping, times, write_model
from tests.support import data_path, real_rows

PACE_HZ = 1.9


@pytest.fixture(scope="module")
def own_model(tmp_path_factory):
    path = tmp_path_factory.mktemp("model") / "model.onnx"
    return edgehar.Model(
        write_model(path, slots=("any_1", "any_2", "any_3"), labels=("rest", "Slow walk"))
    )


def real(data_set, recording, position=None, seconds=None):
    rows = real_rows(data_set, recording, position, seconds)
    return rows["time"].to_numpy(), np.column_stack([rows[name] for name in ("ax", "ay", "az")])


def last_count(predicted):
    return predicted[-1][1].steps


def test_a_walk_is_counted_from_its_first_step_to_its_last(own_model):
    time = times(0, 50)
    is_walking = ((time < 20) | (time >= 35))[:, None]
    found = edgehar.Recognizer(own_model).push(
        "it", time, np.where(is_walking, stepping(time)[0], resting(time)[0])
    )
    assert found[0].steps == round(2 * PACE_HZ)
    assert found[-1].steps == pytest.approx(35 * PACE_HZ, abs=2)
    assert [p.steps for p in found] == sorted(p.steps for p in found)
    assert {p.cadence for p in found if 25 < p.time < 35} == {None}
    assert found[-1].cadence == pytest.approx(60 * PACE_HZ, abs=2)


def test_a_model_with_no_label_for_a_gait_counts_nothing(tmp_path):
    model = write_model(tmp_path / "model.onnx", labels=("rest", "drumming"))
    predicted = play(edgehar.Recognizer(model), 10, {"it": live()})
    assert predicted[-1][1].activity == "drumming"
    assert {(p.steps, p.cadence) for _, p in predicted} == {(0, None)}


@pytest.mark.parametrize(("label", "role"), [("hiking", "walk"), ("walkman", "none")])
def test_a_cards_role_counts_and_not_the_labels_name(label, role, tmp_path):
    model = write_model(tmp_path / "model.onnx", labels=("rest", label), roles={label: role})
    predicted = play(edgehar.Recognizer(model), 10, {"it": live()})
    assert last_count(predicted) == pytest.approx(18 * (role == "walk"), abs=1)


def test_sensors_that_come_and_go_count_each_step_once(own_model):
    recognizer = edgehar.Recognizer(own_model)
    for position in ("wrist", "waist", "foot"):
        recognizer.attach(position, position)
    devices = {
        "wrist": live(silent=(30, 60)),
        "waist": live(silent=(10, 40)),
        "foot": live(silent=(0, 20)),
    }
    predicted = play(recognizer, 60, devices)
    assert last_count(predicted) == pytest.approx(predicted[-1][1].time * PACE_HZ, abs=1)


@pytest.mark.parametrize("gap_s", [0.9, 3, 30])
def test_a_gap_adds_no_steps(gap_s, own_model):
    predicted = play(
        edgehar.Recognizer(own_model), 20 + gap_s, {"it": live(silent=(10, 10 + gap_s))}
    )
    assert 17 * PACE_HZ < last_count(predicted) <= 20 * PACE_HZ + 1


@settings(max_examples=10)
@given(st.lists(st.integers(0, 1500), max_size=12))
def test_the_count_is_the_same_in_any_chunking(cuts):
    time, acc = real("oxford_steps", "2_samsung_hard_purse_1", seconds=30)
    whole, recognizer = edgehar.Recognizer().push("it", time, acc), edgehar.Recognizer()
    chunks = zip(np.split(time, sorted(cuts)), np.split(acc, sorted(cuts)), strict=True)
    found = [p for chunk in chunks for p in recognizer.push("it", *chunk)]
    assert whole[-1].steps > 30
    assert [(p.steps, p.cadence) for p in found] == [(p.steps, p.cadence) for p in whole]


@pytest.mark.parametrize("every", [1, 4], ids=["50 Hz", "12.5 Hz"])
@pytest.mark.parametrize("place", ["inhand", "frontpocket", "armband"])
def test_a_real_walk_has_the_steps_of_its_foot_switches_any_way_round(place, every):
    recording = f"2_samsung_hard_{place}_1"
    with data_path("oxford_steps_steps.csv").open(newline="") as file:
        truth = next(
            int(row["steps"]) for row in csv.DictReader(file) if row["recording"] == recording
        )
    time, acc = real("oxford_steps", recording)
    turn = np.linalg.qr(np.random.default_rng(0).normal(size=(3, 3)))[0]
    found = edgehar.Recognizer().push("it", time[::every], acc[::every] @ turn)
    assert found[-1].steps == pytest.approx(truth, rel=0.05)


@pytest.mark.parametrize("code", ["G", "R", "S"], ids=["brushing", "clapping", "folding"])
def test_hand_work_is_no_steps(code):
    found = edgehar.Recognizer().push("it", *real("wisdm", f"1600_{code}", "wrist", 60))
    assert found[-1].steps == 0
