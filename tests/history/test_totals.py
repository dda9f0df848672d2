"""Time not worn, totals and bouts."""

import csv
import json
from datetime import datetime, timedelta

import numpy as np
import pytest

import edgehar
from edgehar import Prediction, Totals
from edgehar.recordings.reader import read_recordings
from tests.motions import resting, stepping, times, write_model

HOUR_S = 3600


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    return write_model(tmp_path_factory.mktemp("model") / "model.onnx", rate_hz=10)


def lying(time, direction=(0, 0, 1)):
    return resting(time, direction)[0] + np.random.default_rng(0).normal(0, 0.05, (len(time), 3))


@pytest.fixture(scope="module")
def evening(tmp_path_factory):
    """A minute's walk, 70 minutes on a table across midnight, and another minute's walk."""
    time, path = times(0, 72 * 60, 10), tmp_path_factory.mktemp("evening") / "evening.csv"
    acc = np.where(((time < 60) | (time >= 71 * 60))[:, None], stepping(time)[0], lying(time))
    began = datetime(2026, 3, 1, 23, 30)
    rows = (
        f"ann,{began + timedelta(seconds=t):%Y-%m-%dT%H:%M:%S.%f},{x:.3f},{y:.3f},{z:.3f}"
        for t, (x, y, z) in zip(time, acc, strict=True)
    )
    path.write_text("\n".join(["subject,time,ax,ay,az", *rows, ""]))
    return path


def said(time, activity="walking", **fields):
    return Prediction(time, activity, 0.5, {}, None, {}, {}, **fields)


def test_an_hour_on_a_table_is_not_worn_back_to_its_start(evening, model):
    predictions = list(edgehar.predict(evening, model=model))
    off = [p for p in predictions if not p.worn]
    assert (off[0].time - predictions[0].time, len(off)) == pytest.approx((60, 70 * 60), abs=6)
    assert {p.activity for p in off} == {"still"}
    assert predictions[-1].worn

    totals = Totals(predictions, window_s=2)
    assert [bout.activity for bout in totals.bouts if bout.length_s > 3] == [
        *("walking", "not_worn", "not_worn", "walking")
    ]
    assert totals.by_activity()["not_worn"].seconds == pytest.approx(70 * 60, abs=4)
    assert sum(total.seconds for total in totals.by_activity().values()) == pytest.approx(
        72 * 60, abs=2
    )
    first, second = (totals.by_day()[day] for day in ("2026-03-01", "2026-03-02"))
    assert first["not_worn"].seconds == pytest.approx(29 * 60, abs=4)
    assert (first["walking"].steps, second["walking"].steps) == pytest.approx((114, 114), abs=3)
    assert first["walking"].cadence == pytest.approx(114, abs=4)
    assert totals.steps == predictions[-1].steps
    assert totals.bouts[0].clock == "2026-03-01T23:30:00.000"
    assert (
        next(bout for bout in totals.bouts if bout.activity == "not_worn").clock[:18]
        == "2026-03-01T23:31:0"
    )


def test_the_commands_give_the_same_totals(evening, model, command, tmp_path):
    table, page = tmp_path / "out.csv", tmp_path / "report.html"
    rows = command(
        "predict --summary --json", evening, "--model", model, "--out", table, "--report", page
    ).rows
    totals = Totals(edgehar.predict(evening, model=model), window_s=2).by_activity()
    assert [(r["activity"], r["seconds"], r["steps"], r["cadence"], r["bouts"]) for r in rows] == [
        (name, pytest.approx(t.seconds), t.steps, t.cadence, t.bouts) for name, t in totals.items()
    ]
    with table.open(newline="") as file:
        written = list(csv.DictReader(file))
    steps = sum(total.steps for total in totals.values())
    assert list(written[0])[-6:-2] == ["p_walking", "steps", "cadence", "worn"]
    assert [row["worn"] for row in written].count("0") == totals["not_worn"].seconds
    assert (int(written[-1]["steps"]), {row["worn"] for row in written}) == (steps, {"0", "1"})
    assert all(part in page.read_text() for part in ("not_worn", "1 h 10 min", f"<dd>{steps}</dd>"))


def test_live_predictions_learn_of_it_later_and_add_up_alike(evening, model):
    (series,) = read_recordings(evening)[0].sensors
    recognizer = edgehar.Recognizer(model)
    live = recognizer.push("it", series.time, series.acc) + recognizer.flush()
    assert next(p for p in live if not p.worn).time - live[0].time == pytest.approx(3658, abs=3)
    of_file = Totals(edgehar.predict(evening, model=model), window_s=2)
    for ours, theirs in zip(Totals(live, window_s=2).rows(), of_file.rows(), strict=True):
        assert ours == pytest.approx(theirs | {"subject": ""}, abs=0.1)


def test_a_sleeper_who_turns_over_is_worn(model):
    """The turn is slow, so only the tilt tells of it."""
    time = times(0, 1.5 * HOUR_S, 10)
    angle = np.interp(time, [2700, 2760], [0, 0.3])
    up = np.stack([0 * angle, np.sin(angle), np.cos(angle)], axis=1)
    found = edgehar.Recognizer(model).push("it", time, lying(time, (0, 0, 0)) + 9.8 * up)
    assert all(p.worn for p in found)


def test_time_without_samples_does_not_count_toward_the_hour(model):
    time = np.concatenate([times(0, 60, 10), times(2 * HOUR_S, 2 * HOUR_S + 60, 10)])
    assert all(p.worn for p in edgehar.Recognizer(model).push("it", time, lying(time)))


def test_recordings_keep_their_own_bouts_and_steps():
    totals = Totals(
        said(4 + n / 2, steps=7 + n, cadence=120, subject="ann", recording=name)
        for name in ("monday", "tuesday")
        for n in range(5)
    )
    assert [(b.recording, b.start_s, b.end_s, b.steps) for b in totals.bouts] == [
        ("monday", 0, 6, 11),
        ("tuesday", 0, 6, 11),
    ]
    assert totals.by_recording()["ann", "monday"]["walking"] == edgehar.Total(6, 11, 1, 120, 0.5)
    assert list(totals.by_day()) == [""]


def test_a_log_that_joins_a_stream_late_counts_from_there():
    assert Totals([said(500, steps=900), said(500.5, steps=901)]).steps == 1


def test_predict_names_the_recording_as_the_json_does(evening, model, command):
    first = next(edgehar.predict(evening, model=model))
    assert (first.subject, first.clock) == ("ann", "2026-03-01T23:30:02.000")
    assert (
        json.loads(json.dumps(first.to_dict()))
        == command("predict --json", evening, "--model", model).rows[0]
    )


def test_a_path_is_refused_with_the_cure():
    with pytest.raises(edgehar.EdgeharError, match=r"edgehar\.predict"):
        Totals("walk.csv")
