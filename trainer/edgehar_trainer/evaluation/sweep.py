"""Trains and scores many folds, and keeps each as it ends."""

import hashlib
import json
import time
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import torch
from torch import Tensor

from edgehar.atomic import write_atomically
from edgehar_trainer.evaluation.scores import Outcome, score
from edgehar_trainer.evaluation.task import Fold, Task
from edgehar_trainer.evaluation.workers import Workers
from edgehar_trainer.methods.affar import BranchedNetwork
from edgehar_trainer.networks.answers import logits_of
from edgehar_trainer.progress import log, tracked
from edgehar_trainer.runs.fingerprint import training_code
from edgehar_trainer.runs.loop import train
from edgehar_trainer.runs.settings_file import to_table
from edgehar_trainer.settings import Settings
from edgehar_trainer.windows.windows import Windows


@dataclass(frozen=True)
class Trial:
    """One fold of one task, under one set of settings and their seed."""

    task: Task
    fold: Fold
    settings: Settings

    @property
    def file_name(self) -> str:
        """Differs whenever the data or the settings do. The file itself names the code."""
        facts = json.dumps([self.task.digest, asdict(self.fold), to_table(self.settings)])
        return f"{self.settings.method}-{hashlib.sha256(facts.encode()).hexdigest()[:16]}.json"


def code_id() -> str:
    """Changes with any code that could change a fold's outcome."""
    return training_code(*(f"evaluation/{name}.py" for name in ("scores", "sweep", "task")))


def run_trials(
    trials: Sequence[Trial], folder: Path | None = None, workers: Workers | None = None
) -> list[Outcome]:
    """The outcome of each trial. Those that `folder` already holds are not run again."""
    outcomes = {n: kept for n, trial in enumerate(trials) if (kept := _kept(trial, folder))}
    if outcomes:
        log.info("%d of %d folds were already finished.", len(outcomes), len(trials))
    left = [(n, t.task, t.fold, t.settings) for n, t in enumerate(trials) if n not in outcomes]
    finished = (workers or Workers(jobs=1)).map(_run, left)
    for number, outcome in tracked(finished, "Folds", len(trials), len(outcomes)):
        outcomes[number] = outcome
        if folder:
            stored = json.dumps(asdict(outcome) | {"code": code_id()})
            write_atomically(folder / trials[number].file_name, stored)
    return [outcomes[number] for number in range(len(trials))]


def _run(
    number: int, task: Task, fold: Fold, settings: Settings, device: str | None = None
) -> tuple[int, Outcome]:
    settings = replace(settings, device=device or settings.device)
    source, domains, test = task.split(fold, settings.seed)
    began_s = time.process_time()
    run = train(source, settings, domains=domains, quiet=True)
    spent_s = time.process_time() - began_s

    def classify(windows: Windows) -> Tensor:
        return logits_of(run.network, windows).argmax(1)

    outcome = score(classify, test, tries_subsets=task.tries_subsets)
    for count in filter(None, task.sensor_counts):
        if other := task.split(replace(fold, sensors=count), settings.seed)[2]:
            outcome.accuracy_by_sensors[str(count)] = score(classify, other).overall.accuracy
    if isinstance(run.network, BranchedNetwork):
        outcome = replace(outcome, branch_weights=_branch_weights(run.network, test))
    drawn = int(run.losses.isfinite().sum()) * settings.batch_size
    return number, replace(outcome, training_cpu_s=spent_s, windows_drawn=drawn)


@torch.no_grad()
def _branch_weights(network: BranchedNetwork, test: Windows) -> list[list[float]]:
    chunks = test.chunks(256)
    weights = torch.cat([network.branch_weights(c.samples(), c.mask.float()) for c in chunks])
    members = test.accepted.float().T
    means = members @ weights / members.sum(1, keepdim=True).clamp(min=1)
    return means.double().round(decimals=3).tolist()


def _kept(trial: Trial, folder: Path | None) -> Outcome | None:
    """A file that is missing, damaged or from other code means that the fold runs again."""
    if folder is None:
        return None
    try:
        stored = json.loads((folder / trial.file_name).read_bytes())
        return Outcome.from_stored(stored) if stored.pop("code") == code_id() else None
    except (FileNotFoundError, ValueError, KeyError, TypeError, AttributeError):
        return None
