"""What the speed tables share."""

import json
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TypeVar

import numpy as np
import torch

from benchmarks.markdown import table
from benchmarks.paths import STORED
from benchmarks.provenance import store
from edgehar.bench import workload
from edgehar.bench.latency import Turn, calls, in_turns
from edgehar.inference.card import Card
from edgehar_exporters.network import Network

BACKENDS = {"native": "Native", "onnx": "ONNX", "tflite": "TFLite"}
KEPT = Path("runs/speed")
_Name = TypeVar("_Name")


def show(name: str, rows: Sequence[Sequence[object]]) -> None:
    """Print a table, and store it for docs/speed.md."""
    print(f"\n### {name}\n\n{table(rows)}", flush=True)
    lines = ",\n ".join(json.dumps(row, ensure_ascii=False) for row in rows)
    store(STORED / "speed" / f"{name.replace(' ', '_')}.json", f"[\n {lines}\n]\n")


def medians_us(turns: Mapping[_Name, Turn], seconds: float) -> dict[_Name, float]:
    """CPU time: by the clock, other work on the machine would cost the longest calls most."""
    with torch.inference_mode():
        times = in_turns(turns, seconds, time.thread_time_ns)
    return {name: float(np.median(us)) for name, us in times.items()}


def eager_calls(network: Network, card: Card, sensors: int) -> Turn:
    window, mask = (torch.from_numpy(part)[None] for part in workload.model_input(card, sensors))
    network.eval()
    return calls(lambda: network(window, mask)[0].softmax(-1), count=10)
