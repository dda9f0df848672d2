"""Subject translation (Soleimani et al. 2022), and the SA-GAN that it builds on.

A generator turns the source's windows into ones that a discriminator takes for the wearer's, and
the classifier learns from both (equations 3 to 6, algorithm 1). The paper leaves the widths, μ
and λ open: ours are below. Windows are not reduced by PCA, and the classifier is the run's network.

The paper draws the wearer's micro-batches by class, which takes labels that it does not have. With
`pseudo_label_weight` 0 we draw them at random. Above 0 we draw them by pseudo-label, show the
discriminator only the classes that the wearer seems to do, and train the classifier on them too.
Unless it starts from scratch, the generator adds to its input, and starts by adding nothing.
"""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Annotated, ClassVar

import torch
from torch import Tensor, nn

from edgehar_trainer.adaptation.adapter import Adapter, Task
from edgehar_trainer.methods.descent import Descent
from edgehar_trainer.settings import MethodOptions, Range, Weight
from edgehar_trainer.windows.batches import Batch, Batches

_REAL = 0.9
"""The discriminator's smoothed target. A generated window's is minus this."""
_SCALE_WINDOWS = 500


@dataclass(frozen=True)
class SaganOptions(MethodOptions):
    micro_batches: bool = True
    """False draws plain random batches, which is SA-GAN."""
    adversary_weight: Weight = 1.0
    """The paper's μ."""
    class_weight: Weight = 1.0
    """The paper's λ."""
    pseudo_label_weight: Weight = 1.0
    """Ours. At 0 no pseudo-label is used in any way."""
    input_noise: Weight = 0.2
    """The width of the uniform noise on the discriminator's input, in standard deviations."""
    blocks: Annotated[int, Range(1, 1024)] = 2
    generator_filters: Annotated[int, Range(1, 1024)] = 16
    discriminator_filters: Annotated[int, Range(1, 1024)] = 8


class Generator(nn.Module):
    """Residual blocks over `[n, channels, samples]` and one channel of noise (table 2)."""

    def __init__(self, channels: int, options: SaganOptions, *, adds: bool) -> None:
        super().__init__()
        self.adds, filters = adds, options.generator_filters
        self.first = _convolution(channels + 1, filters)
        self.blocks = nn.ModuleList(
            nn.Sequential(_convolution(filters, filters), nn.ReLU(), _convolution(filters, filters))
            for _ in range(options.blocks)
        )
        self.last = _convolution(filters, channels)
        for parameter in self.last.parameters() if adds else ():
            nn.init.zeros_(parameter)

    def forward(self, signal: Tensor) -> Tensor:
        maps = self.first(torch.cat([signal, torch.rand_like(signal[:, :1])], 1))
        for block in self.blocks:
            maps = maps + block(maps)
        translated: Tensor = signal * self.adds + self.last(maps)
        return translated


class WindowDiscriminator(nn.Module):
    """Five convolutions (table 2). It also sees how varied the batch is, against mode collapse."""

    def __init__(self, channels: int, options: SaganOptions) -> None:
        super().__init__()
        self.noise, filters = options.input_noise, options.discriminator_filters
        widths = [channels, *(share * filters for share in (2, 4, 8, 4, 2))]
        self.convolutions = nn.Sequential()
        for inputs, outputs in pairwise(widths):
            self.convolutions.extend([_convolution(inputs, outputs, 2), nn.LeakyReLU(0.2)])
        self.verdict = nn.Linear(widths[-1] + 1, 1)

    def forward(self, signal: Tensor) -> Tensor:
        features = self.convolutions(signal + self.noise * torch.rand_like(signal)).mean(2)
        variety = (features.var(0, correction=0) + 1e-6).sqrt().mean().expand(len(features), 1)
        verdict: Tensor = self.verdict(torch.cat([features, variety], 1)).float()
        return verdict


class Sagan(Adapter):
    options_type = SaganOptions
    options: SaganOptions
    as_published: ClassVar = {
        "from_scratch": True,
        "epochs": 150,
        "batch_size": 128,  # The paper gives no batch, rate or optimizer.
        "learning_rate": 1e-3,
        "momentum": 0.5,
        "sagan": {"pseudo_label_weight": 0.0},
    }

    def __init__(self, task: Task) -> None:
        super().__init__(task)
        options = self.options
        slots, _, channels = task.run.layout.shape
        self.generator = Generator(slots * channels, options, adds=not self.adaptation.from_scratch)
        self.discriminator = WindowDiscriminator(slots * channels, options)
        some = self.source.at_most(_SCALE_WINDOWS)
        vectors = some.samples()[some.mask].unflatten(-1, (-1, 3))
        self._scale = vectors.var((0, 1)).mean(1).sqrt().clamp(min=1e-6).repeat_interleave(3)

        label, guess = self.source.label, self.guesses.argmax(1)
        classes = label.unique()
        is_shown = (self.class_shares[classes] > 0) | (not options.pseudo_label_weight)
        self._size = -(-self.settings.batch_size // len(classes))
        self._source_groups = by_class(label, torch.cat([classes[is_shown], classes[~is_shown]]))
        self._target_groups = by_class(guess, classes[is_shown])

    def take_step(self, batches: Batches, descent: Descent) -> Tensor:
        """Steps 3 to 5 of algorithm 1."""
        options = self.options
        source, target, guesses = self.draw_both(batches)
        shown = slice(len(target.index))
        with descent.autocast():
            fake = self.translate(source)
            real_verdict = self.discriminator(self._signal(target.window))
            fake_verdict = self.discriminator(self._signal(fake.detach()[shown]))
        descent.minimize(discriminator_loss(real_verdict, fake_verdict))

        with descent.autocast():
            both = (source, replace(source, window=fake.detach()))
            logits = self.network.head(self.joint_features(*both))
            loss = 2 * self.cross_entropy(logits, source.label.repeat(2))
            if options.pseudo_label_weight:
                logits = self.network.head(self.joint_features(target))
                loss = loss + options.pseudo_label_weight * self.cross_entropy(logits, guesses)
        descent.minimize(loss)

        self.requires_grad_(False).generator.requires_grad_(True)
        with descent.autocast():
            adversarial = (_REAL - self.discriminator(self._signal(fake[shown]))).square().mean()
            logits = self.network.head(self.features(replace(source, window=fake)))
            kept_class = self.cross_entropy(logits, source.label)
        descent.minimize(options.adversary_weight * adversarial + options.class_weight * kept_class)
        self.requires_grad_(True)
        return loss

    def draw_both(self, batches: Batches) -> tuple[Batch, Batch, Tensor]:
        """Source, target, and its pseudo-labels. The source starts with the target's classes."""
        if not self.options.micro_batches:
            source = self.draw(batches)
        else:
            source = batches.at(micro_batches(self._source_groups, self._size))
            if self.options.pseudo_label_weight:
                return source, *self.target_at(micro_batches(self._target_groups, self._size))
        return source, *self.target_at(torch.randint_like(source.index, len(self.target)))

    def translate(self, batch: Batch) -> Tensor:
        """Sensors and channels that a window lacks stay empty."""
        signal = self.generator(self._signal(batch.window)).float()
        window: Tensor = signal.unflatten(1, (batch.mask.shape[1], -1)).mT * self._scale
        return window * (batch.window.abs().amax(2, keepdim=True) > 0)

    def _signal(self, window: Tensor) -> Tensor:
        signal: Tensor = (window / self._scale).mT.flatten(1, 2)
        return signal


def by_class(label: Tensor, classes: Tensor) -> list[Tensor]:
    """The indices of the windows of each class that has any."""
    groups = [(label == one).nonzero()[:, 0] for one in classes]
    return [g for g in groups if len(g)] or [torch.arange(len(label), device=label.device)]


def micro_batches(groups: list[Tensor], size: int) -> Tensor:
    """`size` indices from each group, repeated only where a group has fewer."""
    places = torch.arange(size, device=groups[0].device)
    shuffled = (group[torch.randperm(len(group), device=group.device)] for group in groups)
    return torch.cat([group[places % len(group)] for group in shuffled])


def discriminator_loss(real_verdict: Tensor, fake_verdict: Tensor) -> Tensor:
    """Equation 5, with smoothed targets."""
    return (_REAL - real_verdict).square().mean() + (_REAL + fake_verdict).square().mean()


def _convolution(inputs: int, outputs: int, stride: int = 1) -> nn.Conv1d:
    return nn.Conv1d(inputs, outputs, 3, stride, padding=1)
