"""The outcomes of a sweep, gathered over folds and seeds."""

import statistics
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass

import numpy as np

from edgehar.labels import natural_order
from edgehar_trainer.evaluation.scores import Outcome, Score
from edgehar_trainer.evaluation.sweep import Trial
from edgehar_trainer.evaluation.task import Fold, Task
from edgehar_trainer.runs.settings_file import Table, to_table


@dataclass(frozen=True)
class FoldScore:
    held_out: str
    sensors: int | None
    """How many sensors each person kept, where the protocol takes some away."""
    seed: int
    accuracy: float
    weighted_f1: float
    windows: int
    training_cpu_s: float
    windows_drawn: int
    accuracy_by_sensors: dict[str, float]
    """Where the protocol takes sensors away: this model, tested with each number of them."""
    branch_weights: list[list[float]] | None


@dataclass(frozen=True)
class Summary:
    """One method under one set of settings. As a dict, it is what `evaluate --json` prints."""

    name: str
    accuracy: float
    """The mean over folds and seeds, from 0 to 1. So is `weighted_f1`."""
    weighted_f1: float
    accuracy_spread: float | None
    """The standard deviation over seeds, given several."""
    labels: tuple[str, ...]
    confusion: list[list[int]]
    people: dict[str, Score]
    sensor_subsets: dict[str, Score]
    sensor_counts: dict[str, Score]
    folds: list[FoldScore]
    settings: Table


def summarize(name: str, trials: Sequence[Trial], outcomes: Sequence[Outcome]) -> Summary:
    folds = [
        fold_score(trial.task, trial.fold, trial.settings.seed, outcome)
        for trial, outcome in zip(trials, outcomes, strict=True)
    ]
    pairs = [(fold, Score(fold.accuracy, fold.weighted_f1, fold.windows)) for fold in folds]
    overall = Score.mean([score for _, score in pairs])
    seeds = _means((str(fold.seed), score) for fold, score in pairs).values()
    people = _means(item for outcome in outcomes for item in outcome.people.items())
    subsets = _means(item for outcome in outcomes for item in outcome.subsets.items())
    return Summary(
        name=name,
        accuracy=overall.accuracy,
        weighted_f1=overall.weighted_f1,
        accuracy_spread=statistics.stdev(s.accuracy for s in seeds) if len(seeds) > 1 else None,
        labels=trials[0].task.windows.layout.labels,
        confusion=np.sum([outcome.confusion for outcome in outcomes], axis=0).tolist(),
        people={person: people[person] for person in sorted(people, key=natural_order)},
        sensor_subsets=dict(sorted(subsets.items(), key=lambda s: (-s[0].count("+"), s[0]))),
        sensor_counts=_means((str(fold.sensors), score) for fold, score in pairs if fold.sensors),
        folds=folds,
        settings=to_table(trials[0].settings),
    )


def fold_score(task: Task, fold: Fold, seed: int, outcome: Outcome) -> FoldScore:
    return FoldScore(
        held_out=task.group_names[fold.group],
        sensors=fold.sensors or None,
        seed=seed,
        training_cpu_s=round(outcome.training_cpu_s, 1),
        windows_drawn=outcome.windows_drawn,
        accuracy_by_sensors=outcome.accuracy_by_sensors,
        branch_weights=outcome.branch_weights,
        **asdict(outcome.overall),
    )


def _means(named: Iterable[tuple[str, Score]]) -> dict[str, Score]:
    groups: dict[str, list[Score]] = {}
    for name, score in named:
        groups.setdefault(name, []).append(score)
    return {name: Score.mean(scores) for name, scores in groups.items()}
