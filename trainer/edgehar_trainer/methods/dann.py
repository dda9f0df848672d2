"""DANN (Ganin et al. 2016) among the source domains, as a baseline."""

from dataclasses import dataclass

from torch import Tensor

from edgehar.inference.card import Layout
from edgehar_trainer.methods.alignment import Discriminator, reversal_ramp
from edgehar_trainer.methods.method import Method
from edgehar_trainer.settings import MethodOptions, Settings, Weight
from edgehar_trainer.windows.batches import Batch


@dataclass(frozen=True)
class DannOptions(MethodOptions):
    reversal: Weight = 0.2
    """The strength that the reversed gradient grows to."""


class Dann(Method):
    options_type = DannOptions
    options: DannOptions
    paper_network = "convnet"
    fewest_domains = 2

    def __init__(self, settings: Settings, layout: Layout, domain_count: int) -> None:
        super().__init__(settings, layout, domain_count)
        self.discriminator = Discriminator(self.network.width, domain_count)

    def loss(self, batch: Batch, progress: float) -> Tensor:
        features = self.features(batch)
        strength = self.options.reversal * reversal_ramp(progress)
        adversarial: Tensor = self.discriminator(features, batch.domain, strength)
        return self.cross_entropy(self.network.head(features), batch.label) + adversarial
