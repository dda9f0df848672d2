"""A front end for sensors that are always mounted the same way, so that tilt has a meaning."""

import torch
from torch import Tensor, nn

from edgehar_devices.units import GRAVITY_M_S2

_GYRO_SCALE_RAD_S = 4.0
_NOISE_FLOOR = 0.01
_KNEE = 0.05


class DeviceFrame(nn.Module):
    """`[n, samples, channels]` to a signal of `self.channels` and `self.statistics` numbers."""

    scale: Tensor

    def __init__(self, channels: int) -> None:
        super().__init__()
        self.channels = channels
        self.statistics = 2 * channels
        scale = torch.tensor([1 / GRAVITY_M_S2, 1 / _GYRO_SCALE_RAD_S, 1]).repeat_interleave(3)
        self.register_buffer("scale", scale[:channels], persistent=False)

    def scaled(self, window: Tensor) -> Tensor:
        """`[..., samples, channels]`, each quantity at about unit size."""
        signal = window * self.scale
        if self.channels <= 6:
            return signal
        # A magnetometer may be in any unit.
        field = signal[..., 6:]
        strength = (field * field).sum(-1, keepdim=True).mean(-2, keepdim=True)
        return torch.cat([signal[..., :6], field * torch.rsqrt(strength.clamp(min=1e-20))], -1)

    def forward(self, window: Tensor) -> tuple[Tensor, Tensor]:
        signal = self.scaled(window)
        mean = signal.mean(1, keepdim=True)
        signal = signal - mean
        log_deviation = torch.log((signal * signal).mean(1) + _NOISE_FLOOR**2)
        statistics = torch.cat([mean[:, 0], log_deviation], -1)
        return signal * torch.rsqrt(signal.abs() + _KNEE), statistics
