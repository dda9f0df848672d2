"""Random sizes and signals, a row for each clip. They all come from torch's generator."""

import math

import torch
from torch import Tensor

from edgehar_trainer.windows.windows import deviation_of

RATE_HZ = 20.0
SAMPLES = 128


class Chance:
    """Every result is `[clips, samples or 1, columns]`."""

    def __init__(self, clips: int, oversampling: int = 1) -> None:
        self.clips = clips
        self.rate_hz, self.samples = RATE_HZ * oversampling, SAMPLES * oversampling
        self.time_s = (torch.arange(self.samples)[:, None] - self.samples / 2) / self.rate_hz

    def between(self, low: float, high: float, columns: int = 1) -> Tensor:
        return torch.empty(self.clips, 1, columns).uniform_(low, high)

    def size(self, low: float, high: float, columns: int = 1) -> Tensor:
        """Even in its logarithm."""
        return self.between(math.log(low), math.log(high), columns).exp()

    def each(self, *ranges: tuple[float, float]) -> Tensor:
        return torch.cat([self.between(low, high) for low, high in ranges], -1)

    def normal(self, *deviations: float) -> Tensor:
        return torch.randn(self.clips, 1, len(deviations)) * torch.tensor(deviations)

    def some(self, share: float) -> Tensor:
        return self.between(0, 1) < share

    def noise(
        self, columns: int, high_hz: Tensor | float, low_hz: Tensor | float = 0.01, order: int = 2
    ) -> Tensor:
        """Of unit variance, with the spectrum of a Butterworth band-pass."""
        hz = torch.fft.rfftfreq(2 * self.samples, 1 / self.rate_hz)[:, None].clamp(min=1e-3)
        gain = ((1 + (hz / high_hz) ** (2 * order)) * (1 + (low_hz / hz) ** (2 * order))).rsqrt()
        spectrum = torch.randn(self.clips, len(hz), columns, dtype=torch.cfloat) * gain
        signal: Tensor = torch.fft.irfft(spectrum, dim=1)
        return (signal / signal.std(1, keepdim=True))[:, : self.samples]

    def phase(self, slowest_hz: float, fastest_hz: float, unevenness: float) -> Tensor:
        """Of a rhythm whose pace wanders by this share."""
        pace_hz = self.between(slowest_hz, fastest_hz) * (1 + unevenness * self.noise(1, 0.5))
        return pace_hz.cumsum(1) * math.tau / self.rate_hz + self.between(0, math.tau)

    def shake(self, low_hz: Tensor | float, high_hz: Tensor | float) -> Tensor:
        """Six channels of vibration that comes and goes. The first three have unit variance."""
        roughness = (self.noise(1, self.size(0.15, 1.5)) * self.between(0.1, 0.7)).exp()
        shake = self.noise(6, high_hz, low_hz) * roughness * self.size(0.3, 1, 6)
        return shake / deviation_of(shake)[:, None, None]
