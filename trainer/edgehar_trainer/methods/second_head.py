"""Teaches an `ExtendedNetwork` new activities, and leaves all that it knew as it is."""

import torch
from torch import Tensor
from torch.nn.functional import cross_entropy, normalize

from edgehar.inference.card import Layout
from edgehar_trainer.methods.compact import accepted_loss
from edgehar_trainer.methods.method import Method
from edgehar_trainer.networks.extended import LEAST_ODDS, ExtendedNetwork
from edgehar_trainer.settings import Settings
from edgehar_trainer.windows.batches import Batch

_RECALLED = 256
_RECALLED_WEIGHT = 2.0
_FARTHEST_BLEND = 0.5
_SCATTER = 0.04
_NEIGHBOURS = 4
_NEAREST_BLEND, _FARTHEST_NEIGHBOUR = 0.05, 0.4
_NEIGHBOURS_WEIGHT = 32.0


class Extending(Method):
    """Only the claims learn. The recordings that the rest learned from are not at hand, so points
    among the card's prototypes stand in for them, and nothing may claim those.
    """

    network: ExtendedNetwork
    prototypes: Tensor

    def __init__(
        self, prototypes: Tensor, settings: Settings, layout: Layout, domain_count: int
    ) -> None:
        super().__init__(settings, layout, domain_count)
        self.network.requires_grad_(False).eval()
        self.network.claim.requires_grad_(True)
        self.register_buffer("prototypes", prototypes, persistent=False)

    def loss(self, batch: Batch, progress: float) -> Tensor:
        embedding = self.network.embed(batch.window, batch.mask, batch.most_sensors)
        shown = accepted_loss(self.network.answer(embedding, batch.mask), batch.accepted, 0.0)
        recalled = self.network.claimed(self._recalled()).sum(1).log1p()
        overruled = self._overruled(embedding.float(), batch.mask)
        return shown.mean() + _RECALLED_WEIGHT * recalled.mean() + _NEIGHBOURS_WEIGHT * overruled

    def _overruled(self, embedding: Tensor, mask: Tensor) -> Tensor:
        """How far the old labels' claims change the vote a little way from each window.

        One wearer's walk may look like stairs. Correcting it must not take everyone's stairs, and
        those lie between that walk and the prototypes.
        """
        network = self.network
        rows = torch.arange(len(mask), device=mask.device).repeat(_NEIGHBOURS)
        slots = (mask[rows] + torch.rand_like(mask[rows])).argmax(1)
        own = embedding[rows, slots]
        typical = self.prototypes[torch.randint_like(rows, len(self.prototypes))]
        blend = torch.empty_like(own[:, :1]).uniform_(_NEAREST_BLEND, _FARTHEST_NEIGHBOUR)
        near = normalize(normalize(own).lerp(typical, blend)) * own.norm(dim=1, keepdim=True)
        votes = network.votes(network.head(network.placed(near, network.slot_sites[slots])).float())
        odds = votes + network.claimed(near) * network.is_voted + LEAST_ODDS
        return cross_entropy(odds.log(), votes)

    def _recalled(self) -> Tensor:
        device = self.prototypes.device
        pairs = self.prototypes[torch.randint(len(self.prototypes), (2, _RECALLED), device=device)]
        blend = _FARTHEST_BLEND * torch.rand(_RECALLED, 1, device=device) ** 2
        return (pairs[0].lerp(pairs[1], blend) + _SCATTER * torch.randn_like(pairs[0])).relu()
