"""Made-up people who walk, run and pedal: the simulated wearer's strides, varied at random."""

import math
from functools import cache

import torch
from torch import Tensor

from edgehar_devices.simulation.wearer import fitted_strides
from edgehar_trainer.windows.motion.chance import RATE_HZ, Chance

_HARMONICS = 16
_SHAPE_DEVIATION = 0.45


def striding(site: str, activity: str, count: int) -> Tensor:
    """Each has a pace, a vigour and a shape of stride of their own, and none repeats exactly."""
    stride_s, mean, harmonics, irregular = _fit(site, activity)
    chance = Chance(count)
    speed = chance.size(0.72, 1.2)
    pace_hz = speed / stride_s * (1 + chance.noise(1, 0.4) * chance.size(0.01, 0.08))
    strides = pace_hz.cumsum(1) / RATE_HZ + chance.between(0, 1)
    orders = torch.arange(1, len(harmonics) + 1)
    waves = torch.exp(1j * math.tau * strides * orders) * (orders * speed / stride_s < RATE_HZ / 2)
    changes = _SHAPE_DEVIATION * torch.randn(count, *harmonics.shape, dtype=torch.cfloat)
    shape = harmonics * changes.exp()
    vigour = speed * chance.size(0.6, 1.4) * (chance.noise(1, 0.5) * chance.size(0.02, 0.25)).exp()
    uneven = chance.noise(6, chance.size(1.5, 8), 0.2) * irregular * chance.size(0.3, 2)
    clips: Tensor = mean + vigour * ((waves @ shape).real + uneven)
    return clips


@cache
def _fit(site: str, activity: str) -> tuple[float, Tensor, Tensor, Tensor]:
    fit = fitted_strides()[site][activity]
    real, imaginary = torch.tensor(fit["harmonics"]).view(-1, 2, 6)[:_HARMONICS].unbind(1)
    mean, irregular = torch.tensor(fit["mean"]), torch.tensor(fit["irregular"])
    return fit["stride_s"], mean, torch.complex(real, imaginary), irregular
