"""Train each method with its defaults on 20 minutes from three people, and score eight others.

The recordings are MotionSense's: one phone in a pocket, and six activities. The time is that of
`edgehar train --no-score` on one thread, and the score is that of its int8 file.

    python -m benchmarks training-time [METHOD ...]
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import parquet

import edgehar
from benchmarks.paths import STORED
from benchmarks.provenance import provenance
from edgehar.atomic import write_atomically
from edgehar.prediction import UNKNOWN
from edgehar.recordings.reader import read_recordings
from edgehar_trainer.runs.fingerprint import fingerprint, training_code

RESULTS = STORED / "training_time.json"
_SOURCE_PEOPLE, _OTHERS = ("1", "2", "3"), tuple(map(str, range(4, 12)))
_SOURCE_S = 20 * 60
_RATE_HZ = 50
METHODS = ("compact", "aalh", "sdmix", "affar")


def main() -> None:
    results = json.loads(RESULTS.read_text()) if RESULTS.exists() else {}
    code = fingerprint([Path(__file__)], training_code("runs"), edgehar.Model().card.weights_id)
    made_by = provenance(["motionsense"], code)
    with tempfile.TemporaryDirectory() as folder:
        source, others = Path(folder, "source.parquet"), Path(folder, "others.parquet")
        parquet.write_table(_twenty_minutes(motionsense(*_SOURCE_PEOPLE)), source)
        parquet.write_table(motionsense(*_OTHERS), others)
        for method in sys.argv[1:] or METHODS:
            out = Path(folder, method)
            cpu_s = _cpu_s_of(
                "train", str(source), "--method", method, "--out", str(out), "--no-score"
            )
            scores = _scores(out / "model.onnx", others)
            results[method] = {"cpu_s": round(cpu_s, 1), **scores, "made_by": made_by}
            write_atomically(RESULTS, json.dumps(results, indent=1) + "\n")
            print(method, results[method], flush=True)


def motionsense(*people: str) -> pa.Table:
    table = parquet.read_table(Path(os.environ["EDGEHAR_DATA"], "motionsense.parquet"))
    return table.filter(np.isin(table["subject"].to_numpy().astype(str), people))


def _twenty_minutes(table: pa.Table) -> pa.Table:
    """The same length from the start of every recording."""
    time_s = table["time"].to_numpy()
    return table.take(np.sort(np.argsort(time_s, kind="stable")[: _SOURCE_S * _RATE_HZ]))


def _cpu_s_of(*words: str) -> float:
    before = os.times()
    one_thread = os.environ | {"OMP_NUM_THREADS": "1"}
    subprocess.run([sys.executable, "-m", "edgehar", *words], env=one_thread, check=True)
    after = os.times()
    return (
        after.children_user + after.children_system - before.children_user - before.children_system
    )


def _scores(model: Path, table: Path) -> dict[str, float]:
    """Each recording holds one activity. An answer of `unknown` is wrong."""
    right, unknown = [], []
    for recording in read_recordings(table):
        (series,) = recording.sensors
        predictions = edgehar.Recognizer(model).push("phone", series.time, series.acc, series.gyro)
        right += [prediction.activity == series.labels[0] for prediction in predictions]
        unknown += [prediction.activity == UNKNOWN for prediction in predictions]
    return {"accuracy": round(np.mean(right), 4), "unknown": round(np.mean(unknown), 4)}


if __name__ == "__main__":
    main()
