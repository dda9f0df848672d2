"""What every training method is."""

from collections.abc import Mapping
from typing import Any, ClassVar

from torch import Tensor, nn

from edgehar.errors import check_choice
from edgehar.inference.card import Layout
from edgehar_trainer.methods.descent import Descent
from edgehar_trainer.networks.backbone import Backbone, mean_of_present
from edgehar_trainer.networks.registry import NETWORKS
from edgehar_trainer.settings import MethodOptions, Settings
from edgehar_trainer.windows.batches import Batch, Batches
from edgehar_trainer.windows.windows import Windows


class Method(nn.Module):
    """A network, whatever else is trained beside it, and the step that updates them.

    Most methods give only `loss`. All that a method must remember lies in its parameters and
    buffers, and all its chance comes from torch's generator, so that a run can resume.
    A step never reads a tensor on the host, nor makes a shape depend on one: a GPU would wait.
    """

    options_type: ClassVar[type[MethodOptions]] = MethodOptions
    paper_network: ClassVar[str] = "compact"
    fewest_domains: ClassVar[int] = 1
    may_augment: ClassVar[bool] = True
    as_published: ClassVar[Mapping[str, Any]] = {}
    """The settings of `--budget paper`."""
    ablations: ClassVar[Mapping[str, Mapping[str, Any]]] = {}
    """The rows of the paper's ablation table, and the options that make each."""

    def __init__(self, settings: Settings, layout: Layout, domain_count: int) -> None:
        super().__init__()
        check_choice("network", settings.network, [*NETWORKS, "paper"])
        self.settings = settings
        self.options = settings.options
        self.domain_count = domain_count
        name = self.paper_network if settings.network == "paper" else settings.network
        self.network: Backbone = NETWORKS[name](layout, settings)
        """The part that is deployed."""

    @classmethod
    def regroup(cls, windows: Windows, domains: Tensor, settings: Settings) -> Tensor:
        """The domain of each window as this method wants it, counted from 0 without gaps."""
        return domains

    def update(self, batches: Batches, descent: Descent) -> Tensor:
        """Take one training step, and return its loss."""
        batch = self.draw(batches)
        with descent.autocast():
            loss = self.loss(batch, descent.progress)
        descent.minimize(loss)
        return loss.detach()

    def draw(self, batches: Batches) -> Batch:
        return batches.draw(self.settings.batch_size)

    def loss(self, batch: Batch, progress: float) -> Tensor:
        """`progress` runs from 0 to 1 over the training."""
        raise NotImplementedError

    def features(self, batch: Batch) -> Tensor:
        """`[n, width]`: what the network's head classifies."""
        embedding = self.network.embed(batch.window, batch.mask, batch.most_sensors)
        return mean_of_present(embedding, batch.mask).float()

    def cross_entropy(self, logits: Tensor, label: Tensor) -> Tensor:
        smoothing = self.settings.label_smoothing
        return nn.functional.cross_entropy(logits.float(), label, label_smoothing=smoothing)
