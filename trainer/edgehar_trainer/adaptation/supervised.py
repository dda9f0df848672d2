"""Trains on the wearer's own labels: an upper bound for the other methods."""

from torch import Tensor

from edgehar_trainer.adaptation.self_training import SelfTraining
from edgehar_trainer.adaptation.teacher_predictions import TeacherPredictions


class Supervised(SelfTraining):
    """The one method that reads the wearer's labels: they take the pseudo-labels' place."""

    reads_target_labels = True

    def guess(self, teacher: TeacherPredictions, own: Tensor) -> Tensor:
        return self.target.accepted / self.target.accepted.sum(1, keepdim=True)
