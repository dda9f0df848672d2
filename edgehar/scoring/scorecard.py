"""The count of each answer to each label, and the figures that follow from it."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from statistics import mean
from typing import Any

from edgehar.labels import EITHER, words_of
from edgehar.prediction import UNKNOWN


class Scorecard:
    """How often a model was right. Shares are from 0 to 1.

    `confusion` counts each label's answers. A label that is none of the model's `activities` has
    its answers counted, but is not scored.
    """

    def __init__(self, activities: Sequence[str], renamed: Mapping[str, str] | None = None) -> None:
        self.activities = tuple(activities)
        self.confusion: dict[str, Counter[str]] = {}
        self._renamed = dict(renamed or {})
        self._rights: dict[str, tuple[str, ...]] = {}
        self._people: dict[str, Counter[bool]] = {}

    def __repr__(self) -> str:
        figures = f"accuracy={self.accuracy:.3f}, " if self.scored else ""
        return f"Scorecard({figures}scored={self.scored})"

    def right_answers(self, label: str) -> tuple[str, ...]:
        if label not in self._rights:
            parts = label.split(EITHER)
            parts = [new for part in parts for new in self._renamed.get(part, part).split(EITHER)]
            self._rights[label] = tuple(name for part in parts for name in self._named(part))
        return self._rights[label]

    def add(self, subject: str, label: str, activity: str) -> None:
        self.confusion.setdefault(label, Counter())[activity] += 1
        if rights := self.right_answers(label):
            self._people.setdefault(subject, Counter())[activity in rights] += 1

    @property
    def scored(self) -> int:
        """The number of answers that were scored."""
        return sum(counts.total() for counts in self._people.values())

    @property
    def accuracy(self) -> float:
        """The share of them that is right."""
        return sum(counts[True] for counts in self._people.values()) / self.scored

    @property
    def balanced_accuracy(self) -> float:
        """Each label counts alike."""
        return mean(self.recalls.values())

    @property
    def recalls(self) -> dict[str, float]:
        """That share, for each label."""
        rights = {label: self.right_answers(label) for label in sorted(self.confusion)}
        return {label: self.share(label, own) for label, own in rights.items() if own}

    @property
    def people(self) -> dict[str, float]:
        """That share, for each person."""
        return {name: counts[True] / counts.total() for name, counts in self._people.items()}

    def share(self, label: str, activities: Iterable[str]) -> float:
        counts = self.confusion[label]
        return sum(counts[activity] for activity in set(activities)) / counts.total()

    def to_dict(self) -> dict[str, Any]:
        """As `edgehar score --json` prints it."""
        return {
            "accuracy": self.accuracy,
            "balanced_accuracy": self.balanced_accuracy,
            "answers": self.scored,
            "recalls": self.recalls,
            "people": self.people,
            "confusion": {label: dict(self.confusion[label]) for label in sorted(self.confusion)},
        }

    def _named(self, label: str) -> list[str]:
        alike = [name for name in (*self.activities, UNKNOWN) if words_of(name) == words_of(label)]
        return [label] if label in alike else alike
