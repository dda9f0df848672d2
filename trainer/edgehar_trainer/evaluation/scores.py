"""What is measured on the windows that were held out."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import combinations, compress
from typing import Any

import torch
from torch import Tensor

from edgehar_trainer.windows.windows import Windows

Classifier = Callable[[Windows], Tensor]
"""Gives the index of a label for each window."""

_MOST_SLOTS_FOR_ALL_SUBSETS = 5


@dataclass(frozen=True)
class Score:
    accuracy: float
    weighted_f1: float
    windows: int

    @classmethod
    def of(cls, confusion: Tensor) -> "Score":
        right, true, answered = confusion.diagonal().double(), confusion.sum(1), confusion.sum(0)
        f1 = 2 * right / (true + answered).clamp(min=1)
        total = int(true.sum())
        return cls(float(right.sum()) / total, float((f1 * true).sum()) / total, total)

    @classmethod
    def mean(cls, scores: Sequence["Score"]) -> "Score":
        """Each score counts the same, as folds do in the papers."""
        return cls(
            sum(score.accuracy for score in scores) / len(scores),
            sum(score.weighted_f1 for score in scores) / len(scores),
            sum(score.windows for score in scores),
        )


@dataclass(frozen=True)
class Outcome:
    """What one fold gave, as it is kept."""

    confusion: list[list[int]]
    """A row for each true label, and a column for each answer."""
    people: dict[str, Score]
    subsets: dict[str, Score]
    """By the slots that were filled, joined with `+`."""
    accuracy_by_sensors: dict[str, float] = field(default_factory=dict)
    """Where the task takes sensors away: with each number of them, whatever it was in training."""
    training_cpu_s: float = 0.0
    windows_drawn: int = 0
    branch_weights: list[list[float]] | None = None
    """AFFAR's, on the test windows: a row for each label, and a column for each branch."""

    @property
    def overall(self) -> Score:
        return Score.of(torch.tensor(self.confusion))

    @classmethod
    def from_stored(cls, stored: dict[str, Any]) -> "Outcome":
        for key in ("people", "subsets"):
            stored[key] = {name: Score(**score) for name, score in stored[key].items()}
        return cls(**stored)


def score(classify: Classifier, test: Windows, *, tries_subsets: bool = False) -> Outcome:
    answers = classify(test)

    def score_of(which: Tensor) -> Score:
        return Score.of(confusion_of(test.select(which), answers[which]))

    def name_of(subset: Tensor) -> str:
        return "+".join(compress(test.layout.slots, subset))

    people = {
        test.people[person]: score_of(test.person == person) for person in test.person.unique()
    }
    subsets = {name_of(row): score_of((test.mask == row).all(1)) for row in test.mask.unique(dim=0)}
    for subset in _subsets(len(test.layout.slots)) if tries_subsets else ():
        reduced = test.select((test.mask >= subset).all(1)).masked(subset)
        if len(reduced):
            subsets[name_of(subset)] = Score.of(confusion_of(reduced, classify(reduced)))
    return Outcome(confusion_of(test, answers).tolist(), people, subsets)


def confusion_of(windows: Windows, answers: Tensor) -> Tensor:
    """Where a window accepts several labels, any of them is right."""
    count = len(windows.layout.labels)
    truth = torch.where(windows.accepted.gather(1, answers[:, None])[:, 0], answers, windows.label)
    return torch.bincount(truth * count + answers, minlength=count * count).view(count, count)


def _subsets(slots: int) -> Iterator[Tensor]:
    """Every proper subset of a few slots. Of many: each slot alone, and all but each."""
    sizes = range(1, slots) if slots <= _MOST_SLOTS_FOR_ALL_SUBSETS else (1, slots - 1)
    for size in sizes:
        for chosen in combinations(range(slots), size):
            yield torch.tensor([slot in chosen for slot in range(slots)])
