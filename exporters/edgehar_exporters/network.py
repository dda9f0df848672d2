"""What the exporters need of a torch model."""

from torch import Tensor, nn


class Network(nn.Module):
    """The part of a method that is deployed. All preprocessing after resampling is inside it."""

    def forward(self, window: Tensor, mask: Tensor) -> tuple[Tensor, Tensor]:
        """Map `[n, slots, samples, channels]` in SI units, and `[n, slots]` as float 0 or 1.

        Returns logits, `[n, labels]`, and an embedding, `[n, slots, width]`. A network that fuses
        its sensors early repeats the fused embedding in every slot. Masked slots hold zeros.
        """
        raise NotImplementedError
