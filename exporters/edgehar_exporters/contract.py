"""A network behind the model file's two graphs: the plain one, and the one that takes batches."""

import torch
from torch import Tensor, nn

from edgehar_exporters.network import Network, SensorwiseNetwork, unit_rows

SMALLEST_INT8_WEIGHT = 2048
"""A dense layer with fewer weights stays float: int8 would save little, and cost accuracy."""


class Plain(nn.Module):
    """One window, in fixed shapes. Nothing in a masked slot, even NaN, has any effect."""

    def __init__(self, network: Network) -> None:
        super().__init__()
        self.network = network
        self.eval()

    def forward(self, window: Tensor, mask: Tensor) -> tuple[Tensor, Tensor]:
        # A product would keep NaN, and `where` is slower than the convolutions.
        rows = torch.arange(1, len(mask) + 1) * mask
        window = _rows_of(torch.cat([torch.zeros(window[:1].shape), window]), rows)
        if isinstance(self.network, SensorwiseNetwork):
            slots = torch.arange(len(mask), dtype=torch.int32)
            logits, embedding = self.network.fuse(self.network.encoder(window), slots, mask[None])
        else:
            logits, embeddings = self.network(window[None], mask[None])
            embedding = embeddings[0]
        return logits[0].softmax(-1), unit_rows(embedding * mask[:, None])


class Batched(nn.Module):
    """Only the sensors that are there, of any number of windows: see `RunBatch`."""

    def __init__(self, network: SensorwiseNetwork) -> None:
        super().__init__()
        self.network = network
        self.eval()

    def forward(self, sensors: Tensor, slots: Tensor, members: Tensor) -> tuple[Tensor, Tensor]:
        logits, embeddings = self.network.fuse(self.network.encoder(sensors), slots, members)
        return logits.softmax(-1), unit_rows(embeddings)


def batch_inputs(windows: Tensor, masks: Tensor, count: int, sensors: int) -> tuple[Tensor, ...]:
    """So many of the examples' sensors, in turn, dealt to `count` windows."""
    rows, slots = masks.nonzero()[torch.arange(sensors) % int(masks.sum())].T
    members = torch.arange(count)[:, None] == torch.arange(sensors) % count
    return windows[rows, slots], slots.int(), members.float()


def _rows_of(window: Tensor, rows: Tensor) -> Tensor:
    """Indexing would bring a slow bounds check into TFLite, which a table look-up does not."""
    flat = nn.functional.embedding(rows.int(), window.flatten(1))
    return torch.unflatten(flat, 1, window.shape[1:])
