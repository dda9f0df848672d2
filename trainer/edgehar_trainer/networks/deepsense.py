"""The network of the AALH paper: spectra, an extractor for each position, and a GRU.

The paper's text gives no widths or kernels, so those are ours.
"""

import math

import torch
from torch import Tensor, nn

from edgehar.inference.card import Layout
from edgehar_trainer.networks.backbone import Backbone, in_float
from edgehar_trainer.networks.scaled_frame import ScaledFrame
from edgehar_trainer.settings import Settings

_STEP_S = 1.0
_FEWEST_STEP_SAMPLES = 8
_BINS_A_BAND = 3
_BAND_WIDTH = 16
_SENSOR_WIDTH = 32
_GRU_WIDTH = 32
_SILENT_BIN = 1e-3


class Spectra(nn.Module):
    """`[..., samples, channels]` to `[..., steps, channels, 2 * bins]`: magnitudes, then phases.

    The transform is a matrix product, since edge runtimes have no FFT. Magnitudes are compressed.
    """

    basis: Tensor

    def __init__(self, samples: int, steps: int) -> None:
        super().__init__()
        self.steps, self.length = steps, samples // steps
        self.bins = self.length // 2 // _BINS_A_BAND * _BINS_A_BAND
        angle = torch.outer(torch.arange(self.bins), torch.arange(self.length)) / self.length
        basis = torch.cat([torch.cos(math.tau * angle), -torch.sin(math.tau * angle)])
        self.register_buffer("basis", basis / self.length, persistent=False)

    def forward(self, signal: Tensor) -> Tensor:
        chunks = signal[..., -self.steps * self.length :, :].unflatten(-2, (self.steps, -1))
        with in_float(signal):
            real, imaginary = (chunks.mT.contiguous() @ self.basis.T).chunk(2, -1)
        # The phase of a silent bin is rounding noise. The offsets settle it, and keep the mean's
        # phase, which is the sign of gravity, off the jump at ±π.
        phase = torch.atan2(imaginary + _SILENT_BIN / 10, real + _SILENT_BIN) / math.pi
        magnitude = (real * real + imaginary * imaginary).clamp(min=_SILENT_BIN**4).sqrt().sqrt()
        return torch.cat([4 * magnitude, phase], -1)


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
            _Extractor(quantities, self.spectra.bins) for _ in layout.slots
        )
        self.head = nn.Sequential(
            _Recurrence(), nn.Dropout(settings.dropout), nn.Linear(_GRU_WIDTH, len(layout.labels))
        )

    def embed(self, window: Tensor, mask: Tensor, most_sensors: int | None = None) -> Tensor:
        if self.training:
            window = _with_stand_ins(window, mask)
        spectra = self.spectra(self.front_end(window)).unbind(1)
        parts = zip(self.extractors, spectra, mask.amax(0), strict=True)
        slots = [extract(own, is_worn) for extract, own, is_worn in parts]
        return torch.stack(slots, 1) * mask[..., None]


def _with_stand_ins(window: Tensor, mask: Tensor) -> Tensor:
    """An empty slot borrows another window's sensor, which keeps zeros out of batch norm."""
    rows, slots = (torch.arange(size, device=mask.device) for size in mask.shape)
    in_turn = rows[:, None] % mask.sum(0).long().clamp(min=1)
    lenders = mask.argsort(dim=0, descending=True, stable=True).gather(0, in_turn)
    return window[torch.where(mask > 0, rows[:, None], lenders), slots]


class _Extractor(nn.Module):
    """Along frequency: three convolutions fuse a quantity's axes, and three the quantities.

    The first takes a band of bins at a time, and the second spans the bands.
    """

    def __init__(self, quantities: int, bins: int) -> None:
        super().__init__()
        self.quantities, self.bands = quantities, bins // _BINS_A_BAND
        self.layers = nn.Sequential(
            _Convolution(quantities, 6 * _BINS_A_BAND, _BAND_WIDTH),
            _Convolution(quantities, self.bands * _BAND_WIDTH, _SENSOR_WIDTH),
            _Convolution(quantities, _SENSOR_WIDTH, _SENSOR_WIDTH),
            _Convolution(1, quantities * _SENSOR_WIDTH, _SENSOR_WIDTH),
            _Convolution(1, _SENSOR_WIDTH, _SENSOR_WIDTH),
            _Convolution(1, _SENSOR_WIDTH, _SENSOR_WIDTH),
        )

    def forward(self, spectra: Tensor, is_worn: Tensor) -> Tensor:
        """One sensor's spectra to `[n, steps * width]`. `is_worn` is 0 if no window has it."""
        bands = spectra.reshape(-1, 6 * self.quantities, self.bands, _BINS_A_BAND)
        features = bands.permute(1, 3, 2, 0)
        for layer in self.layers:
            features = layer(features, is_worn)
        return features[0, :, 0].T.reshape(len(spectra), -1)


class _Convolution(nn.Module):
    """With batch norm and ReLU. Its kernels do not overlap, so each group is one matrix product."""

    def __init__(self, groups: int, inputs: int, outputs: int) -> None:
        super().__init__()
        self.weight = nn.Parameter(torch.randn(groups, outputs, inputs) / math.sqrt(3 * inputs))
        self.norm = nn.BatchNorm2d(groups * outputs)

    def forward(self, maps: Tensor, is_worn: Tensor) -> Tensor:
        groups, outputs, inputs = self.weight.shape
        if self.training:
            products = torch.bmm(self.weight, maps.reshape(groups, inputs, -1))
            return torch.relu(self._normalized(products.view(1, groups * outputs, 1, -1), is_worn))
        # The same sums, in the form that the exporters can make int8.
        kernels = self.weight.view(-1, inputs, 1, 1)
        maps = maps.reshape(1, groups * inputs, 1, -1)
        return torch.relu(self.norm(nn.functional.conv2d(maps, kernels, groups=groups)))

    def _normalized(self, maps: Tensor, is_worn: Tensor) -> Tensor:
        """A batch without this sensor leaves the running statistics as they were."""
        norm = self.norm
        assert norm.running_mean is not None and norm.running_var is not None
        if not norm.training:
            return norm.forward(maps)
        mean, variance = norm.running_mean.clone(), norm.running_var.clone()
        maps = nn.functional.batch_norm(maps, mean, variance, norm.weight, norm.bias, training=True)
        norm.running_mean.lerp_(mean, is_worn)
        norm.running_var.lerp_(variance, is_worn)
        return maps


class _Recurrence(nn.Module):
    """`[..., steps * width]` to the mean of a two-layer GRU's states."""

    def __init__(self) -> None:
        super().__init__()
        self.layers = nn.GRU(_SENSOR_WIDTH, _GRU_WIDTH, num_layers=2, batch_first=True)

    def forward(self, features: Tensor) -> Tensor:
        steps = features.reshape(-1, features.shape[-1] // _SENSOR_WIDTH, _SENSOR_WIDTH)
        states: Tensor = self.layers(steps)[0]
        return states.mean(1).reshape(*features.shape[:-1], -1)
