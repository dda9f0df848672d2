"""The teachers' predictions: the trained network's, and those of a second that is blind to tilt.

A model that reads the device's axes errs where the wearer holds it otherwise, and a blind one errs
where only tilt tells. They seldom err together, so both give a better start for pseudo-labels.
"""

from dataclasses import dataclass

import torch
from torch import Tensor
from torch.nn.functional import normalize

from edgehar_exporters.network import Network
from edgehar_trainer.adaptation.adapt_settings import Adaptation
from edgehar_trainer.networks.answers import answers_of
from edgehar_trainer.networks.backbone import mean_of_present
from edgehar_trainer.runs.loop import train
from edgehar_trainer.settings import Settings
from edgehar_trainer.windows.windows import Windows

PROBE_WINDOWS = 400
_HOPS_APART = 4
_STEADY_SHARE = 0.7
_RIDGE = 0.3


@dataclass(frozen=True)
class TeacherPredictions:
    logits: Tensor
    directions: Tensor
    """`[n, width]`, of unit length. Those of one activity lie close together."""

    @classmethod
    def of(cls, network: Network, source: Windows, target: Windows) -> "TeacherPredictions":
        logits, features = logits_and_features(network, target)
        centre = logits_and_features(network, source.at_most(PROBE_WINDOWS))[1].mean(0)
        return cls(logits, normalize(_steadied(features - centre), dim=1))

    def joined(self, other: "TeacherPredictions") -> "TeacherPredictions":
        """A mean of logits, so that a network which cannot tell two labels apart does not vote."""
        directions = torch.cat([self.directions, other.directions.to(self.logits.device)], 1)
        logits = (self.logits + other.logits.to(self.logits.device)) / 2
        return TeacherPredictions(logits, normalize(directions, dim=1))


def second_teacher(source: Windows, target: Windows, adaptation: Adaptation) -> TeacherPredictions:
    """Its network trains for no longer than the adaptation will."""
    settings = Settings(
        mounting="any",
        background=0.0,
        steps=min(adaptation.steps, Settings.steps),
        seed=adaptation.seed,
        device=adaptation.device,
    )
    return TeacherPredictions.of(train(source, settings, quiet=True).network, source, target)


def logits_and_features(network: Network, windows: Windows) -> tuple[Tensor, Tensor]:
    logits, embeddings = answers_of(network, windows)
    return logits, mean_of_present(embeddings, windows.mask.float())


def _steadied(features: Tensor) -> Tensor:
    """Shrinks the directions in which features flicker from one window to the next whole one."""
    changes = features[_HOPS_APART:] - features[:-_HOPS_APART]
    if not changes.any():
        return features
    sizes = changes.norm(dim=1)
    changes = changes[sizes <= sizes.quantile(_STEADY_SHARE)]  # The rest may span two activities.
    flicker, axes = torch.linalg.eigh(changes.T @ changes / len(changes))
    shrunk: Tensor = features @ axes / (flicker + _RIDGE * flicker.mean()).clamp(min=1e-12).sqrt()
    return shrunk
