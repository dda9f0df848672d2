"""The network of the AALH paper: spectra, an extractor for each position, and a GRU.

The paper's text gives no widths or kernels, so those are ours.
"""

import math

import torch
from torch import Tensor, nn

from edgehar.card import Layout
from edgehar_trainer.networks.backbone import Backbone, in_float
from edgehar_trainer.networks.scaled_frame import ScaledFrame
from edgehar_trainer.settings import Settings

_STEP_S = 1.0
_FEWEST_STEP_SAMPLES = 8
_QUANTITY_WIDTH = 16
_SENSOR_WIDTH = 32
_GRU_WIDTH = 48
_QUIET = 1e-3


class Spectra(nn.Module):
    """`[..., samples, channels]` to `[..., steps, bins, 2 * channels]`: magnitudes and phases.

    The transform is a matrix product, since edge runtimes have no FFT. Magnitudes are compressed.
    """

    basis: Tensor

    def __init__(self, samples: int, steps: int) -> None:
        super().__init__()
        self.steps, self.length = steps, samples // steps
        self.bins = self.length // 2
        angle = torch.outer(torch.arange(self.bins), torch.arange(self.length)) / self.length
        basis = torch.cat([torch.cos(math.tau * angle), -torch.sin(math.tau * angle)])
        self.register_buffer("basis", basis / self.length, persistent=False)

    def forward(self, signal: Tensor) -> Tensor:
        pieces = signal[..., -self.steps * self.length :, :].unflatten(-2, (self.steps, -1))
        with in_float(signal):
            real, imaginary = (self.basis @ pieces).chunk(2, -2)
        # The phase of a silent bin is rounding noise. The offsets settle it, and keep the mean's
        # phase, which is the sign of gravity, off the jump at ±π.
        phase = torch.atan2(imaginary + _QUIET / 10, real + _QUIET) / math.pi
        magnitude = (real * real + imaginary * imaginary).clamp(min=_QUIET**4).sqrt().sqrt()
        return torch.stack([4 * magnitude, phase], -1).flatten(-2)


class DeepSense(Backbone):
    def __init__(self, layout: Layout, settings: Settings) -> None:
        super().__init__()
        most_steps = layout.window_samples // _FEWEST_STEP_SAMPLES
        self.time_steps = max(min(round(layout.window_s / _STEP_S), most_steps), 1)
        self.width = self.time_steps * _SENSOR_WIDTH
        self.front_end = ScaledFrame(len(layout.channels), settings.mounting)
        self.spectra = Spectra(layout.window_samples, self.time_steps)
        quantities = self.front_end.channels // 3
        self.extractors = nn.ModuleList(
            _extractor(quantities, self.spectra.bins) for _ in layout.slots
        )
        self.head = _RecurrentHead(len(layout.labels), settings.dropout)

    def embed(self, window: Tensor, mask: Tensor) -> Tensor:
        """In training, empty slots cost nothing and stay out of batch norm."""
        slots = []
        for slot, extractor in enumerate(self.extractors):
            if self.training and not mask.is_meta:
                present = mask[:, slot] > 0
                features = window.new_zeros(len(window), self.width)
                if int(present.sum()) > 1:
                    features[present] = self._extract(extractor, window[present, slot]).float()
            else:
                features = self._extract(extractor, window[:, slot])
            slots.append(features)
        return torch.stack(slots, 1) * mask[..., None]

    def _extract(self, extractor: nn.Module, window: Tensor) -> Tensor:
        spectra = self.spectra(self.front_end(window))
        features: Tensor = extractor(spectra.permute(0, 3, 1, 2))
        return features.permute(0, 2, 3, 1).flatten(1)


def _extractor(quantities: int, bins: int) -> nn.Sequential:
    """Along frequency: three convolutions fuse a quantity's axes, and three the quantities."""
    own = quantities * _QUANTITY_WIDTH
    quartered = math.ceil(bins / 4)
    convolutions = [
        nn.Conv2d(6 * quantities, own, (1, 3), (1, 2), (0, 1), groups=quantities),
        nn.Conv2d(own, own, (1, 3), (1, 2), (0, 1), groups=quantities),
        nn.Conv2d(own, own, 1, groups=quantities),
        nn.Conv2d(own, _SENSOR_WIDTH, (1, quartered)),
        nn.Conv2d(_SENSOR_WIDTH, _SENSOR_WIDTH, 1),
        nn.Conv2d(_SENSOR_WIDTH, _SENSOR_WIDTH, 1),
    ]
    blocks = ((layer, nn.BatchNorm2d(layer.out_channels), nn.ReLU()) for layer in convolutions)
    return nn.Sequential(*(layer for block in blocks for layer in block))


class _RecurrentHead(nn.Module):
    def __init__(self, labels: int, dropout: float) -> None:
        super().__init__()
        self.recurrent = nn.GRU(_SENSOR_WIDTH, _GRU_WIDTH, num_layers=2, batch_first=True)
        self.output = nn.Sequential(nn.Dropout(dropout), nn.Linear(_GRU_WIDTH, labels))

    def forward(self, features: Tensor) -> Tensor:
        states, _ = self.recurrent(
            features.reshape(-1, features.shape[-1] // _SENSOR_WIDTH, _SENSOR_WIDTH)
        )
        logits: Tensor = self.output(states.mean(1))
        return logits.reshape(*features.shape[:-1], -1)
