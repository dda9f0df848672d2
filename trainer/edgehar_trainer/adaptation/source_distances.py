"""Which source people move most like the wearer."""

from collections.abc import Sequence

import torch
from scipy.optimize import linear_sum_assignment
from torch import Tensor

from edgehar_trainer.adaptation.teacher_predictions import logits_and_features
from edgehar_trainer.networks.backbone import Backbone
from edgehar_trainer.windows.windows import Windows

_SAMPLE_WINDOWS = 256


def rank_people(network: Backbone, source: Windows, target: Windows) -> dict[str, float]:
    """Each source person's Wasserstein distance from the wearer, nearest first.

    As in the subject-translation paper, but between the network's features and not PCA's. The
    distance is exact for an even sample of each person's windows, and needs no labels.
    """
    wearer = _sampled_features(network, target)
    distances = {
        source.people[person]: wasserstein(
            _sampled_features(network, source.select(source.person == person)), wearer
        )
        for person in source.person.unique().tolist()
    }
    return dict(sorted(distances.items(), key=lambda item: item[1]))


def of_people(windows: Windows, people: Sequence[str]) -> Windows:
    chosen = torch.tensor([windows.people.index(person) for person in people])
    return windows.select(torch.isin(windows.person, chosen))


def wasserstein(first: Tensor, second: Tensor) -> float:
    """The least mean distance over which the points of one set move to become the other."""
    costs = torch.cdist(first, second).numpy()
    return float(costs[linear_sum_assignment(costs)].mean())


def _sampled_features(network: Backbone, windows: Windows) -> Tensor:
    chosen = windows.select(torch.linspace(0, len(windows) - 1, _SAMPLE_WINDOWS).round().long())
    return logits_and_features(network, chosen)[1]
