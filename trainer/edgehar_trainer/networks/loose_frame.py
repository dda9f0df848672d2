"""A front end for sensors that sit about as they did in training, but not on everyone alike."""

import torch
from torch import Tensor, nn

from edgehar_trainer.networks.device_frame import DeviceFrame
from edgehar_trainer.networks.gravity_frame import GravityFrame

_BLIND_SHARE = 0.5


class LooseFrame(nn.Module):
    """The device's frame and gravity's, side by side.

    A network would lean on the device's axes alone, which tell a few people's activities apart
    most easily. So in training they are hidden from half of the windows.
    """

    def __init__(self, channels: int) -> None:
        super().__init__()
        self.device_frame, self.gravity_frame = DeviceFrame(channels), GravityFrame(channels)
        self.channels = self.device_frame.channels + self.gravity_frame.channels
        self.statistics = self.device_frame.statistics + self.gravity_frame.statistics

    def forward(self, window: Tensor) -> tuple[Tensor, Tensor]:
        signal, statistics = self.device_frame(window)
        if self.training:
            is_shown = torch.rand(len(window), 1, device=window.device) > _BLIND_SHARE
            signal, statistics = signal * is_shown[..., None], statistics * is_shown
        blind_signal, blind_statistics = self.gravity_frame(window)
        return torch.cat([signal, blind_signal], 2), torch.cat([statistics, blind_statistics], 1)
