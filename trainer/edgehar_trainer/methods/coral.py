"""Deep CORAL (Sun and Saenko 2016) among the source domains, as a baseline."""

from dataclasses import dataclass

from torch import Tensor

from edgehar_trainer.methods.alignment import coral_loss
from edgehar_trainer.methods.method import Method
from edgehar_trainer.networks.backbone import in_float
from edgehar_trainer.settings import MethodOptions, Weight
from edgehar_trainer.windows.batches import Batch, one_hot


@dataclass(frozen=True)
class CoralOptions(MethodOptions):
    weight: Weight = 1.0


class Coral(Method):
    options_type = CoralOptions
    options: CoralOptions
    paper_network = "convnet"
    fewest_domains = 2

    def loss(self, batch: Batch, progress: float) -> Tensor:
        features = self.features(batch)
        with in_float(features):
            distance = coral_loss(features, one_hot(batch.domain, self.domain_count))
        classification = self.cross_entropy(self.network.head(features), batch.label)
        return classification + self.options.weight * distance
