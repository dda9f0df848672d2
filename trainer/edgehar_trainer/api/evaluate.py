"""Scores of methods and settings on people whom they never saw."""

import json
import os
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from dataclasses import asdict, dataclass, field
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from edgehar.atomic import write_atomically
from edgehar.errors import InputError, check_choice
from edgehar.recordings.containers.sources import Data, listed
from edgehar_trainer.api.arguments import Folder, GivenSettings, require_trainer, split_options
from edgehar_trainer.progress import log

if TYPE_CHECKING:
    from edgehar_trainer.evaluation.summary import Summary
    from edgehar_trainer.evaluation.task import Task
    from edgehar_trainer.settings import Settings

_DEFAULT_PROTOCOL = "leave-people-out"


@dataclass(frozen=True)
class Evaluation:
    """The scores of each method and each set of settings."""

    protocol: str
    """The paper's protocol, or `leave-people-out`."""
    results: "list[Summary]" = field(repr=False)
    """Each has a `name`, `accuracy`, `weighted_f1`, `labels`, `confusion`, `people` and `folds`."""
    accuracies: dict[str, float]
    """Each result's mean over folds and seeds, by its name, from 0 to 1."""
    report: str = field(repr=False)
    """The tables that the command prints."""

    def rows(self) -> list[dict[str, Any]]:
        """A row for each result, fold and seed, for `pandas.DataFrame`."""
        return [{"name": each.name, **asdict(fold)} for each in self.results for fold in each.folds]

    def to_dict(self) -> dict[str, Any]:
        """As `--json` prints it."""
        return {"protocol": self.protocol, "results": list(map(asdict, self.results))}


def evaluate(
    data: Data | None = None,
    out: Folder | None = None,
    *,
    method: str | Sequence[str] = (),
    folds: int | None = None,
    protocol: str | None = None,
    seeds: int = 1,
    sweep: Mapping[str, Sequence[object]] | None = None,
    ablate: bool = False,
    missing_sensors: bool = False,
    calibrate: bool = False,
    overwrite: bool = False,
    jobs: int | None = None,
    cluster: str | None = None,
    budget: str | None = None,
    settings: GivenSettings = None,
    **options: Any,
) -> Evaluation:
    """Hold each group of people out in turn, train on the rest, and score.

    `method` is one name or several. `sweep` tries each combination of some settings' values, as in
    `{"window_s": [2, 4]}`. With `out`, that folder gets JSON and plots, and keeps each finished
    fold, so that the same call resumes. The other arguments are those of `train`, and the options
    of `edgehar evaluate`.
    """
    require_trainer("Evaluating")
    from edgehar_trainer.evaluation import protocols
    from edgehar_trainer.evaluation.calibration import calibrated
    from edgehar_trainer.evaluation.plan import carry_out, plan_trials, variants
    from edgehar_trainer.evaluation.plots import write_plots
    from edgehar_trainer.evaluation.tables import report
    from edgehar_trainer.evaluation.workers import Workers
    from edgehar_trainer.runs.budgets import with_budget
    from edgehar_trainer.runs.folder_lock import locked_folder
    from edgehar_trainer.windows.preparation import read_all

    workers, (given, reading) = Workers(jobs, cluster), split_options(settings, options)
    if seeds < 1:
        raise InputError(f"--seeds must be at least 1, not {seeds}.")
    if protocol and folds:
        raise InputError("A protocol has its own folds. Give one of the two.")
    check_choice("protocol", protocol or None, protocols.PROTOCOLS)
    papers = protocols.PROTOCOLS[protocol] if protocol else None
    complete = partial(papers.table, budget=budget) if papers else partial(with_budget, budget)
    methods, sweep = [method] if isinstance(method, str) else method, sweep or {}
    named = variants(given, methods, sweep, complete, ablate=ablate)
    if calibrate:
        if any(each.mounting != "fixed" for each in named.values()):
            raise InputError("--calibrate takes gravity out of the signal. Add --mounting fixed.")
        named = {f"{name}, calibrated on the target": each for name, each in named.items()}
    if data is None and not (papers and (data := os.environ.get("EDGEHAR_DATA"))):
        raise InputError("Give the recordings to score, as in `edgehar evaluate recordings.csv`.")
    if papers:
        held_out = partial(papers.cut, papers.read(listed(data), reading))
    else:
        held_out = partial(protocols.people_task, read_all(listed(data), reading), folds=folds)

    def cut(settings: "Settings") -> "Task":
        task = held_out(settings)
        task = protocols.with_missing_sensors(task) if missing_sensors else task
        return calibrated(task) if calibrate else task

    plan = plan_trials(named, seeds, cut, fit_steps=not papers and "steps" not in {*given, *sweep})
    out = None if out is None else Path(out)
    with locked_folder(out) if out else nullcontext():
        results = carry_out(plan, workers, out, overwrite)
        accuracies = {each.name: each.accuracy for each in results}
        evaluation = Evaluation(protocol or _DEFAULT_PROTOCOL, results, accuracies, report(results))
        if out:
            stored = json.dumps(evaluation.to_dict(), indent=1)
            write_atomically(out / "results.json", stored + "\n")
            write_atomically(out / "report.txt", evaluation.report + "\n")
            write_plots(results, out)
            log.info("Wrote results.json, report.txt and the plots to %s.", out)
    return evaluation
