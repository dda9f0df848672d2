"""Small files in the layouts of public exports and bug reports, each with its right values."""

import json

import numpy as np
import pytest

from edgehar.cli.main import command_parser
from edgehar.cli.reading_options import reading_options
from edgehar.recordings.reader import open_recordings
from tests.support import SHARED, shared_path


def cases(folder):
    expected = SHARED / folder / "expected.json"
    found = json.loads(expected.read_text()) if expected.exists() else {"expected.json": {}}
    return {f"{folder}/{name}": truth for name, truth in found.items()}


def each_of(cases):
    return pytest.mark.parametrize(("name", "truth"), cases.items(), ids=list(cases))


CASES = cases("field") | cases("field2")
READ = {name: truth for name, truth in CASES.items() if "refused" not in truth}
each_case = each_of({name: truth for name, truth in READ.items() if "in_parts" not in name})


@pytest.mark.filterwarnings("ignore::edgehar.errors.EdgeharWarning")
@each_case
def test_the_samples(name, truth):
    path = shared_path(name)
    args = command_parser("predict").parse_args(["predict", str(path), *truth.get("options", [])])
    with open_recordings(path, reading_options(args)) as recordings:
        assert len(recordings) == truth["recordings"]
        (sensor,) = (each.whole() for each in recordings[0].sensors)
    steps = np.diff(sensor.time)
    assert 1 / steps[steps < 0.5].mean() == pytest.approx(truth["rate_hz"], rel=0.02)
    lost = truth.get("marked_rows", 0) * ("gyro" not in name)
    assert (len(sensor.time) + lost) / truth["rate_hz"] == pytest.approx(truth["seconds"], abs=0.1)
    np.testing.assert_allclose(sensor.acc[0], truth["first_acc_m_s2"], atol=0.02)
    assert np.abs(sensor.acc).max() < (100 if "sprint" in name else 80)
    if "first_gyro_rad_s" in truth:
        np.testing.assert_allclose(sensor.gyro[0], truth["first_gyro_rad_s"], atol=0.02)
        assert np.nanmax(np.abs(sensor.gyro)) < 15
    if "start" in truth:
        assert recordings[0].clock.text(sensor.time[0]).replace(".000", "") == truth["start"]
    if "gap_s" in truth:
        gap = sensor.time[steps.argmax() :][:2] - sensor.time[0]
        np.testing.assert_allclose(gap, truth["gap_s"], atol=0.05)


@each_of(READ)
def test_the_answers_and_the_warnings(command, name, truth):
    words = shared_path(name), *truth.get("options", [])
    result = command("predict --summary --json", *words)
    assert result.status == 0
    assert result.rows[0]["activity"] in np.atleast_1d(truth["activity"])
    assert truth.get("warning_must_name", "") in result.err
    assert "marked_rows" not in truth or f"in {truth['marked_rows']} rows" in result.err
    is_odd = "warning_must_name" in truth or "gap_s" in truth or "/linear" in name
    assert result.err.count("warning:") == is_odd
    if "steps" in truth:
        assert sum(row["steps"] for row in result.rows) == pytest.approx(truth["steps"], abs=3)
    if "days" in truth:
        days = command("predict --by day --json", *words).rows
        assert sorted({row["day"] for row in days}) == truth["days"]


@each_of({name: truth for name, truth in CASES.items() if name not in READ})
def test_the_refusals(command, name, truth):
    result = command("predict", shared_path(name))
    assert result.status == 1
    assert truth["refused"] in result.err


def test_raw_counts_name_an_option_that_works(command):
    path = shared_path("field/mpu6050_counts.csv")
    refusal = command("predict", path)
    assert refusal.status == 1
    assert "raw counts" in refusal.err
    assert "--counts-per-g 16384" in refusal.err
