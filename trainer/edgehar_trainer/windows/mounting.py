"""What `--mounting auto` chooses: no tilt, unless the recordings show it steady and needed."""

from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import torch
from torch import Tensor

from edgehar_trainer.windows.windows import Windows

_STILL_M_S2, _ACTIVE_M_S2 = 0.75, 1.5
_MOST_WINDOWS = 20_000
_FEWEST_WINDOWS = 5
_TOLD_APART = 0.85
_LEAST_TILT_GAP = 0.45
"""About 25°. A strap slips by less."""


class Mounting(NamedTuple):
    name: str
    told_apart: tuple[str, ...] = ()
    """Two labels that need the tilt."""


def tilt_of(window: Tensor) -> tuple[Tensor, Tensor]:
    """Gravity's direction, `[n, 3]`, and how still the sensor is, `[n, 1]` from 0 to 1."""
    acc = window[..., :3]
    mean = acc.mean(1, keepdim=True)
    deviation = ((acc - mean) * (acc - mean)).mean(1).sum(1, keepdim=True).sqrt()
    stillness = ((_ACTIVE_M_S2 - deviation) / (_ACTIVE_M_S2 - _STILL_M_S2)).clamp(0, 1)
    length = torch.linalg.vector_norm(mean[:, 0], dim=1, keepdim=True)
    return mean[:, 0] / length.clamp(min=1e-3), stillness


def choose_mounting(windows: Windows) -> Mounting:
    windows = windows.at_most(_MOST_WINDOWS)
    slots = range(len(windows.layout.slots))
    found = [each for slot in slots for each in _needs(windows, slot)]
    plain = {each.told_apart for each in found if each.name == "tilt"}
    signed = [each for each in found if each.told_apart not in plain]
    return next(iter(signed or found), Mounting("any"))


def _needs(windows: Windows, slot: int) -> Iterator[Mounting]:
    """Each pair of postures that the size of the motion confuses and the tilt does not."""
    windows = windows.select(windows.mask[:, slot] & (windows.accepted.sum(1) == 1))
    samples = windows.samples()[:, slot]
    tilt, stillness = tilt_of(samples)
    is_still, label = stillness[:, 0] > 0.5, windows.label
    size = (samples[..., :3].var(1).sum(1, keepdim=True) + 0.01).log()
    postures = [
        int(one)
        for one in label.unique()
        if is_still[label == one].sum() >= max(_FEWEST_WINDOWS, int((label == one).sum()) / 2)
    ]
    for pair in combinations(postures, 2):
        rows = is_still & torch.isin(label, torch.tensor(pair))
        is_first, person = label[rows] == pair[0], windows.person[rows]
        if not _tells_apart(size[rows], is_first, person, least_gap=1.5):
            for name, view in (("tilt", tilt.abs()), ("signed_tilt", tilt)):
                if _tells_apart(view[rows], is_first, person, _LEAST_TILT_GAP):
                    yield Mounting(name, tuple(windows.layout.labels[one] for one in pair))
                    break


def _tells_apart(points: Tensor, is_first: Tensor, person: Tensor, least_gap: float) -> bool:
    """By the nearer of two means, which are those of the other people where there are any."""
    is_right = torch.zeros_like(is_first)
    for one in person.unique():
        others = [(person != one) & side for side in (is_first, ~is_first)]
        sides = others if all(each.any() for each in others) else [is_first, ~is_first]
        first, second = ((points - points[side].mean(0)).norm(dim=1) for side in sides)
        is_right |= (person == one) & ((first < second) == is_first)
    gap = (points[is_first].mean(0) - points[~is_first].mean(0)).norm()
    share = (is_right[is_first].float().mean() + is_right[~is_first].float().mean()) / 2
    return bool(gap >= least_gap and share >= _TOLD_APART)
