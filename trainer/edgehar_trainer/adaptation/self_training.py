"""Learning from the model's own, improved, answers."""

from torch import Tensor

from edgehar_trainer.adaptation.adapter import Adapter


class SelfTraining(Adapter):
    """Augmented windows of the wearer are trained towards their pseudo-labels."""

    def adaptation_loss(
        self, source: Tensor, target: Tensor, label: Tensor, guesses: Tensor, progress: float
    ) -> Tensor:
        return self.cross_entropy(self.network.head(target), guesses)
