"""A front end for sensors that are worn any way round.

Each window is turned into a frame that its own motion defines: up, the main horizontal direction,
and the one across. The result is the same under any rotation, under a mirror (left for right),
and with acceleration's sign reversed, as Apple's devices give it.
"""

import torch
from torch import Tensor, nn

from edgehar_devices.units import GRAVITY_M_S2

_LIMIT_G = 2.0
_GYRO_SCALE_RAD_S = 4.0
_NOISE_FLOOR = 0.01
_SPREAD_FLOOR = 0.05


class GravityFrame(nn.Module):
    """`[n, samples, channels]` to a signal of `self.channels` and `self.statistics` numbers."""

    def __init__(self, channels: int) -> None:
        super().__init__()
        self.channels = min(channels, 6)
        self.statistics = self.channels + 1

    def forward(self, window: Tensor) -> tuple[Tensor, Tensor]:
        acc = window[..., :3] / GRAVITY_M_S2
        up = _unit(acc.mean(1, keepdim=True))
        level = acc - (acc @ up.mT) * up
        covariance = level.mT @ level
        lean = _unit((level * level).sum(-1, keepdim=True).mT @ level)
        along = _unit(_unit(lean @ covariance) @ covariance @ covariance)
        across = torch.cross(up, along, dim=-1)
        handedness = torch.sign((lean * across).sum(-1, keepdim=True) + 1e-12)
        axes = torch.cat([up, along, across * handedness], 1).mT

        acc = acc @ axes
        acc = acc * torch.rsqrt(((acc * acc).sum(-1, keepdim=True) / _LIMIT_G**2).clamp(min=1))
        signal = acc
        if self.channels > 3:
            signal = torch.cat([acc, window[..., 3:6] @ axes * handedness / _GYRO_SCALE_RAD_S], -1)
        mean = signal.mean(1, keepdim=True)
        signal = signal - mean
        variance = (signal * signal).mean(1, keepdim=True)
        total = variance.unflatten(-1, (-1, 3)).sum(-1).repeat_interleave(3, -1)
        statistics = torch.cat([mean[:, 0, :1], torch.log(variance[:, 0] + _NOISE_FLOOR**2)], -1)
        return signal * torch.rsqrt(total + _SPREAD_FLOOR**2), statistics


def _unit(vector: Tensor) -> Tensor:
    return vector * torch.rsqrt((vector * vector).sum(-1, keepdim=True) + 1e-12)
