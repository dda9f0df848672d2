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
_DEVIATION_FLOOR_M_S2 = 0.5
# Which channels change sign when the second axis is reversed, and when the third is.
_FLIPPED = torch.tensor([[0.0, 1, 0, 1, 0, 1], [0, 0, 1, 1, 1, 0]])


class GravityFrame(nn.Module):
    """`[n, samples, channels]` to a signal of `self.channels` and `self.statistics` numbers.

    The signal has unit variance, so it shows the motion's shape. The statistics keep its size.
    """

    same_sensor: Tensor
    cross_product: Tensor
    flipped: Tensor

    def __init__(self, channels: int) -> None:
        super().__init__()
        self.channels = min(channels, 6)
        self.statistics = self.channels + 1
        blocks = torch.block_diag(*[torch.ones(3, 3)] * (self.channels // 3))
        self.register_buffer("same_sensor", blocks, persistent=False)
        axes = torch.eye(3)
        table = torch.cross(axes[:, None].expand(3, 3, 3), axes.expand(3, 3, 3), dim=-1)
        self.register_buffer("cross_product", table.reshape(3, 9).T.contiguous(), persistent=False)
        self.register_buffer("flipped", _FLIPPED[:, : self.channels].clone(), persistent=False)

    def forward(self, window: Tensor) -> tuple[Tensor, Tensor]:
        # Time is the last axis in here, since every runtime is slow over rows of three numbers.
        rows = window.mT.contiguous()
        # TFLite's converter fails on a split into one part.
        acc, *others = rows.split(3, 1) if rows.shape[1] > 3 else [rows]
        axes, handedness = self._frame(acc)
        signal = axes.mT @ acc
        signal = signal / (_squared_length(signal) / _LIMIT_M_S2**2).clamp(min=1).sqrt()
        if others:
            gyro = (axes * handedness).mT @ others[0] * _M_S2_PER_RAD_S
            signal = torch.cat([signal, gyro], 1)
        mean = signal.mean(2, keepdim=True)
        signal = signal - mean
        if self.training:
            # The horizontal axes point by the motion's skew, which may be slight either way.
            flips = torch.randint(2, (len(signal), 1, 2), device=signal.device).float()
            signal = signal * (1 - 2 * (flips @ self.flipped % 2).mT)
        variance = (signal * signal).mean(2, keepdim=True)
        statistics = torch.cat([mean[:, :1], torch.log(variance + _NOISE_FLOOR_M_S2**2)], 1)
        # TFLite's converter would expand a matrix of only ones to one fixed batch size.
        total = self.same_sensor @ variance if others else variance.sum(1, keepdim=True)
        deviation = torch.sqrt(total + _DEVIATION_FLOOR_M_S2**2)
        return (signal / deviation).mT.contiguous(), statistics.squeeze(2)

    def _frame(self, acc: Tensor) -> tuple[Tensor, Tensor]:
        """The axes as the columns of a matrix, and its determinant."""
        up = _unit(acc.mean(2, keepdim=True))
        level = acc - up * (up.mT @ acc)
        covariance = level @ level.mT
        lean = _unit(level @ _squared_length(level).mT)
        along = _unit(covariance @ (covariance @ _unit(covariance @ lean)))
        across = (self.cross_product @ up).reshape(-1, 3, 3).mT @ along
        # -1 below zero and else 1, in arithmetic, since a comparison would split TFLite's graph.
        handedness = (2 * (lean.mT @ across).floor() + 1).clamp(-1, 1)
        return torch.cat([up, along, across * handedness], 2), handedness


def _squared_length(columns: Tensor) -> Tensor:
    return (columns * columns).sum(1, keepdim=True)


def _unit(column: Tensor) -> Tensor:
    length: Tensor = torch.linalg.vector_norm(column, dim=1, keepdim=True)
    # A clamp, since the ONNX optimizer removes the addition of a tiny number.
    return column / length.clamp(min=1e-3)
