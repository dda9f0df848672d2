"""The score that ends `train`: that of a quick second model, on windows that it never saw."""

import math
from dataclasses import dataclass, replace
from typing import Any

import torch
from torch import Tensor

from edgehar.labels import EITHER
from edgehar.prediction import UNKNOWN
from edgehar.scoring.scorecard import Scorecard
from edgehar_trainer.evaluation.task import thinned
from edgehar_trainer.methods.registry import method_type
from edgehar_trainer.networks.answers import answers_of
from edgehar_trainer.runs.loop import train
from edgehar_trainer.runs.model_metadata import card_of, novelties
from edgehar_trainer.runs.start import Start
from edgehar_trainer.settings import MethodOptions, Settings
from edgehar_trainer.windows.windows import Windows

_HELD_SHARE = 0.25
_APART = 1.5
"""In windows, since the augmentation reads past a window's ends."""
_STEPS_SHARE = 0.5


@dataclass(frozen=True)
class HeldOutScore:
    people: tuple[str, ...]
    """Who was held out. With nobody, the end of each activity's recordings was."""
    method: str
    card: Scorecard

    def to_dict(self) -> dict[str, Any]:
        held_out = "people" if self.people else "time"
        return {"held_out": held_out, "method": self.method, **self.card.to_dict()}


def held_out_score(
    windows: Windows, settings: Settings, start: Start | None
) -> HeldOutScore | None:
    """None, if the recordings are too short to hold anything out."""
    people = _people_to_hold_out(windows)
    is_test = torch.isin(windows.person, torch.tensor(people, dtype=torch.long))
    is_source, is_test = (~is_test, is_test) if people else _split_in_time(windows)
    if not is_test.any():
        return None
    source, test = windows.select(is_source), windows.select(is_test)
    steps, epochs = (math.ceil(n * _STEPS_SHARE) for n in (settings.steps, settings.epochs))
    settings = replace(settings, steps=steps, epochs=epochs, keep="last")
    if len(source.person.unique()) < method_type(settings.method).fewest_domains:
        settings = replace(settings, method="compact", options=MethodOptions())
    run = (start.train if start else train)(source, settings, quiet=True)

    test = thinned(test, max(round(test.layout.rate_hz / 2), 1))
    logits, embeddings = answers_of(run.network, test)
    novelty = novelties(card_of(run, source, [], start.card if start else None), embeddings, test)
    labels = windows.layout.labels
    card = Scorecard(labels)
    for person, accepted, answer, is_novel in zip(
        test.person, test.accepted, logits.argmax(1), novelty > 1, strict=True
    ):
        label = EITHER.join(labels[one] for one in accepted.nonzero())
        card.add(windows.people[person], label, UNKNOWN if is_novel else labels[answer])
    return HeldOutScore(tuple(windows.people[one] for one in people), settings.method, card)


def _people_to_hold_out(windows: Windows) -> list[int]:
    """A quarter of them: those who did the most activities, but never an activity's last."""
    own = windows.recorded()
    did = {int(one): own.accepted[own.person == one].any(0) for one in own.person.unique()}
    held: list[int] = []
    for person in sorted(did, key=lambda one: (int(did[one].sum()), one), reverse=True):
        others = [labels for one, labels in did.items() if one not in (*held, person)]
        is_wanted = len(held) < max(round(len(did) * _HELD_SHARE), 1)
        if is_wanted and others and torch.stack(others).any(0)[did[person]].all():
            held.append(person)
    return sorted(held)


def _split_in_time(windows: Windows) -> tuple[Tensor, Tensor]:
    """The last quarter of each person's each activity is the test. No sample is on both sides."""
    is_test = torch.zeros(len(windows), dtype=torch.bool)
    is_source, cell = ~is_test, windows.person * len(windows.layout.labels) + windows.label
    for one in cell[windows.recording >= 0].unique():
        rows = (cell == one).nonzero()[:, 0]
        test = rows[len(rows) - round(len(rows) * _HELD_SHARE) :]
        if len(test):
            is_near = (windows.recording[rows] == windows.recording[test[0]]) & (
                windows.end_s[rows] > windows.end_s[test[0]] - _APART * windows.layout.window_s
            )
            lost = rows[is_near | (rows >= test[0])]
            if len(lost) < len(rows):
                is_source[lost], is_test[test] = False, True
    return is_source, is_test
