"""A trunk or a leg that moves without stepping, and sensors moved to another place on the body."""

import math

import torch
from torch import Tensor, nn

from edgehar_devices.units import GRAVITY_M_S2
from edgehar_trainer.windows.augmentation import lever_acceleration
from edgehar_trainer.windows.motion.chance import RATE_HZ, SAMPLES, Chance
from edgehar_trainer.windows.motion.kinematics import (
    GRAVITY,
    X,
    Y,
    Z,
    added,
    rate_of,
    sensed,
    turned,
    up_of,
)
from edgehar_trainer.windows.windows import deviation_of

_HIP_M = 0.15
_HIP_UNEVENNESS = 0.45


def changing_posture(clips: Tensor) -> Tensor:
    """Sitting down, getting up and rolling over: two smooth moves, with a lean on the way."""
    chance = Chance(len(clips))
    first, second = _smooth_move(chance), _smooth_move(chance)
    busy = (rate_of(first + second, RATE_HZ)).clamp(max=1)
    angles = first * chance.normal(0.4, 0.9, 0.4) + second * chance.normal(0.5, 0.5, 0.5)
    angles += 4 * first * (1 - first) * chance.each((0, 0), (-0.8, 0.8), (0, 0))
    angles += busy * chance.noise(3, 1.5, 0.3, order=3) * chance.size(0.01, 0.08)
    jolts = busy * chance.noise(3, chance.size(2, 8), 1) * chance.size(0.1, 0.9)
    return _moved(clips, turned(angles, (Z, X, Y)), first * chance.normal(0.1, 0.25, 0.35), jolts)


def restless(clips: Tensor) -> Tensor:
    """Bending and twisting at work in one place, at times over and over, as in squats."""
    chance = Chance(len(clips))
    hz = chance.size(0.15, 1.2)
    phase = math.tau * chance.size(0.25, 0.8) * chance.time_s + chance.between(0, math.tau)
    repeat = (phase + 0.3 * chance.noise(1, 0.4)).sin() * chance.some(0.35)
    angles = chance.noise(3, hz, 0.02, order=3) * chance.size(0.05, 0.6, 3) / (1 + 2 * hz**2)
    attitude = turned(angles + repeat * chance.normal(0.3, 0.4, 0.2), (Z, X, Y))
    place_m = chance.noise(3, hz, 0.02, order=4) * chance.size(0.01, 0.12) / (1 + 2 * hz**2)
    place_m += attitude[..., Z] * chance.between(-0.3, 0.6) + attitude[..., X] * 0.1
    place_m += repeat * chance.normal(0.05, 0.05, 0.12)
    jolts = chance.shake(1, chance.size(2, 8))[..., :3] * chance.size(0.1, 1.2)
    return _moved(clips, attitude, place_m, jolts)


def along_limb(clips: Tensor, limb: Tensor, low_m: float, high_m: float) -> Tensor:
    """`limb` points up the leg, on the sensor's own axes."""
    arm_m = limb * Chance(len(clips)).between(low_m, high_m)
    acc, gyro = clips.split(3, -1)
    return torch.cat([acc + lever_acceleration(gyro, arm_m, RATE_HZ), gyro], -1)


def nearer_the_hip(clips: Tensor) -> Tensor:
    """A pedalling thigh as a high pocket or a belt feels it: the same turning, but less of it."""
    mean = clips.mean(1, keepdim=True)
    acc, gyro = (mean + (clips - mean) * Chance(len(clips)).between(0.2, 0.7)).split(3, -1)
    return torch.cat([acc * GRAVITY_M_S2 / acc.norm(dim=-1, keepdim=True).mean(1, True), gyro], -1)


def smoothed(clips: Tensor) -> Tensor:
    """As a loose strap passes it on, or a watch that averages its samples to save power."""
    mirrored = torch.cat([clips, clips.flip(1)], 1)
    hz = torch.fft.rfftfreq(mirrored.shape[1], 1 / RATE_HZ)[:, None]
    gain = (1 + (hz / Chance(len(clips)).size(2.5, 5)) ** 4).rsqrt()
    whole: Tensor = torch.fft.irfft(torch.fft.rfft(mirrored, dim=1) * gain, dim=1)
    return whole[:, : clips.shape[1]]


def repaced(clips: Tensor, slowest: float, fastest: float) -> Tensor:
    """The middle of longer clips at another pace, which also makes them gentler or harder."""
    speed = Chance(len(clips)).size(slowest, fastest)
    acc, gyro = _played(clips, speed).split(3, -1)
    gravity = acc.mean(1, keepdim=True)
    gain = speed * speed.clamp(min=1) ** 1.5
    return torch.cat([gravity + (acc - gravity) * gain, gyro * speed], -1)


def shuffling(clips: Tensor) -> Tensor:
    """The middle of longer walks with short, scuffing steps, which sway but hardly bounce."""
    chance = Chance(len(clips))
    clips = _played(clips, chance.size(0.6, 2.3))
    up = up_of(clips)
    acc, gyro = clips.split(3, -1)
    gravity = acc.mean(1, keepdim=True)
    bounce = (acc - gravity) @ up.mT * up
    motion = (acc - gravity - bounce) + bounce * chance.size(0.2, 1.3)
    scuffing = chance.shake(2, 8)[..., :3] * deviation_of(motion)[:, None, None]
    motion += scuffing * chance.size(0.1, 0.6)
    motion *= (chance.noise(1, 0.5) * chance.between(0, 0.3)).exp()
    gain = chance.size(0.35, 1)
    return torch.cat([gravity + motion * gain, gyro * gain], -1)


def waddling(clips: Tensor) -> Tensor:
    """The slowest walk: the trunk leans onto each leg in turn, and each foot lands with a jolt."""
    chance = Chance(len(clips))
    phase = chance.phase(0.4, 0.85, 0.1)
    dwell = chance.size(1, 2.5)
    lean = (dwell * phase.sin()).tanh() * chance.each((0, 0.2), (0.05, 0.22), (0, 0.04))
    lean += chance.noise(3, 0.4, order=3) * chance.size(0.01, 0.05)
    landing = (chance.size(3, 12) * ((2 * phase + chance.between(-1, 1)).cos() - 1)).exp()
    landing *= (0.5 * chance.noise(1, 2)).exp()
    jolts = landing * (chance.normal(0.5, 0.5, 0.8) + chance.shake(2, 8)[..., :3] * 1.5)
    jolts += chance.shake(1.5, 7)[..., :3] * chance.size(0.2, 0.6)
    attitude = turned(lean, (Z, X, Y))
    return _moved(clips, attitude, attitude[..., Z] * chance.between(0, 0.25), jolts)


def in_the_saddle(clips: Tensor) -> Tensor:
    """A rider's hip rocks once a turn of the pedals, and bobs twice, with no heel strike."""
    chance = Chance(len(clips))
    phase = chance.phase(0.75, 1.5, 0.05)
    rocking = (phase + chance.between(0, math.tau, 3)).sin() * chance.size(0.02, 0.2, 3)
    bobbing = (2 * phase + chance.between(0, math.tau, 3)).sin() * chance.size(0.1, 1.1, 3)
    bumps = chance.shake(3, 8)[..., :3] * (chance.noise(1, 1.5) - 1).relu() * chance.size(1, 4)
    attitude = turned(rocking, (Z, X, Y))
    jolts = bobbing + bumps * torch.tensor([0.6, 0.4, 1.5])
    return _moved(clips, attitude, attitude[..., X] * chance.between(0, 0.15), jolts)


def shaken(clips: Tensor, slowest_hz: float, fastest_hz: float) -> Tensor:
    """Hard to and fro along one line, as often as not up and down, as no step is."""
    chance = Chance(len(clips))
    line = chance.normal(1, 1, 1) + 5 * chance.some(0.5) * up_of(clips)
    line = nn.functional.normalize(line, dim=-1)
    phase = chance.phase(slowest_hz, fastest_hz, 0.05)
    wave = phase.sin() * line + phase.cos() * chance.normal(1, 1, 1) * chance.size(0.01, 0.3)
    acc = wave * chance.size(6, 25) * (chance.noise(1, 0.5) * chance.size(0.01, 0.3)).exp()
    return clips + torch.cat([acc, acc.roll(1, -1) * 0.1 * (clips[..., 3:] != 0).any(1, True)], -1)


def _played(clips: Tensor, speed: Tensor) -> Tensor:
    source = torch.arange(clips.shape[1]) - (clips.shape[1] - 1) / 2
    lags = speed * (torch.arange(SAMPLES)[:, None] - (SAMPLES - 1) / 2) - source
    lags = lags / speed.clamp(min=1)
    weights = torch.sinc(lags) * torch.cos(math.pi * (lags / 10).clamp(-0.5, 0.5)) ** 2
    return weights @ clips / weights.sum(2, keepdim=True)


def along_spine(clips: Tensor, least: float, most: float) -> Tensor:
    """The spine damps the pelvis's level motion, so a gain of that makes one site of the other."""
    up, gain = up_of(clips), Chance(len(clips)).between(least, most)
    acc, gyro = clips.split(3, -1)
    return torch.cat([acc + (gain - 1) * (acc - acc @ up.mT @ up), gyro * gain.sqrt()], -1)


def round_to_hip(clips: Tensor) -> Tensor:
    """A hip feels its own leg's steps more. The trunk's yaw tells whose step it is."""
    up = up_of(clips)
    acc, gyro = clips.split(3, -1)
    outward = nn.functional.normalize(torch.cross(torch.randn_like(up), up, dim=-1), dim=-1)
    acc = acc + lever_acceleration(gyro, _HIP_M * outward, RATE_HZ)
    yaw = (gyro - gyro.mean(1, keepdim=True)) @ up.mT
    side = (yaw / yaw.std(1, keepdim=True).clamp(min=1e-3)).clamp(-1.5, 1.5)
    unevenness = Chance(len(clips)).between(0, _HIP_UNEVENNESS)
    acc = acc + (acc - acc.mean(1, keepdim=True)) * side * unevenness
    return torch.cat([acc, gyro * (1 + 2 * unevenness)], -1)


def _smooth_move(chance: Chance) -> Tensor:
    """From 0 to 1 with the least jerk, in one to three seconds."""
    done = ((chance.time_s - chance.between(-2.2, 2.2)) / chance.between(1, 3.2) + 0.5).clamp(0, 1)
    return done**3 * (10 - 15 * done + 6 * done**2)


def _moved(clips: Tensor, attitude: Tensor, place_m: Tensor, jolts_m_s2: Tensor) -> Tensor:
    acc, gyro = sensed(attitude, place_m, GRAVITY + jolts_m_s2, RATE_HZ).split(3, -1)
    return added(clips, acc - GRAVITY, gyro)
