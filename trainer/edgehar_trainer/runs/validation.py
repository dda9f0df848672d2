"""Which of the source's windows train, and which pick the checkpoint."""

import torch
from torch import Tensor

from edgehar.errors import InputError
from edgehar_trainer.settings import Settings
from edgehar_trainer.windows.windows import Windows

_PEOPLE_PER_VALIDATOR = 5


def split_source(windows: Windows, settings: Settings) -> tuple[Tensor, Tensor]:
    """The windows that train, and those that validate. None do, unless `keep` is best."""
    is_used = _early(windows, settings.data_share)
    aside = torch.zeros_like(is_used)
    if settings.keep == "best" and settings.validation_share:
        count = max(round(len(windows) * settings.validation_share), 1)
        aside = torch.randperm(len(windows)) < count
    elif settings.keep == "best":
        aside = _of_some_people(windows)
    return is_used & ~aside, is_used & aside


def _early(windows: Windows, share: float) -> Tensor:
    """The start of each person's each activity. Overlapping windows picked at random would
    still cover nearly all of the recording."""
    if share == 1:
        return torch.ones(len(windows), dtype=torch.bool)
    cell = windows.person * len(windows.layout.labels) + windows.label
    _, cell, counts = cell.unique(return_inverse=True, return_counts=True)
    place = cell.argsort(stable=True).argsort() - (counts.cumsum(0) - counts)[cell]
    early: Tensor = place < share * counts[cell]
    return early


def _of_some_people(windows: Windows) -> Tensor:
    people = windows.recorded().person.unique()
    if len(people) < 2:
        raise InputError(
            "keep = best sets some people aside to pick the checkpoint, and there is only one. "
            "Name who is who in a `subject` column, or use --keep last."
        )
    count = max(len(people) // _PEOPLE_PER_VALIDATOR, 1)
    return torch.isin(windows.person, people[torch.randperm(len(people))[:count]])
