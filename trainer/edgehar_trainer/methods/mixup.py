"""Mixup (Zhang et al. 2018) between domains: a baseline, and what SDMix builds on."""

from dataclasses import dataclass, replace
from typing import Annotated

import torch
from torch import Tensor

from edgehar_trainer.methods.method import Method
from edgehar_trainer.settings import MethodOptions, Range
from edgehar_trainer.windows.batches import Batch


@dataclass(frozen=True)
class MixupOptions(MethodOptions):
    alpha: Annotated[float, Range(0.01, 100)] = 0.2
    """Shares are drawn from Beta(alpha, alpha)."""
    space: Annotated[str, ("auto", "input", "features")] = "auto"
    """What is mixed: `input` or `features`. `auto` is the input where the mounting is `fixed`.
    Elsewhere two windows' axes have nothing in common."""


class Mixup(Method):
    options_type = MixupOptions
    options: MixupOptions
    paper_network = "convnet"

    def loss(self, batch: Batch, progress: float) -> Tensor:
        partner = partners(batch.domain)
        alpha = torch.full_like(batch.label, self.options.alpha, dtype=torch.float)
        share = torch.distributions.Beta(alpha, alpha, validate_args=False).sample()
        features = self._mixed_features(batch, partner, share)
        labels = torch.stack([batch.label, batch.label[partner]], 1)
        own = self.label_share(batch, partner, share)
        losses = self.label_losses(features, labels, progress)
        return (losses * torch.stack([own, 1 - own], 1)).sum(1).mean()

    def label_share(self, batch: Batch, partner: Tensor, share: Tensor) -> Tensor:
        """`[n]`: the weight of each window's own label, given its share of the mixture."""
        return share

    def label_losses(self, features: Tensor, labels: Tensor, progress: float) -> Tensor:
        """`[n, 2]`: each mixture's loss for each of its two labels."""
        log_probabilities: Tensor = self.network.head(features).float().log_softmax(-1)
        level = log_probabilities.mean(-1, keepdim=True)
        return -log_probabilities.gather(1, labels).lerp(level, self.settings.label_smoothing)

    def _mixed_features(self, batch: Batch, partner: Tensor, share: Tensor) -> Tensor:
        space = self.options.space
        if space == "features" or (space == "auto" and self.settings.mounting != "fixed"):
            features = self.features(batch)
            return torch.lerp(features[partner], features, share[:, None])
        window, mask = mix_windows(batch.window, batch.mask, partner, share)
        most = min(2 * batch.most_sensors, mask.shape[1])
        return self.features(replace(batch, window=window, mask=mask, most_sensors=most))


def partners(domain: Tensor) -> Tensor:
    """For each window a random other one, from another domain where the batch has any."""
    differs = domain[:, None] != domain
    return (differs + torch.rand_like(differs, dtype=torch.float)).fill_diagonal_(-1).argmax(1)


def mix_windows(
    window: Tensor, mask: Tensor, partner: Tensor, share: Tensor
) -> tuple[Tensor, Tensor]:
    """The mixture and its mask. A sensor that only one of the two has goes in unchanged."""
    own = torch.where(mask * mask[partner] > 0, share[:, None], mask)
    mixed = torch.lerp(window[partner], window, own[..., None, None])
    return mixed, torch.maximum(mask, mask[partner])
