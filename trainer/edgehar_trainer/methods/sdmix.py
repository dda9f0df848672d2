"""SDMix: semantic-discriminative mixup (Lu et al. 2022).

A mixture's label leans towards the class whose range, in its domain, is the wider (equation 4),
and a large-margin loss takes the place of cross-entropy (equation 10). As in the authors' code,
ranges and margins are measured where the classifier takes its input, and scores are softmax
probabilities. Our choices: ranges come from a sample of each domain and class, and are refreshed
by steps. The margin loss alone learns slowly, as its softmax gives next to no gradient to a label
that is far behind, so cross-entropy starts the run. γ is 1, which did better than the authors'
10,000 in short runs.
"""

from dataclasses import dataclass
from typing import Annotated, ClassVar

import torch
from torch import Tensor, nn

from edgehar.inference.card import Layout
from edgehar_trainer.methods.descent import Descent
from edgehar_trainer.methods.mixup import Mixup, MixupOptions
from edgehar_trainer.networks.backbone import in_float
from edgehar_trainer.settings import Count, Range, Settings, Share
from edgehar_trainer.windows.batches import Batch, Batches

_RANGE_WINDOWS = 2048
_CELL_WINDOWS = (8, 64)
_TINY = 1e-8


@dataclass(frozen=True)
class SdmixOptions(MixupOptions):
    semantic: bool = True
    """Off, labels are mixed as the windows are."""
    large_margin: bool = True
    """Off, the loss is cross-entropy."""
    radius: Annotated[str, ("mean", "max")] = "mean"
    distance: Annotated[str, ("l1", "l2", "cosine")] = "l2"
    margin: Annotated[float, Range(1e-3)] = 1.0
    """The paper's γ."""
    rivals: Count = 1
    """The paper's top c."""
    refresh_steps: Annotated[int, Range(0)] = 200
    """0 measures the ranges at each checkpoint, which with `epochs` is as in the paper."""
    warm_up: Share = 0.5
    """The share of the run that cross-entropy trains. 0 is as in the paper."""


class Sdmix(Mixup):
    options_type = SdmixOptions
    options: SdmixOptions
    fewest_domains = 2
    as_published: ClassVar = {
        "epochs": 150,
        "batch_size": 96,  # 32 from each of three source domains.
        "learning_rate": 1e-2,
        "momentum": 0.5,
        "weight_decay": 5e-4,
        "validation_share": 0.2,
        # The paper searches α, γ and c for each fold. These are among its choices.
        "sdmix": {
            "alpha": 1.0,
            "margin": 1e4,
            "rivals": 5,
            "radius": "max",
            "warm_up": 0.0,
            "refresh_steps": 0,
        },
        "mixup": {"alpha": 1.0},
    }
    ablations: ClassVar = {
        "without the margin": {"large_margin": False},
        "without semantic ranges": {"semantic": False},
        "without both": {"large_margin": False, "semantic": False},
    }
    ranges: Tensor

    def __init__(self, settings: Settings, layout: Layout, domain_count: int) -> None:
        super().__init__(settings, layout, domain_count)
        self.register_buffer("ranges", torch.ones(len(layout.labels), domain_count))

    def update(self, batches: Batches, descent: Descent) -> Tensor:
        every = self.options.refresh_steps or self.settings.checkpoint_steps
        if self.options.semantic and (descent.step + 1) % every == 0:
            self._refresh_ranges(batches)
        return super().update(batches, descent)

    def label_share(self, batch: Batch, partner: Tensor, share: Tensor) -> Tensor:
        ranges = self.ranges[batch.label, batch.domain]
        return semantic_share(share, ranges, ranges[partner])

    def label_losses(self, features: Tensor, labels: Tensor, progress: float) -> Tensor:
        if not self.options.large_margin or progress < self.options.warm_up:
            return super().label_losses(features, labels, progress)
        # cuDNN cannot take a recurrent head's gradient twice.
        with in_float(features), torch.backends.cudnn.flags(enabled=False):
            scores = self.network.head(features).softmax(-1)
        rivals, margin = self.options.rivals, self.options.margin
        return torch.stack([margin_loss(scores, features, y, rivals, margin) for y in labels.T], 1)

    @torch.no_grad()
    def _refresh_ranges(self, batches: Batches) -> None:
        cells = batches.cells
        count = min(max(_RANGE_WINDOWS // len(cells), _CELL_WINDOWS[0]), _CELL_WINDOWS[1])
        chunks = cells.repeat_interleave(count, 0).split(self.settings.batch_size)
        self.network.eval()
        drawn = (batches.draw_from(*chunk.T) for chunk in chunks)
        features = torch.cat([self.features(batch) for batch in drawn]).unflatten(0, (-1, count))
        self.network.train()
        ranges = semantic_ranges(features, self.options.radius, self.options.distance)
        self.ranges.copy_(ranges.mean() + _TINY)
        self.ranges[cells[:, 0], cells[:, 1]] = ranges + _TINY


def semantic_ranges(features: Tensor, radius: str, distance: str) -> Tensor:
    """Equations 5 and 6: `[cells, windows, width]` to each cell's range about its centre."""
    centre = features.mean(1, keepdim=True)
    if distance == "cosine":
        distances = (1 - nn.functional.cosine_similarity(features, centre, dim=-1)).clamp(min=0)
    else:
        distances = torch.linalg.vector_norm(features - centre, {"l1": 1, "l2": 2}[distance], -1)
    return distances.mean(1) if radius == "mean" else distances.amax(1)


def semantic_share(share: Tensor, own_range: Tensor, other_range: Tensor) -> Tensor:
    """Equation 4."""
    return share * own_range / (share * own_range + (1 - share) * other_range)


def margin_loss(
    scores: Tensor, features: Tensor, label: Tensor, rivals: int, margin: float
) -> Tensor:
    """Equation 10, less the constant γ, for each window and averaged over its nearest rivals.

    The distance to a boundary is the gap in score over the norm of that gap's gradient. A window
    more than 3γ on the wrong side is taken for noise, and pulls no further.
    """
    others = scores.scatter(1, label[:, None], -torch.inf)
    gaps = scores.gather(1, label[:, None]) - others.topk(min(rivals, scores.shape[1] - 1)).values
    slopes = [torch.autograd.grad(gap.sum(), features, retain_graph=True)[0] for gap in gaps.T]
    distances: Tensor = gaps / (torch.stack(slopes, 1).norm(dim=-1) + _TINY)
    return -distances.clamp(-3 * margin, margin).mean(1)
