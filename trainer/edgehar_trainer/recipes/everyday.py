"""How the shipped activity network learns: `compact`'s loss, and four more beside it."""

import torch
from torch import Tensor, nn

from edgehar.inference.card import Layout
from edgehar_exporters.network import unit_rows
from edgehar_trainer.methods.compact import accepted_loss
from edgehar_trainer.methods.method import Method
from edgehar_trainer.networks.voting import UNKNOWN_SITE, VotingNetwork, weighed
from edgehar_trainer.recipes.corpus import NONE, PUBLISHED, Corpus
from edgehar_trainer.recipes.public_sets import GAITS, TRAINING_SETS
from edgehar_trainer.settings import Settings
from edgehar_trainer.windows.batches import Batch

_HIDDEN_SITE_SHARE = 0.5
_WRONG_SITE_SHARE = 0.08
_PUBLISHED_WEIGHT = 0.2
_SITE_WEIGHT = 0.1
_STEPPING_WEIGHT = 0.5
_UNIT_GAIN = 8.0
_COMPANIONS = 2
_MISLED_SHARE = 0.5


class Everyday(Method):
    """Each sensor learns to answer alone, whether it is told its site, or none, or a wrong one.

    The embedding also learns the site, and the publishers' own labels. That keeps clapping apart
    from brushing, as lessons need. It learns to show stepping along one direction, which the
    card then holds. And each sensor learns how much say to take among others.
    """

    network: VotingNetwork
    facts: Tensor
    stepping: Tensor
    labels_of_set: Tensor

    def __init__(self, corpus: Corpus, settings: Settings, layout: Layout, domains: int) -> None:
        super().__init__(settings, layout, domains)
        self.to_published = nn.Linear(self.network.width, len(PUBLISHED))
        self.to_site = nn.Linear(self.network.width, UNKNOWN_SITE + 1)
        self.to_stepping = nn.Linear(self.network.width, 1)
        self.register_buffer("stepping", corpus.stepping, persistent=False)
        is_hand_work = corpus.at("wrist") & corpus.bears("chore", "desk", "made_arm", "made_lift")
        is_idle = corpus.bears("rest", "made_ride") & (corpus.deviation_m_s2 < 0.8)
        may_mislead = is_hand_work | is_idle
        facts = (corpus.data_set, corpus.site, corpus.published, corpus.bears(*GAITS), may_mislead)
        self.register_buffer("facts", torch.stack(facts, 1), persistent=False)
        has_label = corpus.published != NONE
        labels_of_set = torch.zeros(len(TRAINING_SETS), len(PUBLISHED), dtype=torch.bool)
        labels_of_set[corpus.data_set[has_label], corpus.published[has_label]] = True
        self.register_buffer("labels_of_set", labels_of_set, persistent=False)

    def loss(self, batch: Batch, progress: float) -> Tensor:
        data_set, site, published, is_gait, may_mislead = self.facts[batch.index].unbind(1)
        embedding = self.network.embed(batch.window, batch.mask)[:, 0]
        features = self.network.placed(embedding, _as_told(site))
        logits = self.network.head(features)
        alone = accepted_loss(logits, batch.accepted, self.settings.label_smoothing).mean()

        # Only the labels of the window's own set compete, or the task would be to tell the sets.
        scores = self.to_published(embedding).masked_fill(~self.labels_of_set[data_set], -1e4)
        finer = nn.functional.cross_entropy(scores, published, ignore_index=NONE, reduction="sum")
        sites = nn.functional.cross_entropy(self.to_site(embedding), site, reduction="none")
        side = _PUBLISHED_WEIGHT * finer + _SITE_WEIGHT * (sites * is_gait).sum()
        together = self._together(batch, logits.detach(), features.detach(), may_mislead, is_gait)
        stepping = nn.functional.binary_cross_entropy_with_logits(
            self.to_stepping(_UNIT_GAIN * unit_rows(embedding))[:, 0], self.stepping[batch.index]
        )
        return alone + side / len(site) + together + _STEPPING_WEIGHT * stepping

    def _together(
        self, batch: Batch, logits: Tensor, features: Tensor, may_mislead: Tensor, is_gait: Tensor
    ) -> Tensor:
        """Few sets have several sensors at once, so windows of one label stand in for them.

        Beside a gait, one is at times a busy hand, or a device that was left on a shaking table.
        """
        count = len(logits)
        own = torch.arange(count, device=logits.device)[:, None]
        chance = torch.rand(count, count, device=logits.device)
        companions = (chance + (batch.label[:, None] == batch.label)).topk(_COMPANIONS).indices
        misleading = (chance + may_mislead).argmax(1, keepdim=True)
        group = torch.cat([own, companions, misleading], 1)
        draw = torch.rand(group.shape, device=logits.device)
        is_alike = (draw[:, 1:-1] < 0.5) & (batch.label[companions] == batch.label[:, None])
        misleads = (draw[:, -1:] < _MISLED_SHARE) & (is_gait[:, None] > 0)
        mask = torch.cat([torch.ones_like(misleads), is_alike, misleads], 1)
        say = self.network.say(features)
        fused = weighed(logits[group], say[group], mask[:, None].float())[:, 0]
        return accepted_loss(fused, batch.accepted, 0).mean()


def _as_told(site: Tensor) -> Tensor:
    draw = torch.rand(site.shape, device=site.device)
    told = torch.where(draw < _WRONG_SITE_SHARE, torch.randint_like(site, UNKNOWN_SITE), site)
    return torch.where(draw > 1 - _HIDDEN_SITE_SHARE, UNKNOWN_SITE, told)
