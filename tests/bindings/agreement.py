"""What every target must do: answer as Python does."""

import csv
import io

import numpy as np
import pytest

import edgehar


def in_python(rows, **options):
    recognizer = edgehar.Recognizer(**options)
    gyro = rows[:, 4:] if rows.shape[1] > 4 else None
    return recognizer.push("sensor", rows[:, 0], rows[:, 1:4], gyro) + recognizer.flush()


def check_agreement(answers, expected):
    """Each answer starts with its time, activity and steps."""
    times, activities, steps, *_ = zip(*answers, strict=True)
    assert len({p.activity for p in expected}) > 2
    assert list(map(float, times)) == pytest.approx([p.time for p in expected], abs=1e-5)
    assert np.mean([a == p.activity for a, p in zip(activities, expected, strict=True)]) >= 0.995
    assert 100 < int(steps[-1]) == pytest.approx(expected[-1].steps, rel=0.005)


def csv_rows(text):
    return list(csv.reader(io.StringIO(text)))
