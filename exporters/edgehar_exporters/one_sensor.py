"""A model cut down to one of its slots, which is what a microcontroller can run."""

from dataclasses import replace

import torch
from torch import Tensor

from edgehar.core.stages import assign_slots
from edgehar.errors import InputError
from edgehar.inference.card import Card
from edgehar_devices.positions import checked_position, site_of
from edgehar_exporters.network import Network, SensorwiseNetwork

ANY_POSITION = "any"


class _InSlot(SensorwiseNetwork):
    def __init__(self, network: SensorwiseNetwork, slot: int) -> None:
        super().__init__()
        self.whole, self.slot = network, slot

    @property
    def encoder(self) -> torch.nn.Module:  # type: ignore[override]
        return self.whole.encoder

    def fuse(self, features: Tensor, slots: Tensor, members: Tensor) -> tuple[Tensor, Tensor]:
        return self.whole.fuse(features, slots + self.slot, members)

    def forward(self, window: Tensor, mask: Tensor) -> tuple[Tensor, Tensor]:
        slots = torch.zeros(len(window), dtype=torch.int32)
        logits, embedding = self.fuse(self.encoder(window[:, 0]), slots, mask[:, 0].diag())
        return logits, (embedding * mask)[:, None]


def one_sensor(
    network: Network, card: Card, windows: Tensor, masks: Tensor, position: str
) -> tuple[Network, Card, Tensor, Tensor]:
    """The first four arguments of `export`, for a sensor at `position`."""
    if len(card.slots) == 1:
        return network, card, windows, masks
    if not isinstance(network, SensorwiseNetwork):
        raise InputError(
            "This network reads its sensors together, so one cannot be taken out. Train on that "
            "sensor's recordings alone, or with --method compact."
        )
    named = None
    if position != ANY_POSITION:
        named = checked_position(position, list(map(site_of, card.positions)))
    (slot,) = assign_slots(card.slots, [named])
    if slot is None:
        raise InputError(
            f"The model has no slot for {position}. Name one of its positions, as in "
            f"--one-sensor {card.slots[0]}. It has {', '.join(card.slots)}."
        )
    # int8 ranges must hold this sensor's signal, of which the examples may have little.
    sensors = windows[masks > 0][:, None]
    card = replace(card, slots=(card.slots[slot],))
    return _InSlot(network, slot), card, sensors, torch.ones(len(sensors), 1)
