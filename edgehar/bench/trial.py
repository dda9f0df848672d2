"""Measures one back end in a process of its own, so that start-up and memory are its alone."""

import json
import os
import subprocess
import sys
import time
from dataclasses import asdict, dataclass
from typing import Any

from edgehar.errors import EdgeharError


@dataclass(frozen=True)
class Trial:
    backend: str
    seconds: float
    model: str | None = None
    providers: list[str] | None = None
    profile: str | None = None


def run_trial(trial: Trial) -> dict[str, Any]:
    """The figures, under the names that `edgehar bench --json` prints."""
    command = [sys.executable, "-m", __name__, json.dumps(asdict(trial)), repr(time.time())]
    # Files in the user's folder must not stand in for modules.
    environment = os.environ | {"PYTHONSAFEPATH": "1"}
    child = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
    if child.returncode:
        reason = child.stderr.strip().rpartition("\n")[2] or f"status {child.returncode}"
        raise EdgeharError(f"The {trial.backend} back end could not be measured: {reason}")
    figures: dict[str, Any] = json.loads(child.stdout.splitlines()[-1])
    return figures


def _measure(trial: Trial, started_s: float) -> dict[str, Any]:
    import numpy as np

    from edgehar.bench.latency import Pipeline, Turn, batched_calls, in_turns, model_calls
    from edgehar.bench.memory import peak_memory_mb
    from edgehar.inference.model import Model
    from edgehar.recognizer import Recognizer

    model = Model(trial.model, backend=trial.backend, providers=trial.providers)
    pipeline = Pipeline(Recognizer(model, profile=trial.profile))
    while not pipeline.play(1):
        pass
    startup_ms = (time.time() - started_s) * 1000

    turns: dict[str, Turn] = {
        "model": model_calls(model, len(pipeline.devices)),
        "pipeline": pipeline,
        "model_one_sensor": model_calls(model, 1),
        "pipeline_one_sensor": Pipeline(Recognizer(model, profile=trial.profile), 1),
    }
    # A model without a slot for any position uses a device only once it is named.
    is_tied = model.card.positions == model.card.slots
    wearers = {
        name: Pipeline(Recognizer(model, profile=trial.profile), 1, named=is_tied, at_rest=at_rest)
        for name, at_rest in (("moving", False), ("at_rest", True))
    }
    times = in_turns(turns, trial.seconds)
    memory_mb = peak_memory_mb()  # Of the live path: a batch takes more.
    more = in_turns({**wearers, "batched": batched_calls(model)}, trial.seconds / 2)
    hop_us = model.card.hop_s * 1e6
    return {
        "backend": model.backend,
        "runtime": model.runtime,
        "provider": model.provider,
        "threads": 1,
        "model": model.name,
        "model_bytes": model.path.stat().st_size,
        "sensors": len(pipeline.devices),
        **{f"{name}_us": round(float(np.median(us)), 1) for name, us in times.items()},
        "model_p99_us": round(float(np.percentile(times["model"], 99)), 1),
        "pipeline_p99_us": round(float(np.percentile(times["pipeline"], 99)), 1),
        "batched_windows_per_s": round(1e6 / np.median(more["batched"])),
        **{f"core_share_{name}": round(np.mean(more[name]) / hop_us, 6) for name in wearers},
        "startup_ms": round(startup_ms),
        "peak_memory_mb": memory_mb and round(memory_mb, 1),
    }


if __name__ == "__main__":
    try:
        print(json.dumps(_measure(Trial(**json.loads(sys.argv[1])), float(sys.argv[2]))))
    except EdgeharError as error:
        sys.exit(str(error))
