"""DANN (Ganin et al. 2016) with the wearer as a domain, as a baseline."""

from dataclasses import dataclass

import torch
from torch import Tensor

from edgehar_trainer.adaptation.adapter import Adapter, Task
from edgehar_trainer.methods.alignment import Discriminator, reversal_ramp, reverse_gradient
from edgehar_trainer.settings import MethodOptions, Weight


@dataclass(frozen=True)
class TargetDannOptions(MethodOptions):
    reversal: Weight = 0.05
    """A stronger reversal swaps activities' features, where the wearer does only some of them."""


class TargetDann(Adapter):
    """Pseudo-labels serve only to weigh the source's classes for the adversary."""

    options_type = TargetDannOptions
    options: TargetDannOptions

    def __init__(self, task: Task) -> None:
        super().__init__(task)
        self.discriminator = Discriminator(self.network.width, domain_count=2).layers

    def adaptation_loss(
        self, source: Tensor, target: Tensor, label: Tensor, guesses: Tensor, progress: float
    ) -> Tensor:
        strength = self.options.reversal * reversal_ramp(progress)
        features = reverse_gradient(torch.cat([source, target]), strength)
        return self.domain_loss(self.discriminator(features), label)
