"""AALH: augmented adversarial learning for partial sensor sets (Kang, Huang and Zhang 2022).

Sensors are dropped at several rates, a generator fills in the features of all that are missing,
windows of one class are mixed across people, and a discriminator hides who is who. The paper gives
no values for β and γ, and no widths but the discriminator's, so those are ours: β and γ were chosen
on RealWorld and HuGaDB. In training a missing sensor's features start as uniform noise; a deployed
model takes the noise's mean, so that its answers repeat. With one slot nothing can be missing, and
there is no generator.
"""

from dataclasses import dataclass
from typing import ClassVar

import torch
from torch import Tensor, nn
from torch.nn.functional import cross_entropy

from edgehar.errors import InputError
from edgehar.inference.card import Layout
from edgehar_trainer.methods.alignment import Discriminator, reverse_gradient
from edgehar_trainer.methods.method import Method
from edgehar_trainer.networks.backbone import Backbone, mean_of_present
from edgehar_trainer.settings import MethodOptions, Settings, Weight
from edgehar_trainer.windows.batches import Batch, one_hot

_GENERATOR_WIDTH = 32
_DISCRIMINATOR_WIDTHS = (32, 16)
_SMALLEST_ALPHA = 0.02
_GAMMA_DRAWS = 4096


@dataclass(frozen=True)
class AalhOptions(MethodOptions):
    hybrid_missing: bool = True
    missing_rates: tuple[float, ...] = (0.0, 0.2, 0.4, 0.6)
    """Each rate makes one copy of the batch."""
    generator: bool = True
    """Off, the features of the available sensors are averaged."""
    mixup: bool = True
    alpha: Weight = 0.0
    """The Dirichlet's concentration. 0 draws it anew for each step, between 0 and 1."""
    mixup_weight: Weight = 6.0
    """The paper's β. At 1 the mixtures weigh as much as one person's windows."""
    discriminator_weight: Weight = 0.1
    """The paper's γ. 0 ablates the discriminator."""
    discriminate_steps: bool = True
    """The discriminator judges each time step. Off, it judges the whole window."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.missing_rates or not all(0 <= rate < 1 for rate in self.missing_rates):
            raise InputError("The setting missing_rates needs one or more rates from 0 to under 1.")


class ImputingNetwork(Backbone):
    """An extractor, a generator for each slot, and a classifier on the mean of all slots."""

    def __init__(self, extractor: Backbone, slots: int) -> None:
        super().__init__()
        self.extractor = extractor
        self.head, extractor.head = extractor.head, nn.Identity()
        self.width, self.time_steps = extractor.width, extractor.time_steps
        step_width = self.width // self.time_steps
        self.generators = nn.ModuleList(
            nn.Sequential(
                nn.Linear(slots * step_width, _GENERATOR_WIDTH),
                nn.ReLU(),
                nn.Linear(_GENERATOR_WIDTH, _GENERATOR_WIDTH),
                nn.ReLU(),
                nn.Linear(_GENERATOR_WIDTH, step_width),
                nn.ReLU(),
            )
            for _ in range(slots)
        )

    def complete(self, features: Tensor, mask: Tensor) -> Tensor:
        """`[n, slots, width]`, with what is present kept and the rest generated, step by step."""
        noise = torch.rand_like(features) if self.training else 0.5
        present = mask[..., None] > 0
        steps = torch.where(present, features, noise).unflatten(2, (self.time_steps, -1))
        known = steps.transpose(1, 2).reshape(len(mask) * self.time_steps, -1)
        generated = [generator(known).view(-1, self.width) for generator in self.generators]
        return torch.where(present, features, torch.stack(generated, 1))

    def embed(self, window: Tensor, mask: Tensor, most_sensors: int | None = None) -> Tensor:
        completed = self.complete(self.extractor.embed(window, mask, most_sensors), mask)
        return completed.mean(1, keepdim=True).expand_as(completed)


class Aalh(Method):
    options_type = AalhOptions
    options: AalhOptions
    paper_network = "deepsense"
    fewest_domains = 2
    as_published: ClassVar = {
        "epochs": 100,  # The paper names no length.
        "batch_size": 128,
        "learning_rate": 1e-3,
        "weight_decay": 0.0,
        "validation_share": 0.1,
    }
    ablations: ClassVar = {
        "without mixup": {"mixup": False},
        "without mixup or hybrid missing": {"mixup": False, "hybrid_missing": False},
    }
    missing_rates: Tensor

    def __init__(self, settings: Settings, layout: Layout, domain_count: int) -> None:
        super().__init__(settings, layout, domain_count)
        if self.network.fuses_early:
            raise InputError(
                f"aalh needs each sensor's own features, and {settings.network} mixes the sensors "
                "in its first layer. Use --network compact or --network paper."
            )
        slots = len(layout.slots)
        if self.options.generator and slots > 1:
            self.network = ImputingNetwork(self.network, slots)
        drops = self.options.hybrid_missing and slots > 1
        rates = torch.tensor(self.options.missing_rates if drops else (0.0,))
        self.register_buffer("missing_rates", rates, persistent=False)
        self.judged_steps = self.network.time_steps if self.options.discriminate_steps else 1
        self.discriminator = Discriminator(
            self.network.width // self.judged_steps, domain_count, _DISCRIMINATOR_WIDTHS
        )

    def loss(self, batch: Batch, progress: float) -> Tensor:
        """Equation 9, over the number of people in the batch.

        Equations 5 and 7 add up a mean for each person, where 6 and 8 are one mean.
        """
        fused = self._fused_copies(batch)
        label = batch.label.repeat(len(self.missing_rates))
        domain = one_hot(batch.domain, self.domain_count).repeat(len(self.missing_rates), 1)
        counts = domain.sum(0)
        weights = 1 / counts[batch.domain].repeat(len(self.missing_rates))
        if self.options.mixup:
            drawn = torch.rand((), device=label.device).clamp(min=_SMALLEST_ALPHA)
            shares = dirichlet_shares(label, self.options.alpha or drawn)
            # One pass over the originals and the mixtures, since a recurrent head is slow to call.
            fused, domain = (torch.cat([part, shares @ part]) for part in (fused, domain))
            each_mixture = torch.full_like(weights, self.options.mixup_weight / len(label))
            label, weights = label.repeat(2), torch.cat([weights, each_mixture])
        return (weights * self._losses(fused, label, domain)).sum() / (counts > 0).sum()

    def _fused_copies(self, batch: Batch) -> Tensor:
        network = self.network
        extractor = network.extractor if isinstance(network, ImputingNetwork) else network
        features = extractor.embed(batch.window, batch.mask, batch.most_sensors)
        features = features.repeat(len(self.missing_rates), 1, 1)
        mask = hybrid_masks(batch.mask, self.missing_rates)
        if isinstance(network, ImputingNetwork):
            return network.complete(features, mask).mean(1)
        return mean_of_present(features, mask)

    def _losses(self, fused: Tensor, label: Tensor, domain: Tensor) -> Tensor:
        """`[n]`: each window's classification loss, plus γ times its discrimination loss."""
        logits, smoothing = self.network.head(fused).float(), self.settings.label_smoothing
        classification = cross_entropy(logits, label, reduction="none", label_smoothing=smoothing)
        steps = reverse_gradient(fused).reshape(len(fused), self.judged_steps, -1)
        log_chances: Tensor = self.discriminator.layers(steps).float().log_softmax(2).mean(1)
        return classification - self.options.discriminator_weight * (domain * log_chances).sum(1)


def hybrid_masks(mask: Tensor, rates: Tensor) -> Tensor:
    """Equations 1 and 2: a copy of `mask` for each rate. One sensor always stays."""
    draws = (1 - torch.rand(len(rates), *mask.shape, device=mask.device)) * mask
    kept = (draws > rates[:, None, None]) | (draws == draws.amax(2, keepdim=True))
    return (kept * mask).flatten(0, 1)


def dirichlet_shares(label: Tensor, alpha: Tensor | float) -> Tensor:
    """Equation 3: `[n, n]`, each row a Dirichlet draw over the windows that share its label."""
    same = label[:, None] == label
    # Gamma draws are slow, so the rows pick theirs from one pool.
    ones = torch.ones(_GAMMA_DRAWS, device=label.device)
    pool = torch.distributions.Gamma(alpha * ones, ones, validate_args=False).sample() + 1e-20
    shares = pool[torch.randint(_GAMMA_DRAWS, same.shape, device=label.device)] * same
    return shares / shares.sum(1, keepdim=True)
