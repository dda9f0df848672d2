"""Time `edgehar adapt` and `edgehar teach` as a user runs them, each as a process of its own.

Needs EDGEHAR_DATA. Writes benchmarks/results/wearer/timing.json.

    python -m benchmarks wearer-time
"""

import json
import os
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pyarrow.csv
import pyarrow.parquet

from benchmarks.paths import ROOT, STORED
from benchmarks.provenance import provenance
from edgehar import Model, Recognizer
from edgehar.atomic import write_atomically
from edgehar_trainer.runs.fingerprint import fingerprint, training_code

RESULTS = STORED / "wearer" / "timing.json"
_ROUNDS = 21


def _timed(*words: object) -> dict[str, float]:
    def cpu_s() -> float:
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    began = time.perf_counter(), cpu_s()
    subprocess.run([sys.executable, "-m", "edgehar", *map(str, words)], check=True)
    return {
        "wall_s": round(time.perf_counter() - began[0], 2),
        "cpu_s": round(cpu_s() - began[1], 2),
    }


def _write_wrist(path: Path, subject: str, *filters: tuple[str, str, object]) -> Path:
    wanted = [("subject", "=", subject), ("position", "=", "right_wrist"), *filters]
    table = Path(os.environ["EDGEHAR_DATA"]) / "dsads.parquet"
    pyarrow.csv.write_csv(pyarrow.parquet.read_table(table, filters=wanted), path)
    return path


def _slowing_by(profile: Path) -> float:
    """The live path's time with the profile, over its time without."""
    model, times = Model(), np.arange(60 * 50).reshape(-1, 5) / 50
    acc = np.random.default_rng(0).normal(3, 3, (*times.shape, 3))

    def cpu_s(lessons: Path | None) -> float:
        recognizer = Recognizer(model, profile=lessons)
        recognizer.attach("watch", "right_wrist")
        began_s = time.process_time()
        for chunk in zip(times, acc, strict=True):
            recognizer.push("watch", *chunk)
        return time.process_time() - began_s

    return round(statistics.median(cpu_s(profile) / cpu_s(None) for _ in range(_ROUNDS)), 2)


def measure(folder: Path) -> dict[str, object]:
    source, target = (_write_wrist(folder / f"{person}.csv", person) for person in "24")
    lesson = _write_wrist(folder / "lesson.csv", "4", ("label", "=", "rowing"), ("time", "<", 30))
    profile = folder / "wearer.profile"
    teach = _timed("teach", "--profile", profile, lesson)
    # The time to adapt does not depend on how long the model was trained.
    _timed("train", source, "--out", folder / "run", "--steps", 200)
    data = ("--source", source, "--target", target)
    return {
        "teach": teach,
        "adapt": _timed(
            "adapt", folder / "run", *data, "--method", "sagan", "--out", folder / "new"
        ),
        "profile_bytes": profile.stat().st_size,
        "slowing": _slowing_by(profile),
        "load_average": round(os.getloadavg()[0], 1),
    }


if __name__ == "__main__":
    code = fingerprint([Path(__file__), ROOT / "edgehar"], training_code("runs", "adaptation"))
    made_by = provenance(["dsads"], code)
    with tempfile.TemporaryDirectory() as scratch:
        results = json.dumps(measure(Path(scratch)) | {"made_by": made_by}, indent=1)
    write_atomically(RESULTS, results + "\n")
    print(results)
