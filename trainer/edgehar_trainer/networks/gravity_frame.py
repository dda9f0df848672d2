"""A front end for sensors that are worn any way round.

Each window is turned into a frame that its own motion defines: up, the main horizontal direction,
and the one across. The result is the same under any rotation, under a mirror (left for right),
and with acceleration's sign reversed, as Apple's devices give it.
"""

import torch
from torch import Tensor, nn

from edgehar_devices.units import GRAVITY_M_S2

_LIMIT_M_S2 = 2 * GRAVITY_M_S2
"""Many sensors clip here, and a heel strike must look the same on those that do not."""
_M_S2_PER_RAD_S = GRAVITY_M_S2 / 4
_NOISE_FLOOR_M_S2 = 0.1
_SPREAD_FLOOR_M_S2 = 0.5
# Which channels change sign when the second axis is reversed, and when the third is.
_FLIPPED = torch.tensor([[0.0, 1, 0, 1, 0, 1], [0, 0, 1, 1, 1, 0]])


class GravityFrame(nn.Module):
    """`[n, samples, channels]` to a signal of `self.channels` and `self.statistics` numbers.

    The signal has unit spread, so that it shows the motion's shape. The statistics keep its size.
    """

    same_sensor: Tensor
    cross_product: Tensor

    def __init__(self, channels: int) -> None:
        super().__init__()
        self.channels = min(channels, 6)
        self.statistics = self.channels + 1
        blocks = torch.block_diag(*[torch.ones(3, 3)] * (self.channels // 3))
        self.register_buffer("same_sensor", blocks, persistent=False)
        axes = torch.eye(3)
        table = torch.cross(axes[:, None].expand(3, 3, 3), axes.expand(3, 3, 3), dim=-1)
        self.register_buffer("cross_product", table.reshape(3, 9), persistent=False)

    def forward(self, window: Tensor) -> tuple[Tensor, Tensor]:
        acc = window[..., :3]
        axes, handedness = self._frame(acc)
        signal = acc @ axes
        signal = signal * (_LIMIT_M_S2 * _inverse_length(signal, shortest=_LIMIT_M_S2))
        if self.channels > 3:
            gyro = window[..., 3:6] @ (axes * (handedness * _M_S2_PER_RAD_S))
            signal = torch.cat([signal, gyro], -1)
        mean = signal.mean(1, keepdim=True)
        signal = signal - mean
        if self.training:
            # The horizontal axes point by the motion's skew, which may be slight either way.
            flips = torch.randint(2, (len(signal), 1, 2), device=signal.device).float()
            signal = signal * (1 - 2 * (flips @ _FLIPPED[:, : self.channels].to(signal.device) % 2))
        variance = (signal * signal).mean(1, keepdim=True)
        statistics = torch.cat([mean[..., :1], torch.log(variance + _NOISE_FLOOR_M_S2**2)], -1)
        spread = torch.sqrt(variance @ self.same_sensor + _SPREAD_FLOOR_M_S2**2)
        return signal / spread, statistics[:, 0]

    def _frame(self, acc: Tensor) -> tuple[Tensor, Tensor]:
        """The axes as the columns of a matrix, and its determinant."""
        up = _unit(acc.mean(1, keepdim=True))
        level = acc - acc @ up.mT @ up
        covariance = level.mT @ level
        lean = _unit((level * level).sum(-1)[:, None] @ level)
        along = _unit(_unit(lean @ covariance) @ covariance @ covariance)
        across = along @ (up @ self.cross_product).reshape(-1, 3, 3)
        handedness = torch.where(lean @ across.mT < 0, -1.0, 1.0)
        return torch.cat([up, along, across * handedness], 1).mT, handedness


def _inverse_length(vector: Tensor, shortest: float) -> Tensor:
    # A clamp, since the ONNX optimizer removes the addition of a tiny number.
    return torch.rsqrt((vector * vector).sum(-1, keepdim=True).clamp(min=shortest**2))


def _unit(vector: Tensor) -> Tensor:
    return vector * _inverse_length(vector, shortest=1e-3)
