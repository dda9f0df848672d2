"""What `--from` starts with: a trained network, and windows that rehearse what it knows."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import torch
from torch import Tensor

from edgehar.errors import InputError, warn
from edgehar.inference.card import Card, Layout
from edgehar.inference.model import open_model
from edgehar.labels import words_of
from edgehar.recordings.series import Recording
from edgehar_devices.positions import SITES
from edgehar_trainer.methods.method import Method
from edgehar_trainer.methods.registry import build_method
from edgehar_trainer.methods.second_head import Extending
from edgehar_trainer.networks.answers import logits_of
from edgehar_trainer.networks.extended import ExtendedNetwork
from edgehar_trainer.runs.checkpoint import CHECKPOINT_FILE
from edgehar_trainer.runs.folder import Run, load_for_export, load_run
from edgehar_trainer.runs.isolation import seeded
from edgehar_trainer.runs.loop import train
from edgehar_trainer.runs.settings_file import Table, from_table, merged, to_table
from edgehar_trainer.settings import Settings
from edgehar_trainer.windows.background import simulated_day
from edgehar_trainer.windows.batches import balancing_weights
from edgehar_trainer.windows.preparation import training_windows
from edgehar_trainer.windows.rest import pauses
from edgehar_trainer.windows.shortcuts import unrecorded, without_signal_shortcuts
from edgehar_trainer.windows.windows import (
    REHEARSED,
    Windows,
    joined_windows,
    unplaced_mask,
    windows_over,
)

SHIPPED = "shipped"
SHIPPED_RUN = Path(__file__).with_name(SHIPPED)
"""The checkpoint that the shipped activity model was exported from."""

_SHAPING = (
    *("method", "network", "mounting", "model_rate_hz", "window_s"),
    *("channels", "widths", "embedding_width", "raw_input"),
)
_MOSTLY = 0.5
_EXTENDING = {"network": "extended", "background": 0.0}


@dataclass(frozen=True)
class Start:
    run: Run
    card: Card
    examples: Tensor
    """`[n, slots, samples, channels]`."""
    masks: Tensor

    @property
    def is_extended(self) -> bool:
        return self.run.settings.network == "extended"

    def settings(self, given: Table) -> Settings:
        """The run's own, with the user's changes. Those that shape the network cannot change."""
        own = self.run.settings
        settings = from_table(merged(to_table(own), given))
        if settings.mounting == "auto":
            settings = replace(settings, mounting=own.mounting)
        for name in (*_SHAPING, *(_EXTENDING if self.is_extended else ())):
            if getattr(settings, name) != getattr(own, name):
                raise InputError(
                    f"The network that --from names has {name} = {getattr(own, name)}, which "
                    "cannot change. Leave that setting out, or train without --from."
                )
        return settings

    def windows(self, recordings: Sequence[Recording], settings: Settings) -> Windows:
        """The recordings' windows, then the examples, which bear the network's own answers."""
        known = self.run.layout
        own = training_windows(recordings, settings, like=known)
        new = [label for label in own.layout.labels if label not in known.labels]
        _check_spellings(new, known.labels)
        rehearsed = windows_over(self.examples, self.masks > 0, known, len(own.people))
        answers = logits_of(self.run.network, rehearsed).argmax(1)
        rehearsed.accepted[torch.arange(len(answers)), answers] = True
        parts = [part.with_labels([*known.labels, *new]) for part in (own, rehearsed)]
        windows = replace(joined_windows(parts), people=(*own.people, REHEARSED))
        for slot, labels in ({} if self.is_extended else unrecorded(windows)).items():
            warn(
                f"{', '.join(labels)} has next to no recordings at {slot}, so a sensor there will "
                "vote against it. Record it there too, or do not wear that sensor."
            )
        return without_signal_shortcuts(windows, recordings, keeps_channels=True)

    def train(
        self, windows: Windows, settings: Settings, folder: Path | None = None, quiet: bool = False
    ) -> Run:
        weights = balancing_weights(windows, settings.class_balance)
        if self.is_extended:
            weights *= ~self._are_breaks(windows)
            for half in (windows.recording >= 0, windows.recording < 0):
                weights[half] /= weights[half].sum()
        return train(windows, settings, folder, weights=weights, quiet=quiet, build=self.build)

    def _are_breaks(self, windows: Windows) -> Tensor:
        """Rest or walking within a new activity that is mostly neither. It must not claim those."""
        known = self.run.layout.labels
        is_new = windows.label >= len(known)
        answers, are_breaks = torch.full_like(windows.label, -1), torch.zeros_like(is_new)
        if is_new.any():
            answers[is_new] = logits_of(self.run.network, windows.select(is_new)).argmax(1)
            are_breaks[is_new] = pauses(windows.select(is_new))
        for name in ("still", "walking"):
            is_that = answers == known.index(name)
            share = torch.bincount(windows.label, is_that.float()) / torch.bincount(windows.label)
            are_breaks |= is_that & (share[windows.label] < _MOSTLY)
        return are_breaks

    def build(self, settings: Settings, layout: Layout, domain_count: int) -> Method:
        """New labels come last, so the old weights fill a corner of the new."""
        if isinstance(self.run.network, ExtendedNetwork):
            prototypes = torch.tensor(self.card.prototypes)
            # Those of the shipped activities, and not of any that an earlier run added.
            unclaimed = prototypes[self.run.network.claimed(prototypes).sum(1) < 1]
            method: Method = Extending(unclaimed, settings, layout, domain_count)
            method.network.get_buffer("is_voted").zero_()
        else:
            method = build_method(settings, layout, domain_count)
        grown = method.network.state_dict()
        for name, learned in self.run.network.state_dict().items():
            if name in grown:
                corner = tuple(map(slice, map(min, learned.shape, grown[name].shape)))
                grown[name][corner] = learned[corner]
        return method


def open_start(name: str) -> Start:
    if name == SHIPPED:
        return extending(load_run(SHIPPED_RUN), open_model(None, None).card)
    folder = Path(name)
    if not (folder / CHECKPOINT_FILE).is_file():
        raise InputError(
            f"--from {name} is no run, since there is no {folder / CHECKPOINT_FILE}. Give a folder "
            f"that `edgehar train` wrote, or the word {SHIPPED}."
        )
    return Start(load_run(folder), *load_for_export(folder))


def extending(voting: Run, card: Card) -> Start:
    """From a run of the shipped recipe. No recording ships, so its examples are simulated."""
    shape = {name: getattr(voting.settings, name) for name in _SHAPING}
    settings = from_table(shape | _EXTENDING)
    layout = replace(voting.layout, slots=card.slots)
    with seeded(0):
        network = build_method(settings, layout, 1).network.eval()
        clips = simulated_day(SITES, layout)
    network.load_state_dict(voting.network.state_dict(), strict=False)
    masks = unplaced_mask(layout).expand(len(clips), -1)
    run = replace(voting, settings=settings, layout=layout, network=network)
    return Start(run, card, clips[:, None] * masks[..., None, None], masks)


def _check_spellings(new: Sequence[str], known: Sequence[str]) -> None:
    spelled = {words_of(label): label for label in known}
    for label in new:
        if clash := spelled.get(words_of(label)):
            raise InputError(
                f"The label {label!r} differs from the model's {clash!r} only in letter case or "
                f"spaces. Write {clash!r} if it is that activity, or else give it another name."
            )
