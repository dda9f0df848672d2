"""scikit-digital-health's wrist classifier, which tells walking from all else.

It runs in an environment of its own: PEER_PYTHON names a Python that has it.
"""

import json
import os
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.shipped.labels import KINDS
from benchmarks.speed.processes import Cost, python
from benchmarks.speed.report import show
from edgehar import Recognizer
from edgehar.recordings.series import Series
from edgehar_trainer.recipes.public_sets import read_set

_EPOCH_S = 3.0
_RATE_HZ = 50
_PROGRAM = """
import json, sys
import pandas
from skdh.context import Ambulation
answers = []
for path in sys.argv[1:]:
    table = pandas.read_csv(path)
    acc = table[["ax", "ay", "az"]].to_numpy() / 9.80665
    found = Ambulation().predict(time=table["time"].to_numpy(), accel=acc, fs=50.0)
    answers.append(found["ambulation_3s_epochs_predictions"].tolist())
print(json.dumps(answers), file=sys.stderr)
"""
_ROWS = {
    "Walking in a lab (RealWorld)": ("realworld", "walking"),
    "Everyday walks (Bangle.js)": ("bangle", "walking"),
    "Chores and gestures, but for sweeping (SmartFallMM)": ("smartfall", "chore"),
}
_ON_FOOT = ("walking", "running", "stairs_up", "stairs_down")


def peer_command(*paths: Path) -> Cost:
    if "PEER_PYTHON" not in os.environ:
        sys.exit("Set PEER_PYTHON to a Python that has scikit-digital-health.")
    return python("-c", _PROGRAM, *paths, program=os.environ["PEER_PYTHON"])


def peer() -> None:
    rows = [["% called on foot, at the wrist", "Epochs", "scikit-digital-health", "edgehar"]]
    for title, (data_set, kind) in _ROWS.items():
        signals = [
            signal
            for recording in read_set(data_set)
            for series in recording.sensors
            if "wrist" in (series.position or "") and len(signal := _signal(series, kind))
        ]
        with tempfile.TemporaryDirectory() as folder:
            paths = [Path(folder, f"{number}.csv") for number in range(len(signals))]
            for path, signal in zip(paths, signals, strict=True):
                np.savetxt(path, signal, "%.4f", ",", header="time,ax,ay,az", comments="")
            theirs = json.loads(peer_command(*paths).last_message)
        pairs = [
            (bool(epochs[number]), answer)
            for epochs, signal in zip(theirs, signals, strict=True)
            for number, answer in _ours(signal).items()
            if number < len(epochs)
        ]
        rows.append([title, f"{len(pairs):,}", *(f"{100 * x:.1f}" for x in np.mean(pairs, axis=0))])
    show("peer", rows)


def _signal(series: Series, kind: str) -> np.ndarray:
    """The first stretch of this kind, on an even grid: the peer wants one. Empty if it is short."""
    is_kind = np.array([KINDS.get(n) == kind and n != "sweeping_floor" for n in series.labels])
    rows = np.flatnonzero(is_kind)
    rows = rows[: np.argmax(np.append(np.diff(series.time[rows]), np.inf) > 1) + 1]
    if len(rows) < 2 or np.ptp(series.time[rows]) < 2 * _EPOCH_S + 0.5:
        return np.empty(0)
    time_s = series.time[rows] - series.time[rows[0]]
    grid = np.arange(0, time_s[-1], 1 / _RATE_HZ)
    return np.stack([grid, *(np.interp(grid, time_s, axis) for axis in series.acc[rows].T)], 1)


def _ours(signal: np.ndarray) -> dict[int, bool]:
    """The answer at the end of each of the peer's epochs, from the second on."""
    return {
        round(prediction.time / _EPOCH_S) - 1: prediction.activity in _ON_FOOT
        for prediction in Recognizer().push("watch", signal[:, 0], signal[:, 1:])
        if abs(prediction.time % _EPOCH_S) < 0.01
    }
