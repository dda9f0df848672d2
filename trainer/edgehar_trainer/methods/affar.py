"""AFFAR: adaptive feature fusion (Qin et al. 2022).

Each source domain has a branch on a shared extractor. A domain classifier weighs the branches
(equations 4 and 5), and a distance pulls their outputs together (equation 6). The paper tunes its
loss weights for each task and gives no widths or kernel. Our choices: the weights below, branches
of one layer of `embedding_width`, and five Gaussian kernels. Each sensor's features are fused
apart, so a model trained on one sensor at a time can take several.
"""

from dataclasses import dataclass
from typing import Annotated, ClassVar

import torch
from torch import Tensor, nn

from edgehar.inference.card import Layout
from edgehar_trainer.methods.alignment import Discriminator, coral_loss, mmd_loss, reversal_ramp
from edgehar_trainer.methods.method import Method
from edgehar_trainer.networks.backbone import Backbone, in_float, mean_of_present
from edgehar_trainer.networks.convnet import ConvNet
from edgehar_trainer.settings import MethodOptions, Range, Settings, Weight
from edgehar_trainer.windows.batches import Batch, one_hot
from edgehar_trainer.windows.windows import Windows

_SIGNATURE_WINDOWS = 200


@dataclass(frozen=True)
class AffarOptions(MethodOptions):
    specific_weight: Weight = 0.1
    """The paper's λ. 0 ablates the domain-specific loss."""
    invariant_weight: Weight = 0.05
    """The paper's β. 0 ablates the domain-invariant loss."""
    distance: Annotated[str, ("mmd", "coral", "dann")] = "mmd"
    most_branches: Annotated[int, Range(2)] = 4
    """More people than this are grouped by how they move."""
    bottleneck: bool = True
    """Off, the branches read `convnet`'s convolutions directly, as in the paper."""


class BranchedNetwork(Backbone):
    def __init__(self, extractor: Backbone, branches: int, labels: int, settings: Settings) -> None:
        super().__init__()
        self.width = settings.embedding_width
        self.extractor = extractor
        extractor.head = nn.Identity()
        self.branches = nn.Sequential(nn.Linear(extractor.width, branches * self.width), nn.ReLU())
        self.domain_classifier = nn.Linear(extractor.width, branches)
        self.head = nn.Sequential(nn.Dropout(settings.dropout), nn.Linear(self.width, labels))

    def branch(
        self, window: Tensor, mask: Tensor, most_sensors: int | None
    ) -> tuple[Tensor, Tensor]:
        """`[n, slots, branches, width]` of features, and `[n, slots, branches]` domain logits."""
        shared = self.extractor.embed(window, mask, most_sensors).flatten(0, 1)
        features = self.branches(shared).view(*mask.shape, -1, self.width)
        return features, self.domain_classifier(shared).view(*mask.shape, -1)

    def branch_weights(self, window: Tensor, mask: Tensor) -> Tensor:
        """`[n, branches]`: the paper's w."""
        return mean_of_present(self.branch(window, mask, None)[1].softmax(-1), mask)

    def embed(self, window: Tensor, mask: Tensor, most_sensors: int | None = None) -> Tensor:
        return fuse(*self.branch(window, mask, most_sensors))


class Affar(Method):
    options_type = AffarOptions
    options: AffarOptions
    network: BranchedNetwork
    paper_network = "convnet"
    fewest_domains = 2
    as_published: ClassVar = {
        "epochs": 500,
        "patience": 30,
        "batch_size": 128,
        "learning_rate": 1e-3,
        "weight_decay": 0.0,
        "validation_share": 0.2,
        "embedding_width": 256,
        "affar": {"bottleneck": False, "invariant_weight": 1.0},
    }
    ablations: ClassVar = {
        "without the invariant loss": {"invariant_weight": 0.0},
        "without the specific loss": {"specific_weight": 0.0},
        "without both": {"invariant_weight": 0.0, "specific_weight": 0.0},
        "with CORAL": {"distance": "coral"},
        "with DANN": {"distance": "dann"},
    }

    def __init__(self, settings: Settings, layout: Layout, domain_count: int) -> None:
        super().__init__(settings, layout, domain_count)
        if isinstance(self.network, ConvNet) and not self.options.bottleneck:
            self.network.drop_bottleneck()
        self.network = BranchedNetwork(self.network, domain_count, len(layout.labels), settings)
        if self.options.distance == "dann":
            self.discriminator = Discriminator(self.network.width, domain_count)

    @classmethod
    def regroup(cls, windows: Windows, domains: Tensor, settings: Settings) -> Tensor:
        assert isinstance(settings.options, AffarOptions)
        return group_domains(windows, domains, settings.options.most_branches)

    def loss(self, batch: Batch, progress: float) -> Tensor:
        features, domain_logits = self.network.branch(batch.window, batch.mask, batch.most_sensors)
        logits = self.network.head(mean_of_present(fuse(features, domain_logits), batch.mask))
        own = features[torch.arange(len(features), device=features.device), :, batch.domain]
        with in_float(features):
            specific = specific_loss(domain_logits.float(), batch.mask, batch.domain)
            own = mean_of_present(own.float(), batch.mask)
            invariant = self._distance(own, batch.domain, progress)
        return (
            self.cross_entropy(logits, batch.label)
            + self.options.specific_weight * specific
            + self.options.invariant_weight * invariant
        )

    def _distance(self, features: Tensor, domain: Tensor, progress: float) -> Tensor:
        if self.options.distance == "dann":
            adversarial: Tensor = self.discriminator(features, domain, reversal_ramp(progress))
            return adversarial
        members = one_hot(domain, self.domain_count)
        return {"mmd": mmd_loss, "coral": coral_loss}[self.options.distance](features, members)


def fuse(features: Tensor, domain_logits: Tensor) -> Tensor:
    """Equation 4."""
    return (features * domain_logits.softmax(-1)[..., None]).sum(-2)


def specific_loss(domain_logits: Tensor, mask: Tensor, domain: Tensor) -> Tensor:
    """Equation 5, averaged over the domains in the batch, whatever their sizes."""
    log_probabilities = mean_of_present(domain_logits.log_softmax(-1), mask)
    weights = 1 / (domain[:, None] == domain).sum(1)
    return -(log_probabilities.gather(1, domain[:, None])[:, 0] * weights).sum() / weights.sum()


def group_domains(windows: Windows, domains: Tensor, groups: int) -> Tensor:
    """Line the domains up along the main way in which they differ, and cut equal groups.

    A domain is described by its channels' means and deviations, against each label's usual ones.
    """
    count = int(domains.max()) + 1
    if count <= groups:
        return domains
    members = (windows.select(domains == domain) for domain in range(count))
    samples = [own.at_most(_SIGNATURE_WINDOWS).sensors() for own in members]
    described = torch.cat([_statistics(sample.samples()[:, 0]) for sample in samples])
    label = torch.cat([sample.label for sample in samples])
    for one in label.unique():
        described[label == one] -= described[label == one].mean(0)
    described /= described.std(0) + 1e-6
    signatures = torch.stack([part.mean(0) for part in described.split(list(map(len, samples)))])
    along_main_axis = torch.linalg.svd(signatures - signatures.mean(0)).U[:, 0]
    rank: Tensor = along_main_axis.argsort().argsort()
    return (rank * groups // count)[domains]


def _statistics(window: Tensor) -> Tensor:
    return torch.cat([window.mean(1), torch.log(window.std(1) + 0.01)], 1)
