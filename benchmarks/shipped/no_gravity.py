"""What the shipped model makes of recordings without gravity: `python -m benchmarks no-gravity`.

Gravity is taken out of real recordings as a phone does it, and the reader's stand-in is put in.
Needs EDGEHAR_DATA. Writes benchmarks/results/shipped/no_gravity.json.
"""

import json
from collections import defaultdict
from dataclasses import replace
from statistics import mean

import numpy as np

from benchmarks.provenance import store
from benchmarks.results.scoreboard import FOLDER
from benchmarks.shipped.labels import KINDS
from benchmarks.shipped.scoring import ask, by_site, is_right, percent, recordings_of, show_progress
from edgehar import Recognizer
from edgehar.recordings.assembly.gravity import StandInGravity
from edgehar.recordings.series import Series

CASES = (("realworld", "thigh"), ("realworld", "wrist"), ("smartfall", "wrist"), ("hapt", "waist"))
"""Evaluation sets, of which only the last has a gyroscope."""
_SETTLING_S = 1.0


def without_gravity(series: Series) -> Series:
    """A complementary filter follows gravity. With no gyroscope, it is a low-pass filter."""
    gyro = np.zeros_like(series.acc) if series.gyro is None else np.nan_to_num(series.gyro)
    steps_s = np.diff(series.time, prepend=series.time[0]).clip(max=0.1)
    gravity = series.acc[series.time < series.time[0] + _SETTLING_S].mean(axis=0, dtype=float)
    (x, y, z), followed = gravity.tolist(), []
    turns = (gyro * steps_s[:, None]).tolist()
    for (ax, ay, az), (p, q, r), share in zip(
        series.acc.tolist(), turns, (steps_s / _SETTLING_S).tolist(), strict=True
    ):
        x += y * r - z * q + share * (ax - x)
        y += z * p - x * r + share * (ay - y)
        z += x * q - y * p + share * (az - z)
        followed.append((x, y, z))
    return replace(series, acc=series.acc - np.array(followed))


def with_stand_in(series: Series) -> Series:
    linear = without_gravity(series)
    return replace(linear, acc=StandInGravity().added_to(linear.time, linear.acc))


def scores(sensors: list[Series]) -> dict[str, float]:
    """The % of right answers for each kind of activity, and their mean."""
    right = defaultdict(list)
    for series in sensors:
        for answer in ask(Recognizer(), [series]):
            right[KINDS[answer.label]].append(is_right(answer))
    by_kind = {kind: percent(right[kind]) for kind in sorted(right.keys() - {"unscored"})}
    return {"mean": round(mean(by_kind.values()), 2)} | by_kind


if __name__ == "__main__":
    show_progress()
    results = {}
    for data_set, site in CASES:
        sensors = by_site(recordings_of(data_set))[site]
        results[f"{data_set} {site}"] = {
            "as recorded": scores(sensors),
            "no gravity": scores(list(map(without_gravity, sensors))),
            "stand-in": scores(list(map(with_stand_in, sensors))),
        }
    store(FOLDER / "no_gravity.json", json.dumps(results, indent=1) + "\n", dict(CASES))
    print(json.dumps(results, indent=1))
