"""The network of the SDMix paper, from which AFFAR starts too."""

from torch import Tensor, nn

from edgehar.inference.card import Layout
from edgehar_trainer.networks.backbone import Backbone
from edgehar_trainer.networks.scaled_frame import ScaledFrame
from edgehar_trainer.settings import Settings

_WIDTHS = (16, 32)
_KERNEL = 9
_BOTTLENECK = 256


class ConvNet(Backbone):
    """Two unpadded convolutions over all sensors' channels at once, and a bottleneck.

    The kernel is 9 samples long, or an eighth of the window where that is shorter.
    """

    fuses_early = True

    def __init__(self, layout: Layout, settings: Settings) -> None:
        super().__init__()
        self.width = _BOTTLENECK
        frame = ScaledFrame(len(layout.channels), settings.mounting)
        is_raw = settings.raw_input and settings.mounting == "fixed"
        self.front_end = nn.Identity() if is_raw else frame
        inputs, length = len(layout.slots) * frame.channels, layout.window_samples
        kernel = min(_KERNEL, length // 8)
        layers: list[nn.Module] = []
        for outputs in _WIDTHS:
            layers += [
                nn.Conv2d(inputs, outputs, (1, kernel), bias=False),
                nn.BatchNorm2d(outputs),
                nn.ReLU(),
                nn.MaxPool2d((1, 2)),
            ]
            inputs, length = outputs, (length - kernel + 1) // 2
        self.convolutions = nn.Sequential(*layers)
        self._maps_width = inputs * length
        self.bottleneck = nn.Sequential(
            nn.Linear(self._maps_width, self.width), nn.BatchNorm1d(self.width)
        )
        self.head = nn.Linear(self.width, len(layout.labels))

    def drop_bottleneck(self) -> None:
        """For a method that brings its own layers, and its own head."""
        self.bottleneck, self.width = nn.Sequential(), self._maps_width

    def embed(self, window: Tensor, mask: Tensor, most_sensors: int | None = None) -> Tensor:
        signal = (self.front_end(window) * mask[..., None, None]).transpose(1, 2).flatten(2)
        maps = self.convolutions(signal[:, None].permute(0, 3, 1, 2))
        features: Tensor = self.bottleneck(maps.permute(0, 2, 3, 1).flatten(1))
        return features[:, None].expand(-1, mask.shape[1], -1)
