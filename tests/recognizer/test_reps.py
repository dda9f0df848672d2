"""Repetitions of taught exercises. The made-up ones have a known count, and give no accuracy."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from edgehar import History, Profile, Recognizer, Totals
from tests.motions import G, times


def workout(*parts, seed=0):
    """Each part is seconds of rest, or (repetitions, seconds for each): a forearm is curled."""
    angles = [
        np.zeros(round(50 * part))
        if np.isscalar(part)
        else np.tile(1 - np.cos(2 * np.pi * times(0, part[1]) / part[1]), part[0])
        for part in parts
    ]
    angle = np.concatenate(angles)
    acc = G * np.column_stack([np.cos(angle), 0 * angle, np.sin(angle)])
    gyro = np.column_stack([0 * angle, 50 * np.gradient(angle), 0 * angle])
    noise = np.random.default_rng(seed).normal(0, 0.03, (2, *acc.shape))
    return np.arange(len(angle)) / 50, acc + noise[0], gyro + noise[1] / 3


@pytest.fixture(scope="module")
def profile(tmp_path_factory):
    profile = Profile(tmp_path_factory.mktemp("reps") / "me.profile")
    lesson = profile.teach_samples("curl", *workout((6, 1.6), (6, 2), (6, 2.6), (4, 3.2)))
    assert lesson.role == "exercise"
    return profile


def sets_of(predictions):
    return [bout.reps for bout in Totals(predictions).bouts if bout.reps]


@settings(max_examples=15)
@given(st.integers(4, 40), st.floats(1.6, 3.2), st.floats(4, 9), st.booleans())
def test_a_set_is_counted_whole_however_the_sensor_is_turned(profile, count, each_s, rest_s, flips):
    time, acc, gyro = workout(rest_s, (count, each_s), 8)
    turn = np.array([[0, 1, 0], [0, 0, -1], [-1, 0, 0]]) if flips else np.eye(3)
    predictions = Recognizer(profile=profile).push("watch", time, acc @ turn, gyro @ turn)
    assert sets_of(predictions) == [count]


def test_the_count_is_live_and_stands_still_in_a_pause(profile):
    predictions = Recognizer(profile=profile).push(
        "w", *workout(6, (8, 2), 2, (4, 2), 10, (5, 2), 6)
    )
    at = {round(p.time, 1): p for p in predictions}
    assert [at[min(at, key=lambda t: abs(t - s))].reps for s in (5, 16.5, 22.5, 24)] == [
        None,
        5,
        8,
        8,
    ]
    assert all(p.cadence == pytest.approx(30, abs=1) for p in predictions if 14 < p.time < 22)
    assert sets_of(predictions) == [12, 5]
    assert predictions[-1].steps == 0


def test_a_sensor_that_rests_or_is_lost_changes_no_count(profile):
    time, acc, gyro = workout(6, (20, 2), 6)
    recognizer, predictions = Recognizer(profile=profile), []
    for part in np.split(np.arange(len(time)), len(time) // 25):
        for name, until_s in ("left", 25), ("right", 60):
            if time[part[0]] < until_s:
                predictions += recognizer.push(name, time[part], acc[part], gyro[part])
    assert sets_of(predictions) == [20]


def test_every_table_has_the_count(profile, command, tmp_path):
    path, rows = tmp_path / "gym.csv", np.column_stack(workout(50, (12, 2), 10, (7, 2), 6))
    rows[:, 0] += 1_772_366_400  # The first set lies across a minute's end.
    np.savetxt(path, rows, "%.3f", ",", header="time,ax,ay,az,gx,gy,gz", comments="")

    def counts(*words):
        said = command("predict", path, "--profile", profile.path, "--json", *words).out
        return [row["reps"] for row in map(json.loads, said.splitlines()) if row["reps"]]

    assert counts("--by", "bout") == [12, 7]
    assert counts("--by", "day") == counts("--summary") == [sum(counts("--by", "minute"))] == [19]
    assert max(counts()) == 12
    assert "19 reps" in command("predict", path, "--profile", profile.path, "--summary").out


def test_a_simulated_exercise_is_taught_counted_and_kept(command, tmp_path):
    fast = "--device", "watch", "--simulate", "--speed", 200, "--duration", 30
    profile, history = tmp_path / "me.profile", tmp_path / "days.history"
    assert command("teach", "--profile", profile, "--label", "arm_raise", *fast).status == 0
    more = "--profile", profile, "--activity", "arm_raise", "--history", history, "--json"
    last = json.loads(command("stream", *fast, *more).out.splitlines()[-1])
    assert last["reps"] == pytest.approx(last["cadence"] / 2, abs=1)
    assert sum(row["reps"] or 0 for row in History(history).rows("day")) == last["reps"] > 10
    assert "cannot do 'flying'" in command("stream", *fast, "--activity", "flying").err


@pytest.mark.parametrize(("position", "tells"), [("thigh", True), ("chest", False)])
def test_a_leg_tells_the_pedals_cadence(position, tells):
    from edgehar_devices.simulation.wearer import SimulatedWearer, fitted_strides

    wearer, time, recognizer = SimulatedWearer(), times(0, 30), Recognizer()
    wearer.choose("cycling", -1)
    recognizer.attach("it", position)
    last = recognizer.push("it", time, *np.hsplit(wearer.motion("thigh", "it")(time), 2))[-1]
    turns = 60 / fitted_strides()["thigh"]["cycling"]["stride_s"]
    assert (last.activity, last.reps) == ("cycling", None)
    assert last.cadence == (pytest.approx(turns, rel=0.04) if tells else None)
