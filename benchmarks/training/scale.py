"""Time an epoch and measure memory, on some recordings and on ten times as much.

The recordings are two of MotionSense's people, and then all twenty. An epoch draws as many
windows as the recordings hold when they overlap by half. Each size runs in a fresh process.

    python -m benchmarks training-scale
"""

import json
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context
from pathlib import Path

import torch
from pyarrow import parquet

from benchmarks.paths import STORED
from benchmarks.provenance import provenance
from benchmarks.training.cpu_time import motionsense
from edgehar.atomic import write_atomically
from edgehar_trainer.evaluation.task import thinned
from edgehar_trainer.runs.fingerprint import fingerprint, training_code
from edgehar_trainer.runs.loop import train
from edgehar_trainer.settings import Settings
from edgehar_trainer.windows.preparation import read_all, training_windows

RESULTS = STORED / "training_scale.json"
_METHODS = ("compact", "aalh", "sdmix", "affar")


def main() -> None:
    results = []
    made_by = provenance(["motionsense"], fingerprint([Path(__file__)], training_code()))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "people.parquet")
        for last_person in (2, 24):
            parquet.write_table(motionsense(*map(str, range(1, last_person + 1))), path)
            with ProcessPoolExecutor(1, get_context("forkserver")) as process:
                results.append(process.submit(_measure, path).result() | {"made_by": made_by})
    write_atomically(RESULTS, json.dumps(results, indent=1) + "\n")


def _measure(path: Path) -> dict[str, object]:
    torch.set_num_threads(1)
    settings = Settings(device="cpu")
    began_s = time.process_time()
    recordings = read_all([path])
    windows = training_windows(recordings, settings)
    preparing_s = time.process_time() - began_s
    steps = len(thinned(windows, settings.window_samples // 2)) // settings.batch_size
    epoch_s = {}
    for method in _METHODS:
        train(windows, replace(settings, method=method, steps=1), quiet=True)
        began_s = time.process_time()
        train(windows, replace(settings, method=method, steps=steps), quiet=True)
        epoch_s[method] = round(time.process_time() - began_s, 2)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return {
        "people": len(windows.people),
        "minutes": round(
            sum(float(recording.sensors[0].time[-1]) for recording in recordings) / 60, 1
        ),
        "preparing_s": round(preparing_s, 2),
        "epoch_s": epoch_s,
        "windows_mb": round(
            sum(v.nbytes for v in vars(windows).values() if torch.is_tensor(v)) / 1e6, 1
        ),
        "peak_mb": round(peak / (1e6 if sys.platform == "darwin" else 1e3)),
    }


if __name__ == "__main__":
    main()
