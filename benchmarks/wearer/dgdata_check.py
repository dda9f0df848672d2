"""Compare our DGDATA with its authors' code, on the same windows and under that code's protocol.

That protocol is no test of adapting. It trains on the wearer's true labels and scores the windows
that it trained on. Its published score also votes within each true class and temporal state, and
takes the best of all checkpoints. `last` has neither of those two, and `as_published` has both.

    python -m benchmarks adapting 'dgdata-check:*' --released CHECKOUT

CHECKOUT is a clone of github.com/helloworld1973/DGDATA. Needs EDGEHAR_DATA, and about ten minutes
of one core. The same command resumes.
"""

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import redirect_stdout
from dataclasses import replace
from functools import partial
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

import torch
from torch import Tensor

from benchmarks.paths import STORED
from benchmarks.provenance import line_by_line, provenance
from benchmarks.wearer.targets import recordings_of
from edgehar.atomic import write_atomically
from edgehar_trainer.adaptation.adapter import Task
from edgehar_trainer.adaptation.dgdata import Dgdata
from edgehar_trainer.adaptation.matching_windows import hop_samples
from edgehar_trainer.adaptation.registry import adaptation_from
from edgehar_trainer.methods.descent import Descent
from edgehar_trainer.networks.answers import logits_of
from edgehar_trainer.runs.budgets import with_budget
from edgehar_trainer.runs.fingerprint import fingerprint, training_code
from edgehar_trainer.runs.folder import Run
from edgehar_trainer.runs.loop import train
from edgehar_trainer.runs.settings_file import from_table
from edgehar_trainer.windows.batches import Batches, one_hot
from edgehar_trainer.windows.preparation import layout_for
from edgehar_trainer.windows.windows import Windows, cut_windows

TEST = "dgdata-check"
RESULT = STORED / "wearer" / "dgdata_check.json"
_PAIRS = (("7", "2"), ("2", "4"))
_ACTIVITY_S = 75
_ROUNDS = 20
"""The authors take all 300 s of each activity, and 100 rounds."""
_ROUND_STEPS = 10
"""For each of the three components. A step takes as many windows as both people have."""
_RATE, _MOMENTUM = 0.01, 0.2
_NETWORK = {"method": "plain", "keep": "last", "channels": "acc_gyro", "learning_rate": _RATE}

Checkpoints = list[tuple[Tensor, Tensor]]
"""After each round, the logits and the temporal states of the wearer's windows."""


def windows_of(person: str) -> Windows:
    """They overlap by half, and each channel is scaled by the person's own mean and range."""
    recordings = recordings_of("dsads", person)
    layout = layout_for(recordings, from_table(_NETWORK))
    windows = cut_windows(recordings, layout, 2 * hop_samples(layout))
    recorded = windows.signal[1:]
    signal = (windows.signal - recorded.mean(0)) / (recorded.amax(0) - recorded.amin(0))
    return replace(windows, signal=signal).select(windows.end_s <= _ACTIVITY_S)


def scores(checkpoints: Checkpoints, label: Tensor) -> dict[str, float]:
    def percent(logits: Tensor) -> float:
        return round(100 * float((logits.argmax(1) == label).float().mean()), 1)

    def voted(logits: Tensor, state: Tensor) -> float:
        is_together = (label[:, None] == label) & (state[:, None] == state)
        return percent(is_together.float() @ logits)

    best = max(voted(*checkpoint) for checkpoint in checkpoints)
    return {"last": percent(checkpoints[-1][0]), "as_published": best}


def _trained(source: Windows, steps: int) -> Run:
    given = _NETWORK | {"steps": steps, "batch_size": len(source)}
    return train(source, from_table(with_budget("sdmix", given)), quiet=True)


def _source_alone(source: Windows, target: Windows) -> Checkpoints:
    network = _trained(source, _ROUNDS * _ROUND_STEPS).network
    return [(logits_of(network, target), torch.zeros(len(target)))]


def _ours(source: Windows, target: Windows, *, labelled: bool) -> Checkpoints:
    checkpoints: Checkpoints = []

    class Watched(Dgdata):
        def start_round(self, step: int) -> None:
            super().start_round(step)
            if labelled:
                self.wearer_classes = one_hot(target.label, len(target.layout.labels))

        def take_step(self, batches: Batches, descent: Descent) -> Tensor:
            loss = super().take_step(batches, descent)
            if (descent.step + 1) % _ROUND_STEPS == 0:
                checkpoints.append((logits_of(self.network, target), self.states[len(source) :]))
            return loss

    table = {"method": "dgdata", "steps": _ROUNDS * _ROUND_STEPS, "rounds": _ROUNDS}
    table |= {"batch_size": len(source), "learning_rate": _RATE, "momentum": _MOMENTUM}
    adaptation, run = adaptation_from(table, "paper"), _trained(source, 1)
    unlabelled = replace(target, accepted=target.accepted & False)

    def build(settings: Any, *_: object) -> Watched:
        return Watched(Task(run, source, unlabelled, adaptation, settings, None))

    train(source, adaptation.loop_settings(run.settings), quiet=True, build=build)
    return checkpoints


def _released(source: Windows, target: Windows, *, in_order: bool) -> Checkpoints:
    """Their training as it is, with our scoring: their module for that does not compile.

    Their loader reshapes `[samples, channels]` to `[channels, samples]` without transposing it.
    `in_order` transposes it beforehand.
    """
    checkpoints: Checkpoints = []

    def watch(network: Any, wearer: Any, *_: object) -> tuple[float, float, None, None, None]:
        samples, _label, state = wearer.dataset.tensors[:3]
        with torch.no_grad():
            checkpoints.append((network.eval().predict(samples)[0], state))
        network.train()
        return 1.0, 1.0, None, None, None

    scoring = sys.modules.setdefault("gen_model.alg.modelopera", ModuleType("modelopera"))
    vars(scoring).update(GPU_accuracy_target_user=watch, GPU_accuracy=lambda *_: (1.0, None, None))
    training = import_module("gen_model.train")
    vars(training).update(draw_TSNE=lambda *_: None)
    data: list[object] = []
    for windows in (source, target):
        samples = windows.samples()[:, 0]
        data += [(samples.mT if in_order else samples).contiguous().numpy(), windows.label.tolist()]
    length, channels = samples.shape[1:]
    classes = len(source.layout.labels)
    loaders = import_module("utils").GPU_get_temporal_diff_train_data(
        *data, len(source) + len(target), channels, length, classes, "cpu"
    )
    # Their settings for DSADS, in the order of their function's parameters.
    schedule = _ROUNDS, _ROUND_STEPS, classes, 4
    sizes = channels, 16, 32, 9, 384, 100, 50
    losses = 0.2, 1, 1.0, 10.0, 30.0, 1.0, 10.0
    adam = 1.0, 1.0, _RATE, 5e-4, _MOMENTUM
    with Path(os.devnull).open("w") as nowhere, redirect_stdout(nowhere):
        training.GPU_DeepGenTempRela_with_AutoRegression_train(
            *loaders, *schedule, *sizes, *losses, *adam, os.devnull, "cpu", 7
        )
    return checkpoints[_ROUND_STEPS - 1 :: _ROUND_STEPS]


RUNS: dict[str, Callable[[Windows, Windows], Checkpoints]] = {
    "source-alone": _source_alone,
    "ours": partial(_ours, labelled=True),
    "ours-unlabelled": partial(_ours, labelled=False),
    "released": partial(_released, in_order=False),
    "released-in-order": partial(_released, in_order=True),
}


def check(name: str, checkout: Path | None, *, again: bool) -> None:
    """Measure and store one of `RUNS`, unless it is stored. `checkout` holds the authors' code."""
    stored = json.loads(RESULT.read_text()) if RESULT.exists() else {}
    if name in stored and not again:
        return
    if name.startswith("released"):
        if checkout is None:
            print(f"{TEST}:{name} is skipped, since it needs --released.", flush=True)
            return
        sys.path.insert(0, str(checkout))
    write_atomically(RESULT, line_by_line(stored | {name: _measured(name, checkout)}))


def _measured(name: str, checkout: Path | None) -> dict[str, object]:
    made_by = provenance(["dsads"], fingerprint([Path(__file__)], training_code("adaptation")))
    settings: dict[str, object] = {"activity_s": _ACTIVITY_S, "rounds": _ROUNDS}
    settings |= {"round_steps": _ROUND_STEPS, "learning_rate": _RATE, "momentum": _MOMENTUM}
    if name.startswith("released"):
        command = ["git", "rev-parse", "--short=7", "HEAD"]
        settings["their_commit"] = subprocess.check_output(command, cwd=checkout, text=True).strip()
    cases = []
    for pair in _PAIRS:
        source, target = map(windows_of, pair)
        began_s = time.process_time()
        found = scores(RUNS[name](source, target), target.label)
        spent_s = round(time.process_time() - began_s)
        cases.append({"source": pair[0], "target": pair[1], **found, "cpu_s": spent_s})
        print(name, cases[-1], flush=True)
    return {"made_by": made_by, "settings": settings, "cases": cases}
