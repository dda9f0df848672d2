"""Whole processes: start-up, a day of samples, and memory while streaming."""

import os
import resource
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pyarrow
import pyarrow.csv

from benchmarks.speed.report import BACKENDS, KEPT, show
from edgehar.recordings.options import AXES
from edgehar_trainer.recipes.public_sets import read_set

_RATE_HZ = 50
_HOUR_S, _DAY_S = 3600, 86400
_ROUNDS = 9
# As a user's install runs: from compiled modules, and with buffered output.
_ENVIRONMENT = os.environ | {
    "OPENBLAS_NUM_THREADS": "1",
    "PYTHONDONTWRITEBYTECODE": "",
    "PYTHONPYCACHEPREFIX": str(KEPT.absolute() / "bytecode"),
    "PYTHONUNBUFFERED": "",
}
_WITH_PEAK_MEMORY = """
import sys
from edgehar.bench.memory import peak_memory_mb
from edgehar.cli.main import main
status = main()
print(peak_memory_mb(), file=sys.stderr)
sys.exit(status)
"""


def commands() -> None:
    with _recording(40) as path:
        startup = _over_bare_imports(path)
    devices = [f"--device={kind}" for kind in ("watch", "phone", "shoe")]
    rows = [["Back end", "`predict` on 40 s, over the bare imports", "Peak memory of `stream`"]]
    for backend, name in BACKENDS.items():
        _, peak_mb = _cost(backend, "stream", *devices, "--simulate", "--speed=20", "--duration=40")
        rows.append([name, f"{startup[backend]:.2f}×", f"{peak_mb:.0f} MB"])
    show("Start-up and memory", rows)


def day() -> None:
    rows = [["Back end", "Against real time", "Peak memory on an hour", "On a day"]]
    with _recording(_HOUR_S) as hour_path, _recording(_DAY_S) as day_path:
        for backend, name in BACKENDS.items():
            _, hour_mb = _cost(backend, "predict", hour_path)
            cpu_s, day_mb = _cost(backend, "predict", day_path)
            pace = f"{round(_DAY_S / cpu_s, -1):,.0f}× faster"
            rows.append([name, pace, f"{hour_mb:.0f} MB", f"{day_mb:.0f} MB"])
    show("`predict` on a day of samples", rows)


@contextmanager
def _recording(seconds: int) -> Iterator[Path]:
    """A CSV of a real recording at 50 Hz, played again and again."""
    series = max((s for take in read_set("lien") for s in take.sensors), key=lambda s: len(s.time))
    count = seconds * _RATE_HZ
    values = np.resize(np.hstack([series.acc, series.gyro]).round(4), (count, 6))
    names = [*AXES["acc"], *AXES["gyro"]]
    columns = {"time": np.arange(count) / _RATE_HZ, **dict(zip(names, values.T, strict=True))}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "recording.csv")
        pyarrow.csv.write_csv(pyarrow.table(columns), path)
        yield path


def _over_bare_imports(path: Path) -> dict[str, float]:
    commands = {b: ["-m", "edgehar", "predict", path, "--backend", b] for b in BACKENDS}
    commands["bare"] = ["-c", "import numpy, onnxruntime"]
    times_s: dict[str, list[float]] = {name: [] for name in commands}
    for _ in range(_ROUNDS):
        for name, words in commands.items():
            times_s[name].append(_python(*words)[0])
    bare_s = statistics.median(times_s["bare"])
    return {backend: statistics.median(times_s[backend]) / bare_s for backend in BACKENDS}


def _cost(backend: str, *words: str | Path) -> tuple[float, float]:
    """An edgehar command's CPU seconds and peak megabytes."""
    cpu_s, messages = _python("-c", _WITH_PEAK_MEMORY, *words, "--backend", backend)
    return cpu_s, float(messages.splitlines()[-1])


def _python(*words: str | Path) -> tuple[float, str]:
    """CPU seconds, which other work on the machine disturbs less than the clock's, and stderr."""
    before_s = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    child = subprocess.run(
        [sys.executable, *words],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        env=_ENVIRONMENT,
    )
    if child.returncode:
        sys.exit(child.stderr)
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before_s, child.stderr
