"""A run's state: its weights, optimizer, random numbers and losses."""

from collections.abc import Callable
from dataclasses import replace

import torch
from torch import Tensor

from edgehar.errors import EdgeharError, InputError
from edgehar.inference.card import Layout
from edgehar_trainer.methods.descent import Descent
from edgehar_trainer.methods.method import Method
from edgehar_trainer.methods.registry import method_type
from edgehar_trainer.networks.answers import accuracy_of
from edgehar_trainer.runs.checkpoint import Checkpoint
from edgehar_trainer.runs.folder import Run
from edgehar_trainer.runs.validation import split_source
from edgehar_trainer.settings import Augmentation, Settings
from edgehar_trainer.windows.background import BACKGROUND, background_for
from edgehar_trainer.windows.batches import Batches
from edgehar_trainer.windows.rest import pauses
from edgehar_trainer.windows.windows import Windows, joined_windows

MethodBuilder = Callable[[Settings, Layout, int], Method]

_VALIDATION_WINDOWS = 4000


class DivergedError(EdgeharError):
    """The weights are no longer numbers."""


class Training:
    """The background is one more label to the method. The network that is kept has no output for
    it, but embeds it far from the real labels, and that distance is what makes `unknown`.
    """

    def __init__(
        self,
        windows: Windows,
        settings: Settings,
        weights: Tensor,
        domains: Tensor,
        device: torch.device,
        build: MethodBuilder,
    ) -> None:
        self.settings, self.layout, self.device = settings, windows.layout, device
        trains, validates = split_source(windows, settings)
        self.validation = windows.select(validates).at_most(_VALIDATION_WINDOWS).to(device)
        windows, weights, domains = windows.select(trains), weights[trains], domains[trains]
        ids, domains = domains.unique(return_inverse=True)
        check_domains(settings, len(ids))
        domains = method_type(settings.method).regroup(windows, domains, settings)
        if settings.background:
            windows, weights, domains = _with_background(windows, weights, domains, settings)
        self.batches = Batches(windows.to(device), weights, domains, _augmentation(settings))
        domain_count = self.batches.domain_count
        self.method = build(settings, windows.layout, domain_count).to(device)
        self.descent = Descent(self.method, settings, device)
        self.network = self.method.network
        if settings.background:
            self.network = build(settings, self.layout, domain_count).network.to(device)
        self.kept: dict[str, Tensor] = {}
        self.kept_accuracy, self.idle_reviews = 0.0, 0
        self.losses = torch.full((settings.steps,), torch.nan, device=device)
        self.news = ""

    def advance(self) -> None:
        """One step. It leaves everything on the device."""
        self.losses[self.descent.step] = self.method.update(self.batches, self.descent)
        self.descent.step += 1

    def review(self) -> None:
        """The rule that picks a checkpoint: the latest, unless validation says it is worse."""
        self.batches.start_afresh()
        step, learned = self.descent.step, self.method.network.state_dict()
        if not all(tensor.isfinite().all() for tensor in learned.values()):
            raise DivergedError(
                f"Training diverged by step {step}. Lower learning_rate, "
                "or set precision to float32."
            )
        weights = {
            name: learned[name][tuple(map(slice, like.shape))].clone()
            for name, like in self.network.state_dict().items()
        }
        self.network.load_state_dict(weights)
        accuracy = accuracy_of(self.network, self.validation) if self.validation else 0.0
        self.idle_reviews = 0 if accuracy > self.kept_accuracy else self.idle_reviews + 1
        if accuracy >= self.kept_accuracy:
            self.kept, self.kept_accuracy = weights, accuracy
        self.news = f"loss {self.losses[:step][-self.settings.checkpoint_steps :].mean():.3f}"

    @property
    def has_stalled(self) -> bool:
        return bool(self.validation) and 0 < self.settings.patience <= self.idle_reviews

    def finished(self) -> Run:
        self.network.load_state_dict(self.kept)
        network, domain_count = self.network.cpu().eval(), self.batches.domain_count
        return Run(self.settings, self.layout, network, domain_count, self.losses.cpu())

    def checkpoint(self, data_id: str) -> Checkpoint:
        loop = {
            "kept_accuracy": torch.tensor(self.kept_accuracy, dtype=torch.float64),
            "idle_reviews": torch.tensor(self.idle_reviews),
            "random_cpu": torch.get_rng_state(),
        }
        if self.device.type == "cuda":
            loop["random_cuda"] = torch.cuda.get_rng_state(self.device)
        tensors = {
            "network": self.kept,
            "method": self.method.state_dict(),
            "descent": self.descent.state(),
            "loop": loop,
            "log": {"losses": self.losses},
        }
        domain_count, step = self.batches.domain_count, self.descent.step
        return Checkpoint(self.settings, self.layout, domain_count, step, data_id, tensors)

    def restore(self, saved: Checkpoint) -> None:
        self.kept = saved.tensors["network"]
        self.method.load_state_dict(saved.tensors["method"])
        self.descent.restore(saved.tensors["descent"], saved.step)
        self.losses.copy_(saved.losses)
        loop = saved.tensors["loop"]
        self.kept_accuracy = float(loop["kept_accuracy"])
        self.idle_reviews = int(loop.get("idle_reviews", 0))
        torch.set_rng_state(loop["random_cpu"])
        if self.device.type == "cuda" and "random_cuda" in loop:
            torch.cuda.set_rng_state(loop["random_cuda"], self.device)


def _augmentation(settings: Settings) -> Augmentation | None:
    if not (settings.augment and method_type(settings.method).may_augment):
        return None
    if settings.mounting == "any":
        return replace(settings.augmentation, tilt_deg=0.0)
    return settings.augmentation


def _with_background(
    windows: Windows, weights: Tensor, domains: Tensor, settings: Settings
) -> tuple[Windows, Tensor, Tensor]:
    made = background_for(windows)
    both = joined_windows([windows, made]).with_labels([*windows.layout.labels, BACKGROUND])
    is_background = torch.cat([pauses(windows), torch.ones(len(made), dtype=torch.bool)])
    both.accepted[is_background] = False
    both.accepted[is_background, -1] = True
    each = weights.sum() * settings.background / (1 - settings.background) / max(len(made), 1)
    borrowed = domains[torch.randint(len(domains), (len(made),))]
    return both, torch.cat([weights, each.expand(len(made))]), torch.cat([domains, borrowed])


def check_domains(settings: Settings, count: int) -> None:
    """Raise unless `count` people, or other domains, are enough to train on."""
    needed = method_type(settings.method).fewest_domains
    if count < needed:
        raise InputError(
            f"The method {settings.method} learns from how people differ, so it needs at least "
            f"{needed} to train on, and has {count}. Name who is who in a `subject` column, "
            "record more people, or use --method compact."
        )
