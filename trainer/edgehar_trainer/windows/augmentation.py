"""Other people, devices and mountings, imitated on the training device."""

import math

import numpy as np
import torch
from torch import Tensor, nn
from torch.linalg import cross

from edgehar.arrays import Floats
from edgehar.core.stages import resample
from edgehar.inference.card import Layout
from edgehar_devices.units import GRAVITY_M_S2
from edgehar_trainer.settings import Augmentation

_TIME_MAPS = 512
_MAPS_A_BATCH = 32
_LOW_RATE_HZ = 10


class Augmenter(nn.Module):
    """Maps `Windows.samples(self.margin)` to changed windows. An empty slot stays zero."""

    time_maps: Tensor
    speeds: Tensor

    def __init__(self, settings: Augmentation, layout: Layout) -> None:
        super().__init__()
        self.settings = settings
        self.rate_hz = layout.rate_hz
        length = layout.window_samples
        self.margin = math.ceil(length * max(settings.fastest - 1, 0) / 2) + 8
        random = np.random.default_rng(0)
        low, high = np.log([settings.slowest, settings.fastest])
        speeds = np.exp(random.uniform(low, high, _TIME_MAPS))
        maps = np.stack([self._time_map(length, speed, random) for speed in speeds])
        self.register_buffer("time_maps", torch.tensor(maps).float(), persistent=False)
        self.register_buffer("speeds", torch.tensor(speeds).float(), persistent=False)

    def _time_map(self, length: int, speed: float, random: np.random.Generator) -> Floats:
        """A matrix that plays the signal at another speed, through another device's filter."""
        settings = self.settings
        source = np.arange(length + 2 * self.margin)
        steps = np.arange(length) - (length - 1) / 2
        unevenness = 3 * (settings.fastest - settings.slowest) * random.random()
        pace_rad, phase = random.uniform(0.03, 0.2), random.uniform(0, math.tau)
        wobble = unevenness * np.sin(steps * pace_rad + phase)
        lags = (source.mean() + random.uniform(-2, 2) + speed * steps + wobble)[:, None] - source
        cutoff = min(1, 1 / speed)
        if random.random() < settings.filtered_share:
            cutoff *= random.uniform(0.45, 1)
        taper = np.cos(np.pi * np.clip(lags / 10, -0.5, 0.5)) ** 2
        weights: Floats = np.sinc(lags * cutoff) * taper
        weights /= weights.sum(axis=1, keepdims=True)
        if random.random() < settings.low_rate_share:
            kept = np.arange(0, length, max(round(self.rate_hz / _LOW_RATE_HZ), 1))
            return resample(kept.astype(float), weights[kept], length)
        if random.random() < settings.filtered_share / 2:
            padded = np.pad(weights, ((1, 1), (0, 0)), mode="edge")
            weights -= random.uniform(0, 0.3) * np.diff(padded, n=2, axis=0)
        return weights

    def forward(self, samples: Tensor) -> Tensor:
        settings = self.settings
        count, slots = samples.shape[:2]
        sensors, speed = self._replayed(samples.flatten(0, 1))
        acc, gyro, field = sensors[..., :3], sensors[..., 3:6], sensors[..., 6:]
        is_worn = acc.abs().amax((1, 2), keepdim=True) > 0
        if not gyro.shape[-1]:
            gyro = torch.zeros_like(acc)
        has_gyro = gyro.abs().amax((1, 2), keepdim=True) > 0

        if settings.lever_m:
            arm_m = _normal(gyro) * settings.lever_m * _chance(gyro, 0.6)
            acc = acc + lever_acceleration(gyro * speed, arm_m, self.rate_hz)
        acc, gyro = self._resized(acc, gyro, speed)
        if settings.spliced_share:
            acc, gyro = self._spliced(acc, gyro, has_gyro)
        if settings.paused_share:
            acc, gyro = self._paused(acc, gyro)
        if settings.sway_rad:
            acc, gyro = self._swayed(acc, gyro)
        if settings.noise_m_s2:
            level = _uniform(acc, 0, 1) ** 3 * settings.noise_m_s2
            acc = acc + torch.randn_like(acc) * level
            gyro = gyro + torch.randn_like(gyro) * level * 0.15
        if settings.clipped_share:
            clipped = acc.clamp(-2 * GRAVITY_M_S2, 2 * GRAVITY_M_S2)
            acc = torch.where(_chance(acc, settings.clipped_share), clipped, acc)
        gyro = gyro * (has_gyro & ~_chance(gyro, settings.no_gyro_share))

        vectors = [acc * is_worn, gyro, field][: samples.shape[-1] // 3]
        if settings.tilt_deg:
            turn = _rotations(acc, math.radians(settings.tilt_deg))
            vectors = [vector @ turn for vector in vectors]
        return torch.unflatten(torch.cat(vectors, -1), 0, (count, slots))

    def _replayed(self, sensors: Tensor) -> tuple[Tensor, Tensor]:
        """The sensors and their speeds. They share a few maps, since a wide product is cheap."""
        count, length, channels = sensors.shape
        maps = min(_MAPS_A_BATCH, count)
        chosen = torch.randint(_TIME_MAPS, (maps,), device=sensors.device)
        rows = nn.functional.pad(sensors.mT, (0, 0, 0, 0, 0, -count % maps))
        played = rows.reshape(maps, -1, length) @ self.time_maps[chosen].mT
        played = played.view(len(rows), channels, -1)[:count].mT.contiguous()
        return played, self.speeds[chosen].repeat_interleave(len(rows) // maps)[:count, None, None]

    def _resized(self, acc: Tensor, gyro: Tensor, speed: Tensor) -> tuple[Tensor, Tensor]:
        """Slower motion is gentler too, as it is in people who walk slowly."""
        gain = self.settings.gain
        size = torch.exp(_uniform(acc, -gain, gain)) * speed
        turn_size = torch.exp(_uniform(acc, -gain, gain) / 2) * (size * speed).sqrt()
        shear = torch.randn(len(acc), 3, 3, device=acc.device) * self.settings.shear
        shear = shear + torch.eye(3, device=acc.device)
        gravity = acc.mean(1, keepdim=True)
        miscalibration = 1 + _uniform(acc, -gain, gain) / 7
        motion = (acc - gravity) @ (shear * size)
        return gravity * miscalibration + motion, gyro @ (shear * turn_size)

    def _spliced(self, acc: Tensor, gyro: Tensor, has_gyro: Tensor) -> tuple[Tensor, Tensor]:
        """Half of the ends are at rest. The others are a neighbour's, mirrored onto our gravity."""
        place = torch.linspace(0, 1, acc.shape[1], device=acc.device)[:, None]
        place = torch.where(_chance(acc, 0.5), place, 1 - place)
        foreign = ((_uniform(acc, 0.05, 0.45) - place) * 16 + 0.5).clamp(0, 1)
        foreign = foreign * _chance(acc, self.settings.spliced_share)
        gravity = acc.mean(1, keepdim=True)
        up = nn.functional.normalize(gravity, dim=-1)
        normal = nn.functional.normalize(up - up.roll(1, 0), dim=-1)
        mirror = torch.eye(3, device=acc.device) - 2 * normal.mT @ normal
        mirror = mirror * (_chance(acc, 0.5) & (has_gyro.roll(1, 0) | ~has_gyro))
        other_acc = gravity + (acc - gravity).roll(1, 0) @ mirror
        return acc.lerp(other_acc, foreign), gyro.lerp(-gyro.roll(1, 0) @ mirror, foreign)

    def _paused(self, acc: Tensor, gyro: Tensor) -> tuple[Tensor, Tensor]:
        place = torch.linspace(0, 1, acc.shape[1], device=acc.device)[:, None]
        inside = _uniform(acc, 0.08, 0.45) - (place - _uniform(acc, 0.2, 0.8)).abs()
        depth = _uniform(acc, 0.7, 1) * _chance(acc, self.settings.paused_share)
        rest = (inside * 12).clamp(0, 1) * depth
        return acc.lerp(acc.mean(1, keepdim=True), rest), gyro * (1 - rest)

    def _swayed(self, acc: Tensor, gyro: Tensor) -> tuple[Tensor, Tensor]:
        time_s = torch.arange(acc.shape[1], device=acc.device)[:, None] / self.rate_hz
        pace_rad_s = _uniform(acc, 0.2, 2.2)
        phase = time_s * pace_rad_s + _uniform(acc, 0, math.tau)
        axis = _normal(acc) * self.settings.sway_rad * _chance(acc, 0.4)
        angle = axis * torch.sin(phase)
        swing = cross(angle, acc)
        return acc + swing + cross(angle, swing) / 2, gyro - axis * pace_rad_s * torch.cos(phase)


def lever_acceleration(gyro: Tensor, arm_m: Tensor, rate_hz: float) -> Tensor:
    """What a sensor would feel in addition, if it sat `arm_m` away on the same rigid limb."""
    spin_up = torch.gradient(gyro, dim=1)[0] * rate_hz
    felt: Tensor = cross(spin_up, arm_m) + cross(gyro, cross(gyro, arm_m))
    return felt


def _uniform(sensors: Tensor, low: float, high: float) -> Tensor:
    return torch.rand(len(sensors), 1, 1, device=sensors.device) * (high - low) + low


def _chance(sensors: Tensor, share: float) -> Tensor:
    return _uniform(sensors, 0, 1) < share


def _normal(sensors: Tensor) -> Tensor:
    return torch.randn(len(sensors), 1, 3, device=sensors.device)


def _rotations(sensors: Tensor, largest_rad: float) -> Tensor:
    """One rotation a sensor, about a random axis, by Rodrigues' formula."""
    identity = torch.eye(3, device=sensors.device).expand(len(sensors), 3, 3)
    skew: Tensor = cross(nn.functional.normalize(_normal(sensors), dim=-1), identity)
    angle = _uniform(sensors, 0, largest_rad)
    return identity + torch.sin(angle) * skew + (1 - torch.cos(angle)) * skew @ skew
