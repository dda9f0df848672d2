"""An idle device beside a moving one, with a model whose certainty the test can set."""

import numpy as np
import pytest

import edgehar
from tests.motions import G, live, play, resting, stepping, write_model

SEATED = (0.6, 0.3, 0.742)


def waving(mean_square):
    """The test model gives `walking` the log-odds 4 × (mean_square − 1)."""

    def motion(time):
        acc, gyro = resting(time)
        acc[:, 0] = np.sqrt(2 * mean_square) * np.sin(2 * np.pi * time)
        return acc, gyro

    return motion


def idle(direction):
    def motion(time):
        acc, gyro = resting(time, direction)
        return acc + 0.005 * G * np.sin(5 * time)[:, None], gyro

    return motion


def between(start_s, stop_s, inside, outside):
    def motion(time):
        is_inside = ((start_s <= time) & (time < stop_s))[:, None]
        return [
            np.where(is_inside, *pair) for pair in zip(inside(time), outside(time), strict=True)
        ]

    return motion


@pytest.fixture
def predicted(tmp_path):
    def run(seconds, watch, phone, thresholds=None):
        thresholds = {"quiet_odds.walking": 0.05} if thresholds is None else thresholds
        model = write_model(tmp_path / "model.onnx", ["any_1", "any_2"], thresholds=thresholds)
        devices = {"watch": live(watch), "phone": live(phone)}
        return [p for _, p in play(edgehar.Recognizer(model), seconds, devices)]

    return run


def verdicts(predictions):
    return {(p.activity, *p.positions) for p in predictions}


def test_a_worn_pocket_overrules_an_unsure_wrist(predicted):
    found = predicted(20, waving(1.4), idle(SEATED))
    assert verdicts(found) == {("still", "watch", "phone")}
    assert all(p.mask == {"any_1": True, "any_2": True} for p in found)


@pytest.mark.parametrize("direction", [(0, 0, 1), (0, 0, -1), (1, 0, 0)])
def test_a_device_that_lies_flat_has_no_say(predicted, direction):
    assert verdicts(predicted(10, waving(1.4), idle(direction))) == {("walking", "watch")}


def test_a_model_whose_card_does_not_ask_for_it_is_left_alone(predicted):
    assert verdicts(predicted(10, waving(1.4), idle(SEATED), {})) == {("walking", "watch")}


def test_a_device_that_was_left_behind_has_no_say_until_it_is_picked_up(predicted):
    watch = between(0, 8, waving(3), waving(1.4))
    found = predicted(30, watch, between(16, 18, stepping, idle(SEATED)))
    assert {p.activity for p in found if p.time < 16} == {"walking"}
    assert verdicts(p for p in found if 6 < p.time < 16) == {("walking", "watch")}
    assert verdicts(p for p in found if p.time > 26) == {("still", "watch", "phone")}
