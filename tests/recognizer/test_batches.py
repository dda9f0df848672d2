"""Many windows in a call, and none for a sensor at rest, give the answers of one live window."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import edgehar
from edgehar.recognizer import push_all
from edgehar.recordings.reader import read_recordings
from tests.motions import resting, stepping, times, with_thresholds
from tests.support import real_rows

pytestmark = pytest.mark.filterwarnings("ignore::edgehar.EdgeharWarning")


def day(seed, devices, seconds=40, turn_s=1.0):
    """Pushes in turn, of devices that walk, rest and fall silent at their own times."""
    random, signals = np.random.default_rng(seed), []
    for device in range(devices):
        time = times(0, seconds, random.choice([26, 50]))
        doing = random.choice(3, 6, p=[0.5, 0.4, 0.1])[(time * 6 / seconds).astype(int)]
        acc, gyro = (
            np.where(doing[:, None], still, moving) + random.normal(0, 0.01, moving.shape)
            for moving, still in zip(stepping(time), resting(time, (0, 0.6, 0.8)), strict=True)
        )
        signals.append((f"device {device}", *(part[doing < 2] for part in (time, acc, gyro))))
    return [
        (name, *(part[time // turn_s == turn] for part in (time, acc, gyro)), None)
        for turn in range(int(seconds / turn_s))
        for name, time, acc, gyro in signals
    ]


def one_by_one(recognizer, pushes):
    found = [prediction for *push, _ in pushes for prediction in recognizer.push(*push)]
    return found + recognizer.flush()


@pytest.fixture
def calls(monkeypatch):
    """How many windows each call of an activity model had."""
    sizes, run = [], edgehar.Model._run_frames

    def counting(model, windows, slots, frames):
        sizes.extend([len(set(frames))] * ("still" in model.card.labels))
        return run(model, windows, slots, frames)

    monkeypatch.setattr(edgehar.Model, "_run_frames", counting)
    return sizes


@pytest.mark.parametrize("backend", ["native", "onnx", "tflite"])
@settings(max_examples=12)
@given(seed=st.integers(0, 999), devices=st.integers(1, 3))
def test_a_file_gets_the_answers_of_a_live_wearer(backend, seed, devices):
    def new():
        return edgehar.Recognizer(backend=backend)

    in_blocks = [each for block in push_all(new(), day(seed, devices)) for each in block]
    assert in_blocks == one_by_one(new(), day(seed, devices))
    whole, live = (one_by_one(new(), day(seed, 1, turn_s=each)) for each in (40, 0.25))
    assert whole == live


def test_a_file_of_several_sensors_takes_few_calls(calls):
    list(push_all(edgehar.Recognizer(backend="onnx"), day(0, 3)))
    assert len(calls) <= 6 < 50 < sum(calls)


def test_a_sensor_at_rest_is_seldom_asked_about_and_wakes_at_once(calls):
    recognizer, time = edgehar.Recognizer(backend="onnx"), times(0, 120)
    noise = np.random.default_rng(0).normal(0, 0.02, (len(time), 3))
    found = recognizer.push("watch", time, resting(time)[0] + noise)
    assert {prediction.activity for prediction in found} == {"still"}
    assert sum(calls) < len(found) / 20
    calls.clear()
    assert len(recognizer.push("watch", time[:250] + 120, *stepping(time[:250]))) <= sum(calls) + 1


def test_the_answers_at_rest_are_those_of_the_model(tmp_path, calls):
    import pyarrow.parquet

    pyarrow.parquet.write_table(real_rows("motionsense", "sit_5_sub_1"), tmp_path / "sit.parquet")
    (series,) = read_recordings(tmp_path / "sit.parquet")[0].sensors
    push = "phone", series.time, series.acc, series.gyro
    spared, asked = edgehar.Recognizer(backend="onnx").push(*push), sum(calls)
    ungated = with_thresholds(tmp_path / "ungated.onnx", rest_longest_s=0)
    for ours, full in zip(spared, edgehar.Recognizer(ungated).push(*push), strict=True):
        assert ours.activity == full.activity
        assert ours.probabilities == pytest.approx(full.probabilities, abs=0.05)
    assert asked < len(spared) / 2
