"""Whole processes, on each back end: the live path, start-up, and long files."""

import json
import statistics
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow
import pyarrow.csv

from benchmarks.paths import ROOT
from benchmarks.speed.peer import peer_command
from benchmarks.speed.processes import edgehar, python
from benchmarks.speed.report import BACKENDS, show
from edgehar.arrays import Floats
from edgehar_trainer.recipes.public_sets import read_set

_HOUR_S = 3600
_ROUNDS = 5
_PROBE = f"""
import runpy, sys
probe = runpy.run_path({str(Path(__file__).with_name("live_probe.py"))!r})
probe["main"](*sys.argv[1:])
"""


def _medians(tasks: Mapping[str, Callable[[], float]], rounds: int = _ROUNDS) -> dict[str, float]:
    turns = [{name: task() for name, task in tasks.items()} for _ in range(rounds)]
    return {name: statistics.median(turn[name] for turn in turns) for name in tasks}


def _predicting(path: Path) -> dict[str, Callable[[], float]]:
    def cpu_s(backend: str) -> float:
        return python("-m", "edgehar", "predict", path, "--summary", "--backend", backend).cpu_s

    return {title: partial(cpu_s, backend) for backend, title in BACKENDS.items()}


def live() -> None:
    probes: dict[str, list[dict[str, float]]] = {title: [] for title in BACKENDS.values()}
    for _ in range(_ROUNDS):
        for backend, title in BACKENDS.items():
            said = python("-c", _PROBE, backend, ROOT / "edgehar/models/activity.onnx").last_message
            probes[title].append(json.loads(said))

    def row(title: str, key: str, form: str) -> list[str]:
        medians = (statistics.median(each[key] for each in own) for own in probes.values())
        return [title, *map(form.format, medians)]

    with _csv([busy_wrist(50)[: 40 * 50]], 50) as path:
        bare = {"bare": lambda: python("-c", "import numpy, onnxruntime").cpu_s}
        start_s = _medians(bare | _predicting(path), 3 * _ROUNDS)

    def peaks_mb(*kinds: str) -> list[str]:
        words = ["stream", *(f"--device={kind}" for kind in kinds)]
        words += ["--simulate", "--speed=20", "--duration=40", "--backend"]
        # The first run also compiles whatever modules it is the first to import.
        peaks = ([edgehar(*words, backend)[1] for _ in range(2)][1] for backend in BACKENDS)
        return [f"{mb:.0f} MB" for mb in peaks]

    rows = [
        ["", *probes],
        row("A prediction from three devices", "three_us", "{:.0f} µs"),
        row("From one that moves, with its position detected", "moving_us", "{:.0f} µs"),
        row("That, over one bare onnxruntime call", "over_bare", "{:.2f}×"),
        row("From one at rest", "resting_us", "{:.0f} µs"),
        row("Moving wearers that one core serves", "wearers", "{:,.0f}"),
        [
            "`predict` on 40 s, over importing numpy and onnxruntime",
            *(f"{start_s[name] / start_s['bare']:.2f}×" for name in probes),
        ],
        ["Peak memory of `stream`, three Bluetooth devices", *peaks_mb("watch", "polar", "shoe")],
        ["The same with a phone as one of them", *peaks_mb("watch", "phone", "shoe")],
    ]
    show("live", rows)


def busy_hours() -> None:
    with _csv([busy_wrist(50)[: 4 * _HOUR_S * 50]], 50) as path:
        parse = f"import numpy; numpy.loadtxt({str(path)!r}, delimiter=',', skiprows=1)"
        others = {
            "`numpy.loadtxt`, which only parses": lambda: python("-c", parse).cpu_s,
            "scikit-digital-health's `Ambulation`, with pandas": lambda: peer_command(path).cpu_s,
        }
        seconds = _medians(others | _predicting(path))
    floor_s = next(iter(seconds.values()))
    rows = [[name, f"{cpu_s:.2f} s", f"{cpu_s / floor_s:.1f}×"] for name, cpu_s in seconds.items()]
    show("busy hours", [["", "CPU time", "Over parsing"], *rows])


def week() -> None:
    """Each five hours are one of the busy wrist, and four of a sensor's noise."""
    busy, random = busy_wrist(30), np.random.default_rng(0)
    hour = _HOUR_S * 30
    hours = (
        random.normal([0, 5.9, 7.8], 0.03, (hour, 3)) if n % 5 else busy[n % 4 * hour :][:hour]
        for n in range(7 * 24)
    )
    with _csv(hours, 30) as path:
        costs = {
            title: edgehar("predict", path, "--summary", "--backend", backend)
            for backend, title in BACKENDS.items()
        }
    rows = [[title, f"{cpu_s:.0f} s", f"{mb:.0f} MB"] for title, (cpu_s, mb) in costs.items()]
    show("week", [["", "CPU time", "Peak memory"], *rows])


def busy_wrist(rate_hz: int) -> Floats:
    """SPHERE's recordings of life in a house, end to end."""
    parts = []
    for series in (series for recording in read_set("sphere") for series in recording.sensors):
        grid = np.arange(series.time[0], series.time[-1], 1 / rate_hz)
        parts.append(np.stack([np.interp(grid, series.time, axis) for axis in series.acc.T], 1))
    return np.concatenate(parts)


@contextmanager
def _csv(parts: Iterable[Floats], rate_hz: int) -> Iterator[Path]:
    schema = pyarrow.schema([(name, pyarrow.float64()) for name in ("time", "ax", "ay", "az")])
    with tempfile.TemporaryDirectory() as folder:
        path, rows = Path(folder, "recording.csv"), 0
        with pyarrow.csv.CSVWriter(path, schema) as writer:
            for acc in parts:
                columns = np.vstack([np.arange(rows, rows + len(acc)) / rate_hz, acc.T]).round(4)
                writer.write(pyarrow.table(list(columns), schema=schema))
                rows += len(acc)
        yield path
