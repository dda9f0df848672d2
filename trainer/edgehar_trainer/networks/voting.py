"""The shipped network: `compact`, with votes that heed where each sensor is and how sure it is."""

from dataclasses import replace

import torch
from torch import Tensor, nn

from edgehar.inference.card import Layout, any_slots
from edgehar_devices.positions import SITES, site_of
from edgehar_trainer.networks.compact import CompactNetwork
from edgehar_trainer.settings import Settings

UNKNOWN_SITE = len(SITES)
_HEAD_WIDTH = 48


class VotingNetwork(CompactNetwork):
    """A slot's site scales and shifts the embedding on its way to the head.

    So the embedding is the same in any slot, and the weights serve any choice of slots.
    """

    slot_sites: Tensor

    def __init__(self, layout: Layout, settings: Settings) -> None:
        super().__init__(replace(layout, slots=any_slots(1)), settings)
        self.by_site = nn.Embedding(len(SITES) + 1, 2 * self.width, padding_idx=UNKNOWN_SITE)
        self.head = nn.Sequential(
            nn.Dropout(settings.dropout),
            nn.Linear(self.width, _HEAD_WIDTH),
            nn.ReLU(),
            nn.Linear(_HEAD_WIDTH, len(layout.labels)),
        )
        self.say = nn.Linear(self.width, 1, bias=False)
        nn.init.zeros_(self.by_site.weight)
        nn.init.zeros_(self.say.weight)
        sites = [site_number(slot) for slot in layout.slots]
        self.register_buffer("slot_sites", torch.tensor(sites), persistent=False)

    def placed(self, embedding: Tensor, sites: Tensor) -> Tensor:
        """What `head` and `say` read."""
        scale, shift = self.by_site(sites).chunk(2, -1)
        features: Tensor = embedding * (1 + scale) + shift
        return features

    def forward(self, window: Tensor, mask: Tensor) -> tuple[Tensor, Tensor]:
        embedding = self.embed(window, mask)
        return self.answer(embedding, mask), embedding

    def answer(self, embedding: Tensor, mask: Tensor) -> Tensor:
        """The logits."""
        features = self.placed(embedding, self.slot_sites)
        return self.combined(embedding, features, mask[:, None])[:, 0]

    def fuse(self, features: Tensor, slots: Tensor, members: Tensor) -> tuple[Tensor, Tensor]:
        embedding = torch.relu(features)
        # As `placed`, but with tables by slot, which an exporter works out beforehand.
        scale, shift = self.by_site(self.slot_sites).chunk(2, -1)
        scale, shift = (nn.functional.embedding(slots, table) for table in (1 + scale, shift))
        return self.combined(embedding, embedding * scale + shift, members), embedding

    def combined(self, embedding: Tensor, features: Tensor, members: Tensor) -> Tensor:
        """Each window's logits, from its sensors' embeddings and their `placed` features."""
        return weighed(self.head(features), self.say(features), members)


def site_number(position: str) -> int:
    site = site_of(position)
    return SITES.index(site) if site in SITES else UNKNOWN_SITE


def weighed(logits: Tensor, say: Tensor, members: Tensor) -> Tensor:
    """Means of `[..., sensors, labels]`, in which each sensor counts by its `say`.

    `members` is `[..., windows, sensors]`, and tells which sensors each mean is over.
    """
    weights = say.sigmoid()
    sums, total = (members @ torch.cat([weights * logits, weights], -1)).split(logits.shape[-1], -1)
    mean: Tensor = sums / total.clamp(min=1e-12)
    return mean
