"""Adds a road's shaking to real recordings: in a car or a bus, and on a bicycle."""

import torch
from torch import Tensor

from edgehar_trainer.windows.motion.chance import Chance
from edgehar_trainer.windows.motion.kinematics import added


def in_a_vehicle(clips: Tensor) -> Tensor:
    """Braking and turning, the body's bounce on its springs, and the road's vibration."""
    chance = Chance(len(clips))
    driving = chance.noise(3, chance.size(0.08, 0.5)) * chance.size(0.05, 1.2)
    springs_hz = chance.size(1, 2.5)
    bounce = chance.shake(0.8 * springs_hz, 1.2 * springs_hz) * chance.size(0.08, 0.9)
    shake = bounce * torch.tensor([0.5, 0.5, 1.5, 1, 1, 1])
    shake += chance.shake(chance.size(1.5, 6), 8) * chance.size(0.1, 1)
    return _driven(clips, driving, shake, chance.size(0.02, 0.1))


def on_a_road(clips: Tensor, on_handlebar: Tensor) -> Tensor:
    """Most of our cycling is indoors. Outside, the saddle shakes, and the handlebar more."""
    chance = Chance(len(clips))
    driving = chance.noise(3, 0.3) * chance.size(0.05, 0.5)
    handlebar, saddle = chance.between(1.4, 3.5), chance.between(0.3, 1.4)
    rough_m_s2 = torch.where(on_handlebar[:, None, None], handlebar, saddle)
    return _driven(clips, driving, chance.shake(chance.size(1.5, 6), 8.5) * rough_m_s2, 0.1)


def _driven(
    clips: Tensor, driving: Tensor, shake: Tensor, rad_s_per_m_s2: Tensor | float
) -> Tensor:
    driving = driving * torch.tensor([1, 1, 0.15])
    steering = driving[..., [2, 2, 1]] * 0.15
    return added(clips, driving + shake[..., :3], shake[..., 3:] * rad_s_per_m_s2 + steering)
