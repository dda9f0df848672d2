"""What every way of adapting is: a training method that starts from a trained network."""

import copy
from dataclasses import dataclass, replace
from typing import ClassVar

import torch
from torch import Tensor, nn

from edgehar.errors import warn
from edgehar_trainer.adaptation.adapt_settings import Adaptation
from edgehar_trainer.adaptation.bouts import Bouts
from edgehar_trainer.adaptation.pseudo_labels import class_shares, guess_labels
from edgehar_trainer.adaptation.teacher_predictions import PROBE_WINDOWS, TeacherPredictions
from edgehar_trainer.methods.descent import Descent, training_device
from edgehar_trainer.methods.method import Method
from edgehar_trainer.methods.registry import build_method
from edgehar_trainer.networks.answers import accuracy_of, logits_of
from edgehar_trainer.runs.folder import Run
from edgehar_trainer.settings import MethodOptions, Settings
from edgehar_trainer.windows.batches import Batch, Batches, joined_batches
from edgehar_trainer.windows.windows import Windows

_SOUND_SHARE = 0.85
"""Of the accuracy on the source at the start. Below it, training has diverged."""
_MOST_DISAGREEMENT = 0.02
"""The share of the wearer's windows by which a network may stray further from the pseudo-labels."""
_WHOLE_SET_SHARE = 0.5


@dataclass(frozen=True)
class Task:
    run: Run
    source: Windows
    target: Windows
    adaptation: Adaptation
    settings: Settings
    """The training loop's."""
    second_teacher: TeacherPredictions | None


class Adapter(Method):
    """Most adapters give only `adaptation_loss`; one with several players gives `take_step`.

    Unless it starts from scratch, batch norms keep the source's statistics. The wearer's own
    would depend on how their day happens to be divided among the activities.
    """

    reads_target_labels: ClassVar[bool] = False

    def __init__(self, task: Task) -> None:
        run, settings = task.run, task.settings
        super().__init__(settings, run.layout, domain_count=1)
        device = training_device(settings)
        self.network = copy.deepcopy(run.network).to(device)
        self.adaptation = task.adaptation
        self.options = task.adaptation.options
        self.source, self.target = task.source.to(device), task.target.to(device)
        self.diverged = False

        everyone = torch.ones(len(self.target))
        augmentation = settings.augmentation if settings.augment else None
        self._target_batches = Batches(self.target, everyone, everyone.long() - 1, augmentation)
        self._probe = self.source.at_most(PROBE_WINDOWS)
        own = TeacherPredictions.of(self.network, self.source, self.target)
        teacher = own.joined(task.second_teacher) if task.second_teacher else own
        self.bouts = Bouts(teacher.directions, self.target, 2 * self.adaptation.context_s)
        self.guesses = self.guess(teacher, own.logits)
        """`[n, labels]`. Made once, since errors feed themselves in later guesses."""
        self.class_shares = class_shares(self.guesses)
        self._first_accuracy = accuracy_of(self.network, self._probe)
        self._first_agreement = self._agreement(own.logits)
        self._first = copy.deepcopy(self.network.state_dict())
        self._sound_step, self._sound = 0, self._first
        if self.adaptation.from_scratch:
            self._first_accuracy = 0.0
            self.network = build_method(run.settings, run.layout, run.domain_count).network

    def update(self, batches: Batches, descent: Descent) -> Tensor:
        if self.diverged:
            return self.guesses.new_zeros(())
        round_steps = self.settings.checkpoint_steps
        if descent.step % round_steps == 0:
            self.network.eval()
            with torch.no_grad():
                self.start_round(descent.step)
            self._enter_training()
        loss = self.take_step(batches, descent)
        done = descent.step + 1
        is_last = done == self.settings.steps
        if done % round_steps == 0 or is_last:
            self._watch(done)
        if is_last and self.uses_pseudo_labels(self.options) and not self.diverged:
            self._undo_harm()
        return loss.detach()

    @classmethod
    def uses_pseudo_labels(cls, options: MethodOptions) -> bool:
        return not cls.reads_target_labels and bool(getattr(options, "pseudo_label_weight", True))

    def start_round(self, step: int) -> None:
        """Called with the network in eval mode, and without gradients."""

    def guess(self, teacher: TeacherPredictions, own: Tensor) -> Tensor:
        """The wearer's pseudo-labels, as probabilities. `own` are the trained network's logits."""
        return guess_labels(teacher, own, self.bouts, even_prior=self.adaptation.even_prior)

    def take_step(self, batches: Batches, descent: Descent) -> Tensor:
        source = self.draw(batches)
        target, guesses = self.target_at(torch.randint_like(source.index, len(self.target)))
        with descent.autocast():
            ours, theirs = self.joint_features(source, target).chunk(2)
            loss = self.cross_entropy(self.network.head(ours), source.label)
            loss += self.adaptation_loss(ours, theirs, source.label, guesses, descent.progress)
        descent.minimize(loss)
        return loss

    def adaptation_loss(
        self, source: Tensor, target: Tensor, label: Tensor, guesses: Tensor, progress: float
    ) -> Tensor:
        """What is added to the source's cross-entropy, from the features of both batches."""
        raise NotImplementedError

    def target_at(self, indices: Tensor) -> tuple[Batch, Tensor]:
        """Some of the wearer's windows, augmented, and their pseudo-labels."""
        return self._target_batches.at(indices), self.guesses[indices]

    def joint_features(self, *batches: Batch) -> Tensor:
        """Some windows lose sensors, so that the network goes on serving any subset of them."""
        both = joined_batches(batches)
        draws = (1 - torch.rand_like(both.mask)) * both.mask
        bar = torch.rand_like(draws[:, :1]) * draws.amax(1, keepdim=True)
        mask = both.mask * (draws >= bar * (torch.rand_like(bar) > _WHOLE_SET_SHARE))
        return self.features(replace(both, window=both.window * mask[..., None, None], mask=mask))

    def domain_loss(self, logits: Tensor, label: Tensor | None) -> Tensor:
        """An adversary's loss on source windows, then as many of the wearer's.

        Given the source's labels, each class counts as much as the wearer seems to do it. The
        adversary can otherwise tell the two apart by their mix of activities, and is fooled only
        by mistakes.
        """
        weights = torch.ones(len(logits) // 2, device=logits.device)
        if label is not None:
            weights = self.class_shares[label] / (label[:, None] == label).sum(1)
        source, target = logits.float().log_softmax(1).chunk(2)
        return -(source[:, 0] @ weights / weights.sum().clamp(min=1e-9) + target[:, 1].mean()) / 2

    def labelled_target(self) -> Windows:
        """The wearer's windows, bearing their pseudo-labels."""
        accepted = nn.functional.one_hot(self.guesses.argmax(1), self.guesses.shape[1]) > 0
        return replace(self.target, accepted=accepted).to("cpu")

    def _enter_training(self) -> None:
        self.network.train()
        for layer in self.network.modules():
            if isinstance(layer, nn.BatchNorm1d | nn.BatchNorm2d):
                layer.train(self.adaptation.from_scratch)

    def _agreement(self, logits: Tensor) -> float:
        return float((logits.argmax(1) == self.guesses.argmax(1)).float().mean())

    def _undo_harm(self) -> None:
        """Pseudo-labels seldom trail the first answers, so straying from them is a loss."""
        agreement = self._agreement(logits_of(self.network, self.target))
        if agreement < self._first_agreement - _MOST_DISAGREEMENT:
            self.network.load_state_dict(self._first)
            warn(
                "Adapting seems to have made the model worse for this wearer, so it stays as it "
                "was. Record more of their activities, or try another --method."
            )

    def _watch(self, step: int) -> None:
        weights = self.network.state_dict()
        is_finite = all(tensor.isfinite().all() for tensor in weights.values())
        accuracy = accuracy_of(self.network, self._probe) if is_finite else 0.0
        if is_finite and accuracy >= _SOUND_SHARE * self._first_accuracy:
            self._sound_step, self._sound = step, copy.deepcopy(weights)
            return
        self.diverged = True
        self.network.load_state_dict(self._sound)
        kept = f"from step {self._sound_step}" if self._sound_step else "the model as it was"
        warn(
            f"Training diverged by step {step}: the accuracy on the source fell from "
            f"{self._first_accuracy:.0%} to {accuracy:.0%}. Falling back on the last sound "
            f"checkpoint, {kept}. Lower --learning-rate, or try another --method."
        )
