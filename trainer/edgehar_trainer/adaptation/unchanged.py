"""Adapts nothing: the baseline for the other methods."""

from torch import Tensor

from edgehar_trainer.adaptation.adapter import Adapter
from edgehar_trainer.methods.descent import Descent
from edgehar_trainer.settings import MethodOptions
from edgehar_trainer.windows.batches import Batches


class Unchanged(Adapter):
    """No adaptation: the weights stay as they were."""

    @classmethod
    def uses_pseudo_labels(cls, options: MethodOptions) -> bool:
        return False

    def take_step(self, batches: Batches, descent: Descent) -> Tensor:
        return self.guesses.new_zeros(())
