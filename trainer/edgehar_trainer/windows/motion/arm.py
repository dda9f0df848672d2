"""An arm of two links, on a trunk that stands or on one that really walked.

The pair teaches that a rhythm is a gait only with the body's bounce in it. The joints, in order:
the shoulder's yaw, abduction, flexion and twist, the elbow, and the forearm's pronation.
"""

import math

import torch
from torch import Tensor, nn

from edgehar_trainer.windows.motion.chance import RATE_HZ, Chance
from edgehar_trainer.windows.motion.kinematics import (
    GRAVITY,
    X,
    Y,
    Z,
    halved,
    rate_of,
    sensed,
    turned,
    up_of,
)

_OVERSAMPLING = 2
_STEPS_HZ = (1.1, 3.6)


def hand_work(count: int) -> Tensor:
    """Scrubbing, waving and clapping at 0.5 to 5.5 Hz, and reaching about with no rhythm."""
    chance = Chance(count, _OVERSAMPLING)
    has_rhythm, reach_hz = chance.some(0.75), chance.size(0.2, 1.3)
    reach_rad = torch.where(
        has_rhythm,
        chance.size(0.02, 0.3) / (1 + reach_hz**2),
        chance.size(0.15, 0.6) / (1 + reach_hz**2 / 2),
    )
    reaching = chance.noise(6, reach_hz, order=3) * torch.tensor([1, 0.7, 1, 1, 1.2, 1.6])
    pose = chance.each((0, 1), (-0.2, 0.9), (-2.2, 0.2), (-1, 1), (-2.3, -0.1), (-1.5, 1.5))
    pose[..., 1:3] *= chance.between(0, 1, 2)
    trunk = chance.noise(3, chance.size(0.7, 5), 0.2) * chance.size(0.03, 0.6) + GRAVITY
    angles = pose + _rhythm(chance) * has_rhythm + reaching * reach_rad
    return _worn(chance, angles, trunk, chance.some(0.08))


def lifting(count: int) -> Tensor:
    """Curls, raises, presses and squats: slow and large, and with no heel strike."""
    chance = Chance(count, _OVERSAMPLING)
    pace_hz = chance.size(0.22, 1.0)
    phase = (pace_hz * (1 + 0.12 * chance.noise(1, 0.3))).cumsum(1) * math.tau / chance.rate_hz
    phase += chance.between(0, math.tau)
    # One way is quicker than the other, and the weight dwells at either end.
    phase = phase + chance.between(-0.5, 0.5) * (phase + chance.between(0, math.tau)).sin()
    dwell = chance.size(0.3, 2.2)
    lift = (dwell * phase.sin()).tanh() / dwell.tanh() / 2 / (1 + (pace_hz / 0.8) ** 2)

    travel = chance.normal(0.4, 1, 1.3, 0.6, 1.6, 0.8) * (chance.between(0, 1, 6) < 0.6)
    # In a press or a row the elbow undoes the shoulder, so the forearm moves without turning.
    joints = chance.each((0, 0), (-0.2, 0.2), (1, 1), (0, 0), (-1.2, -0.8), (0, 0))
    press = travel[..., 2:3] * joints
    travel = torch.where(chance.some(0.4), press, travel)
    squats = chance.some(0.4)
    travel = travel * torch.where(squats, chance.size(0.05, 0.8), 1)
    pose = chance.each((0, 1), (0, 1), (-2.6, 0.3), (-0.8, 0.8), (-2, -0.1), (-1.5, 1.5))
    angles = pose + lift * travel + chance.noise(6, chance.size(0.5, 3), order=3) * 0.01

    hips_m = lift * squats * chance.each((-0.3, 0.3), (0, 0), (0.2, 0.8))
    trunk = rate_of(rate_of(hips_m, chance.rate_hz), chance.rate_hz) + GRAVITY
    strain = chance.noise(3, chance.size(2, 9), 0.8) * chance.size(0.05, 0.9)
    strain *= (chance.between(0, 1.5) * ((phase + chance.between(0, math.tau)).sin() - 0.5)).exp()
    return _worn(chance, angles, trunk + strain, chance.some(0.08))


def _rhythm(chance: Chance) -> Tensor:
    hz = chance.size(0.5, 5.5)
    pace_hz = hz * (1 + chance.noise(1, 0.5) * chance.size(0.01, 0.25))
    phase = pace_hz.cumsum(1) * math.tau / chance.rate_hz
    lag = chance.between(0, math.tau, 6) * chance.size(0.05, 1)
    lag = lag + math.pi * (chance.between(0, 1, 6) < 0.5)
    wave = (phase + lag).sin()
    for order in (2, 3):
        strength = (chance.between(0, 1, 6) / order) ** 2
        wave += strength * (order * phase + chance.between(0, math.tau, 6)).sin()
    striking = 1.5 * (phase / 2).sin().abs() * lag.cos().sign()
    wave = torch.where(chance.some(0.2), striking, wave)

    joints = chance.between(0, 1, 6) ** 2 * torch.tensor([1, 1, 1, 1.5, 2, 2.5])
    # So that the wrist's acceleration is of about the size drawn, whatever the pace.
    size_rad = (chance.size(1.5, 22) / (0.3 * (math.tau * hz) ** 2 + 4)).clamp(max=1)
    effort = (chance.noise(1, 0.35) * chance.size(0.05, 0.8)).exp().clamp(max=2)
    bursts = torch.where(chance.some(0.25), (5 * chance.noise(1, 0.3) + 2).sigmoid(), 1)
    return wave * nn.functional.normalize(joints, dim=-1) * size_rad * effort * bursts


def carried(trunks: Tensor, is_running: Tensor, place: str) -> Tensor:
    """An arm that swings in step with each real trunk, or that holds something before it.

    `place` is `wrist`, `upper_arm`, or `hand` for a phone that is held out to be read.
    """
    chance = Chance(len(trunks), _OVERSAMPLING)
    is_running = is_running[:, None, None]
    trunk = _in_world(trunks) * chance.each((0.3, 1), (0.4, 1), (1, 1))
    # The trunk bounces hardest at the end of a walker's swing, and in the middle of a runner's.
    phase = _step_phase(trunk[..., 2:], chance.rate_hz) / 2 + math.pi / 2 * is_running
    phase += math.pi * chance.some(0.5) + chance.between(-0.45, 0.45)
    lag = chance.normal(*[0.35] * 6)

    holds = chance.some(1 if place == "hand" else 0.35)
    swing_rad = torch.where(holds, chance.between(0, 0.07), chance.size(0.04, 0.45))
    swing_rad = torch.where(is_running, chance.between(0.15, 0.55), swing_rad)
    swing_rad = swing_rad * (0.2 * chance.noise(1, 0.3)).exp()
    joints = chance.each((-0.5, 0.5), (-0.3, 0.3), (1, 1), (-0.5, 0.5), (0.1, 1), (-0.7, 0.7))
    pose = chance.each((-0.3, 0.3), (0, 0.25), (-0.25, 0.15), (-0.7, 0.7), (0, 0), (-1.5, 1.5))
    elbow = torch.where(holds, chance.between(0.9, 2.3), chance.between(0.1, 0.7))
    pose[..., 4:5] = -torch.where(is_running, chance.between(1.2, 2), elbow)
    straying = chance.noise(6, chance.size(0.15, 0.8), order=3) * chance.size(0.01, 0.2)
    straying *= torch.tensor([2, 0.5, 0.7, 1, 1.3, 1.6])
    angles = pose + swing_rad * joints * (phase + lag).cos() + straying

    # The shoulder is a spring, which softens the heel strike.
    hz = torch.fft.rfftfreq(chance.samples, 1 / chance.rate_hz)[:, None]
    spectrum = torch.fft.rfft(trunk, dim=1) / (1 + 1j * hz / chance.size(3, 20))
    if place == "hand":  # A forearm that is held out rings with each step, and sharpens it.
        tuning = hz / chance.size(3, 7)
        spectrum[..., 2:] /= 1 - tuning**2 + 1j * tuning * chance.size(0.4, 1.2)
        spectrum[..., :2] *= chance.size(0.25, 1)
    trunk = torch.fft.irfft(spectrum, dim=1)
    return _worn(chance, angles, trunk, chance.some(float(place == "upper_arm")))


def _in_world(trunks: Tensor) -> Tensor:
    """Oversampled. Forward is where a trunk surges in time with its bounce."""
    acc, up = trunks[..., :3], up_of(trunks)
    bounce = acc @ up.mT
    surge = ((acc - bounce * up) * rate_of(bounce, RATE_HZ)).sum(1, keepdim=True)
    forward = nn.functional.normalize(surge, dim=-1)
    world = acc @ torch.cat([forward, torch.cross(up, forward, dim=-1), up], 1).mT
    samples = _OVERSAMPLING * world.shape[1]
    spectrum = torch.fft.rfft(torch.cat([world, world.flip(1)], 1), dim=1)
    finer: Tensor = torch.fft.irfft(spectrum, 2 * samples, dim=1)[:, :samples]
    return finer * _OVERSAMPLING


def _step_phase(bounce: Tensor, rate_hz: float) -> Tensor:
    """The unwrapped phase of the strongest rhythm that steps can have."""
    samples = bounce.shape[1]
    spectrum = torch.fft.fft(bounce - bounce.mean(1, keepdim=True), 4 * samples, dim=1)
    hz = torch.fft.fftfreq(4 * samples, 1 / rate_hz)[:, None]
    peak_hz = hz[(spectrum.abs() * ((hz > _STEPS_HZ[0]) & (hz < _STEPS_HZ[1]))).argmax(1)]
    rhythm = torch.fft.ifft(spectrum * torch.exp(-(((hz - peak_hz) / 0.25) ** 2) / 2), dim=1)
    advance = (rhythm[:, 1:samples] * rhythm[:, : samples - 1].conj()).angle()
    return torch.cat([rhythm[:, :1].angle(), advance], 1).cumsum(1)


def _worn(chance: Chance, angles: Tensor, trunk: Tensor, on_upper_arm: Tensor) -> Tensor:
    upper = turned(angles[..., :4], (Z, X, Y, Z))
    fore = turned(angles[..., 4:], (Y, Z), upper)
    elbow_m = -upper[..., Z] * chance.between(0.26, 0.34)
    wrist_m = elbow_m - fore[..., Z] * chance.between(0.2, 0.33) + fore[..., X] * 0.025
    place_m = torch.where(on_upper_arm, upper[..., X] * 0.05 - upper[..., Z] * 0.18, wrist_m)
    attitude = torch.where(on_upper_arm[..., None], upper, fore)
    return halved(sensed(attitude, place_m, trunk, chance.rate_hz))
