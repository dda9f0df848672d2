"""DGDATA: generative adaptation with temporal-relation attention (Ye and Wang 2024).

Three conditional variational autoencoders read the trained network's last features. The first
tells people, classes and temporal states apart (equation 5), the second finds states that show
neither person nor class (11), and the third classifies across people (18). The loss weights are
table 2's, and the sizes those of the authors' code. We differ from them in these ways:

- The first two components need the wearer's classes. The paper calls them pseudo-labels without
  saying how they are made, and the authors' code reads the true ones. `own_answer_weight` uses the
  network's answers, anew in each round. `pseudo_label_weight` uses our pseudo-labels, and does
  two more things that the paper does not: it trains the third component's classifier on them, and
  weighs the source's classes for the adversaries. With both at 0 the wearer has no classes.
- Answers are never grouped by true class, and the last checkpoint is kept.
- The three components share each step's pass through the network, and the second does not train it.
- The third's mean and class layers are both linear, so their product takes the place of the
  network's last layer, at no cost in size.

From scratch, the rest follows the authors' code. Each person has classes of their own in the first
two components, only the first trains the network, the reversal is constant, and the losses of
equations 3 and 4 have that code's form. From a trained network, the people share their classes,
the third component trains the network too, and the first and third start from its classifier.
"""

import math
from dataclasses import dataclass
from typing import Annotated, ClassVar

import torch
from torch import Tensor, nn
from torch.nn.functional import cross_entropy, mse_loss

from edgehar_trainer.adaptation.adapter import Adapter, Task
from edgehar_trainer.adaptation.matching_windows import hop_samples
from edgehar_trainer.adaptation.teacher_predictions import logits_and_features
from edgehar_trainer.adaptation.temporal_states import (
    attend,
    attention_weights,
    earlier_windows,
    nearest_states,
)
from edgehar_trainer.methods.alignment import reversal_ramp, reverse_gradient
from edgehar_trainer.methods.descent import Descent
from edgehar_trainer.settings import MethodOptions, Range, Weight
from edgehar_trainer.windows.batches import Batches, one_hot

_ADVERSARY_WIDTH = 50


@dataclass(frozen=True)
class DgdataOptions(MethodOptions):
    reconstruction_weight: Weight = 1.0
    """The paper's α. The next four are its ζ, γ, δ and η."""
    mean_variance_weight: Weight = 10.0
    class_weight: Weight = 30.0
    domain_weight: Weight = 1.0
    state_weight: Weight = 10.0
    pseudo_label_weight: Weight = 1.0
    """Ours. At 0 none of our pseudo-labels is used in any way."""
    own_answer_weight: Weight = 0.0
    """The paper's pseudo-labels, as we read it."""
    reversal: Weight = 0.2
    variance: Annotated[float, Range(1e-6)] = 1.0
    latent_width: Annotated[int, Range(1, 4096)] = 100
    states: Annotated[int, Range(1, 4096)] = 4
    lags: Annotated[int, Range(0, 64)] = 7
    """Half a window each. 0 ablates the attention."""


class Autoencoder(nn.Module):
    def __init__(self, width: int, latent: int, options: DgdataOptions, from_scratch: bool) -> None:
        super().__init__()
        self.options, self.from_scratch = options, from_scratch
        self.mean = nn.Linear(width, latent)
        self.log_variance = nn.Linear(width, latent)
        self.decoder = nn.Sequential(
            nn.Linear(latent, latent), nn.ReLU(), nn.Linear(latent, width), nn.Sigmoid()
        )

    def forward(self, features: Tensor) -> tuple[Tensor, Tensor]:
        """A sample of the latent, and the weighted sum of equations 3 and 4."""
        options = self.options
        mean, log_variance = self.mean(features).float(), self.log_variance(features).float()
        sample = mean + torch.randn_like(mean) * (log_variance / 2).exp()
        # A trained network's features would be ruined by squeezing them into the decoder's range.
        wanted = features.float() if self.from_scratch else features.detach().float().sigmoid()
        reconstruction = mse_loss(self.decoder(sample).float(), wanted)
        prior = mean_variance_loss(mean, log_variance, options.variance, summed=self.from_scratch)
        loss = options.reconstruction_weight * reconstruction + options.mean_variance_weight * prior
        return sample, loss


class Dgdata(Adapter):
    options_type = DgdataOptions
    options: DgdataOptions
    as_published: ClassVar = {
        "from_scratch": True,
        "epochs": 50,  # The paper's 100, since our windows lie twice as close.
        "batch_size": 128,
        "learning_rate": 1e-3,  # The authors' 0.01 goes with one batch of all the windows.
        "momentum": 0.2,
        "dgdata": {"pseudo_label_weight": 0.0, "own_answer_weight": 1.0},
    }

    def __init__(self, task: Task) -> None:
        super().__init__(task)
        options, classes = self.options, len(task.run.layout.labels)
        layers = [layer for layer in self.network.head.modules() if isinstance(layer, nn.Linear)]
        self.last_layer = layers[-1]
        width, latent = self.last_layer.in_features, max(options.latent_width, classes)
        from_scratch = self.adaptation.from_scratch
        class_sets = 2 if from_scratch else 1

        self.fine = Autoencoder(width, latent, options, from_scratch)
        self.fine_class_state = self._classifier(self.fine, class_sets * options.states)
        self.fine_domain = nn.Linear(latent, 2)

        self.temporal = Autoencoder(width, latent, options, from_scratch)
        self.temporal_state = nn.Linear(latent, options.states)
        self.temporal_class = _adversary(latent, class_sets * classes)
        self.temporal_domain = _adversary(latent, 2)

        self.shared = Autoencoder(width, latent, options, from_scratch)
        self.shared_class = self._classifier(self.shared, 1)
        self.shared_state = nn.Linear(latent, options.states)
        self.shared_domain = _adversary(latent, 2)

        self.states = self.source.label.new_zeros(len(self.source) + len(self.target))
        """Of the source's windows, then the wearer's. All are 0 in the first round."""
        self.wearer_classes = options.pseudo_label_weight * self.guesses
        """Each row sums to the weight that it has in the first two components."""

    def start_round(self, step: int) -> None:
        if step == 0:
            return
        source, target = self.source, self.target
        both = [logits_and_features(self.network, windows)[1] for windows in (source, target)]
        features = self._penultimate(torch.cat(both))
        answers = self.last_layer(features[len(source) :]).argmax(1)
        self.wearer_classes = (
            self.options.pseudo_label_weight * self.guesses
            + self.options.own_answer_weight * one_hot(answers, self.guesses.shape[1])
        )
        if lags := self.options.lags:
            lag_s = 2 * hop_samples(source.layout) / source.layout.rate_hz
            ours, theirs = (earlier_windows(windows, lags, lag_s) for windows in (source, target))
            earlier = torch.cat([ours, torch.where(theirs < 0, -1, theirs + len(source))])
            features = attend(features, earlier, attention_weights(features, earlier))
        latent = self.temporal.mean(features)
        self.states = nearest_states(latent, self.temporal_state(latent).softmax(1))

    def take_step(self, batches: Batches, descent: Descent) -> Tensor:
        source = self.draw(batches)
        target, guesses = self.target_at(torch.randint_like(source.index, len(self.target)))
        state = self.states[torch.cat([source.index, target.index + len(self.source)])]
        from_scratch = self.adaptation.from_scratch
        ours, theirs = one_hot(source.label, guesses.shape[1]), self.wearer_classes[target.index]
        classes = torch.block_diag(ours, theirs) if from_scratch else torch.cat([ours, theirs])
        strength = self.options.reversal * (1 if from_scratch else reversal_ramp(descent.progress))
        with descent.autocast():
            features = self._penultimate(self.joint_features(source, target))
            shared = features.detach() if from_scratch else features
            loss = (
                self._fine_loss(features, source.label, classes, state)
                + self._temporal_loss(features.detach(), source.label, classes, state, strength)
                + self._shared_loss(shared, source.label, guesses, state, strength)
            )
        descent.minimize(loss)
        with torch.no_grad():
            self.last_layer.weight.copy_(self.shared_class.weight @ self.shared.mean.weight)
            self.last_layer.bias.copy_(self.shared_class(self.shared.mean.bias))
        return loss

    def _fine_loss(self, features: Tensor, label: Tensor, classes: Tensor, state: Tensor) -> Tensor:
        sample, loss = self.fine.forward(features)
        pairs = (one_hot(state, self.options.states)[..., None] * classes[:, None]).flatten(1)
        loss += self.options.class_weight * cross_entropy(
            self.fine_class_state(sample).float(), pairs
        )
        return loss + self._person_loss(self.fine_domain(sample), label)

    def _temporal_loss(
        self, features: Tensor, label: Tensor, classes: Tensor, state: Tensor, strength: float
    ) -> Tensor:
        sample, loss = self.temporal.forward(features)
        hidden = reverse_gradient(sample, strength)
        loss += self.options.class_weight * cross_entropy(
            self.temporal_class(hidden).float(), classes
        )
        loss += self._person_loss(self.temporal_domain(hidden), label)
        return loss + self.options.state_weight * cross_entropy(
            self.temporal_state(sample).float(), state
        )

    def _shared_loss(
        self, features: Tensor, label: Tensor, guesses: Tensor, state: Tensor, strength: float
    ) -> Tensor:
        sample, loss = self.shared.forward(features)
        hidden = reverse_gradient(sample, strength)
        source, target = self.shared_class(sample).chunk(2)
        guessed = self.options.pseudo_label_weight * self.cross_entropy(target, guesses)
        loss += self.options.class_weight * (self.cross_entropy(source, label) + guessed)
        loss += self._person_loss(self.shared_domain(hidden), label)
        return loss + self.options.state_weight * cross_entropy(
            self.shared_state(sample).float(), state
        )

    def _person_loss(self, logits: Tensor, label: Tensor) -> Tensor:
        weighed_by = label if self.options.pseudo_label_weight else None
        return self.options.domain_weight * self.domain_loss(logits, weighed_by)

    def _penultimate(self, features: Tensor) -> Tensor:
        """What the head hands to its last layer: the paper's h_f."""
        seen: list[Tensor] = []
        with self.last_layer.register_forward_pre_hook(lambda _, inputs: seen.append(inputs[0])):
            self.network.head(features)
        return seen[0]

    @torch.no_grad()
    def _classifier(self, autoencoder: Autoencoder, copies: int) -> nn.Linear:
        """A layer on the latent. From a trained network, it gives its logits `copies` times."""
        classes, latent = self.last_layer.out_features, autoencoder.mean.out_features
        layer = nn.Linear(latent, copies * classes)
        if self.adaptation.from_scratch:
            return layer
        autoencoder.mean.weight[:classes] = self.last_layer.weight
        autoencoder.mean.bias[:classes] = self.last_layer.bias
        layer.weight.copy_(torch.eye(classes, latent).repeat(copies, 1))
        layer.bias.zero_()
        return layer


def mean_variance_loss(
    mean: Tensor, log_variance: Tensor, variance: float, *, summed: bool = False
) -> Tensor:
    """Equation 3: the mean's square, and the divergence from a Gaussian of this `variance`.

    The divergence is averaged over the latent's dimensions, or `summed` as in the authors' code.
    """
    log_ratio = log_variance - math.log(variance)
    divergence = (log_ratio.exp() - log_ratio - 1).mean() / 2
    return mean.square().mean() + divergence * (mean.shape[-1] if summed else 1)


def _adversary(inputs: int, outputs: int) -> nn.Sequential:
    layers = nn.Sequential()
    for width in (inputs, _ADVERSARY_WIDTH):
        hidden = nn.Linear(width, _ADVERSARY_WIDTH)
        layers.extend([hidden, nn.BatchNorm1d(_ADVERSARY_WIDTH), nn.ReLU()])
    return layers.append(nn.Linear(_ADVERSARY_WIDTH, outputs))
