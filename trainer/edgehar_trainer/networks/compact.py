"""Our own network: one small encoder that all sensors share, and a vote under the mask."""

import torch
from torch import Tensor, nn

from edgehar.inference.card import Layout, is_any_slot
from edgehar_exporters.network import SensorwiseNetwork
from edgehar_trainer.networks.backbone import Backbone, in_float
from edgehar_trainer.networks.front_ends import front_end_for
from edgehar_trainer.settings import Settings

_STRIDED_LAYERS = 3


class SensorEncoder(nn.Module):
    """`[n, samples, channels]` in SI units to `[n, width]`, before any activation."""

    def __init__(self, channels: int, settings: Settings) -> None:
        super().__init__()
        self.front_end = front_end_for(settings.mounting, channels)
        layers: list[nn.Module] = []
        inputs, width = self.front_end.channels, settings.embedding_width
        for depth, outputs in enumerate(settings.widths):
            kernel, stride = (5, 2) if depth < _STRIDED_LAYERS else (3, 1)
            # Two-dimensional and channels-last, since that is what both runtimes run natively.
            layers += [
                nn.Conv2d(inputs, outputs, (1, kernel), (1, stride), (0, kernel // 2), bias=False),
                nn.BatchNorm2d(outputs),
                nn.ReLU(),
            ]
            inputs = outputs
        self.convolutions = nn.Sequential(*layers)
        self.from_shape = nn.Sequential(nn.Linear(2 * inputs, width), nn.BatchNorm1d(width))
        self.from_statistics = nn.Sequential(
            nn.BatchNorm1d(self.front_end.statistics, affine=False),
            nn.Linear(self.front_end.statistics, width, bias=False),
        )

    def forward(self, window: Tensor) -> Tensor:
        with in_float(window):
            signal, statistics = self.front_end(window)
        maps = self.convolutions(signal[:, None].permute(0, 3, 1, 2)).permute(0, 2, 3, 1)
        pooled = torch.cat([maps.mean((1, 2)), maps.amax((1, 2))], -1)
        features: Tensor = self.from_shape(pooled) + self.from_statistics(statistics)
        return features


class CompactNetwork(Backbone, SensorwiseNetwork):
    """Each sensor answers alone, and the answers of those present are averaged as logits."""

    def __init__(self, layout: Layout, settings: Settings) -> None:
        super().__init__()
        self.width = width = settings.embedding_width
        self.encoder = SensorEncoder(len(layout.channels), settings)
        # Without named slots the weights do not depend on how many slots there are.
        named = not all(map(is_any_slot, layout.slots))
        self.slot_bias = nn.Parameter(torch.zeros(len(layout.slots), width)) if named else None
        self.head = nn.Sequential(
            nn.Dropout(settings.dropout), nn.Linear(width, len(layout.labels))
        )

    def embed(self, window: Tensor, mask: Tensor, most_sensors: int | None = None) -> Tensor:
        slots = mask.shape[1]
        if not (most_sensors or self.training or mask.is_meta or torch.compiler.is_exporting()):
            most_sensors = max(int(mask.sum(1).max()), 1)
        if slots == 1 or not (most_sensors or self.training):
            features = self.encoder(window.flatten(0, 1)).unflatten(0, mask.shape)
        else:
            features = self._of_filled_slots(window, mask, most_sensors or slots)
        features = features * mask[..., None]
        if self.slot_bias is not None:
            features = features + self.slot_bias * mask[..., None]
        return torch.relu(features)

    def _of_filled_slots(self, window: Tensor, mask: Tensor, most_sensors: int) -> Tensor:
        """A window with fewer sensors repeats its first, which keeps zeros out of batch norm."""
        rows = torch.arange(len(mask), device=mask.device)[:, None]
        is_filled, slots = mask.topk(most_sensors)
        read = window[rows, torch.where(is_filled > 0, slots, slots[:, :1])]
        features: Tensor = self.encoder(read.flatten(0, 1)).unflatten(0, slots.shape)
        return features.new_zeros(*mask.shape, self.width).index_put((rows, slots), features)

    def fuse(self, features: Tensor, slots: Tensor, members: Tensor) -> tuple[Tensor, Tensor]:
        if self.slot_bias is not None:
            features = features + nn.functional.embedding(slots, self.slot_bias)
        embedding = torch.relu(features)
        return self.head(members / members.sum(1, keepdim=True).clamp(min=1) @ embedding), embedding
