"""From what the user asked for to the trials that answer it, all checked before any runs."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path

from edgehar.errors import InputError
from edgehar_trainer.evaluation.summary import Summary, summarize
from edgehar_trainer.evaluation.sweep import Trial, run_trials
from edgehar_trainer.evaluation.task import Task
from edgehar_trainer.evaluation.workers import Workers
from edgehar_trainer.methods.registry import METHODS, method_type
from edgehar_trainer.progress import log
from edgehar_trainer.runs.folder import names_in
from edgehar_trainer.runs.loop import check_trainable, with_steps_for
from edgehar_trainer.runs.settings_file import Table, assignment_table, from_table, merged
from edgehar_trainer.settings import Settings

_FOLDS = "folds"


def variants(
    given: Table,
    methods: Sequence[str],
    sweep: Mapping[str, Sequence[object]],
    complete: Callable[[Table], Table],
    *,
    ablate: bool,
) -> dict[str, Settings]:
    """The settings, by name, for each method and each combination of the sweep's values.

    `complete` adds the protocol's and the budget's settings to those that the user gave.
    """
    axes = []
    for key, values in sweep.items():
        if isinstance(values, str) or not isinstance(values, Iterable) or not len(values):
            raise InputError(f"Give the sweep of {key} as a list of values, not {values!r}.")
        axes.append([f"{key}={str(v).lower() if isinstance(v, bool) else v}" for v in values])
    found = {}
    for chosen in [{"method": method} for method in methods] or [{}]:
        for assignments in product(*axes):
            table = complete(merged(given, chosen, *map(assignment_table, assignments)))
            method = from_table(table).method
            rows = {"": {}, **(method_type(method).ablations if ablate else {})}
            for row, options in rows.items():
                name = " ".join(filter(None, [method, row, *assignments]))
                found[name] = from_table(merged(table, {method: dict(options)}))
    if ablate and not any(method_type(s.method).ablations for s in found.values()):
        having = ", ".join(name for name, method in METHODS.items() if method.ablations)
        raise InputError(f"--ablate needs a method with a paper's ablations: --method {having}.")
    return found


def plan_trials(
    named: dict[str, Settings], seeds: int, cut: Callable[[Settings], Task], *, fit_steps: bool
) -> dict[str, list[Trial]]:
    """Seeds count up from each variant's own. Variants with the same windows share them."""
    tasks: dict[object, Task] = {}
    plan = {}
    for name, settings in named.items():
        key = settings.model_rate_hz, settings.window_s, settings.stride_s, settings.channels
        task = tasks[key] = tasks.get(key) or cut(settings)
        for fold in task.folds:
            source, domains, _ = task.split(fold, settings.seed)
            check_trainable(source, settings, domains)
        if fit_steps:
            settings = with_steps_for(task.windows, settings)
        seeded = [replace(settings, seed=settings.seed + number) for number in range(seeds)]
        plan[name] = [Trial(task, fold, one) for one in seeded for fold in task.folds]
    return plan


def carry_out(
    plan: dict[str, list[Trial]], workers: Workers, folder: Path | None, overwrite: bool
) -> list[Summary]:
    trials = [trial for own in plan.values() for trial in own]
    if folder and not overwrite:
        _check_folder(folder, trials)
    held_out = " | ".join(trials[0].task.group_names)
    log.info("Training %d models. Held out in turn: %s", len(trials), held_out)
    workers = workers.on({trial.settings.device for trial in trials})
    outcomes = iter(run_trials(trials, folder and folder / _FOLDS, workers))
    return [summarize(name, own, [next(outcomes) for _ in own]) for name, own in plan.items()]


def _check_folder(folder: Path, trials: Sequence[Trial]) -> None:
    """An evaluation may resume or grow in its folder. Any other use of it must be asked for."""
    kept = {path.name for path in (folder / _FOLDS).glob("[!.]*.json")}
    is_ours = (folder / _FOLDS).is_dir() and kept <= {trial.file_name for trial in trials}
    if not is_ours and names_in(folder):
        raise InputError(
            f"{folder} already holds something other than this evaluation. Choose another "
            "folder, or pass --overwrite."
        )
