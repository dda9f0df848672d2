"""A front end for sensors that are worn any way round, but whose tilt tells postures apart."""

import torch
from torch import Tensor

from edgehar_trainer.networks.gravity_frame import GravityFrame
from edgehar_trainer.windows.mounting import tilt_of


class TiltedFrame(GravityFrame):
    """Adds the tilt to the statistics. Active motion has none, so no turn can change its answer."""

    def __init__(self, channels: int, *, is_signed: bool) -> None:
        super().__init__(channels)
        self.is_signed = is_signed
        self.statistics += 3

    def forward(self, window: Tensor) -> tuple[Tensor, Tensor]:
        signal, statistics = super().forward(window)
        tilt, stillness = tilt_of(window)
        tilt = tilt if self.is_signed else tilt.abs()
        return signal, torch.cat([statistics, tilt * stillness], 1)
