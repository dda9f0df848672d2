"""Simulated motion that is none of a user's activities, so that a model learns where they end.

The shipped model says which kinds of it the recordings show, and those are left out.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from edgehar.inference.card import Layout
from edgehar.inference.model import Model, open_model
from edgehar_devices.positions import SITES, site_of
from edgehar_trainer.windows.motion import arm, body, vehicles
from edgehar_trainer.windows.motion.chance import RATE_HZ
from edgehar_trainer.windows.motion.strides import striding
from edgehar_trainer.windows.rest import at_rest, shows_rest
from edgehar_trainer.windows.windows import Windows, deviation_of, unplaced_mask

BACKGROUND = ""
"""Its label, which no recording can bear."""

_REST = "rest"
"""No label of the shipped model, whose `still` includes desk work."""
_CLIPS = 1200
_SHARES = {
    "still": 0.08,
    "walking": 0.28,
    "stairs_up": 0.08,
    "stairs_down": 0.08,
    "running": 0.18,
    "cycling": 0.06,
    "other": 0.24,
    _REST: 0.4,
}
_ALIKE = ("walking", "stairs_up", "stairs_down")
_COMPARED_WINDOWS = 600
_SHOWN_SHARE = 0.3
_MOST_MIXED = 0.8
_MARGIN_SHARE = 0.3


class _Clips(NamedTuple):
    samples: Tensor
    """`[n, samples, 6]` at `RATE_HZ`."""
    kind: Tensor
    """An index into `_SHARES`."""
    site: Tensor


def background_for(windows: Windows) -> Windows:
    """Windows with the sensors and channels of those given. They accept no label."""
    layout = windows.layout
    sites = [site_of(slot) for slot in layout.slots]
    clips = _simulated([s for s in SITES if s in sites or not set(sites) <= set(SITES)])
    is_foreign = ~_are_shown(windows)[clips.kind]
    clips = _Clips(*(column[is_foreign] for column in clips))
    like = windows.select(torch.randint(len(windows), clips.kind.shape))
    margin = math.ceil(layout.window_samples * _MARGIN_SHARE)
    real = like.samples(margin)
    if not len(real):
        return like
    made = torch.stack([clips.samples[_fellows(clips, site)] for site in sites], 1)
    # What is too fast to simulate comes from the real windows, so that it tells nothing.
    slow = resampled(real, layout.rate_hz, RATE_HZ, round(real.shape[2] * RATE_HZ / layout.rate_hz))
    fast = real - resampled(slow, RATE_HZ, layout.rate_hz, real.shape[2])
    made = resampled(made, RATE_HZ, layout.rate_hz, real.shape[2])[..., : real.shape[3]]
    size = (deviation_of(made) / deviation_of(real).clamp(min=0.1))[..., None, None]
    signal = fast * size.clamp(max=1)
    signal[..., :6] += _roughened(made, real[..., :6], size)
    signal[..., 6:] = real[..., 6:]
    signal *= real.unflatten(3, (-1, 3)).ne(0).any(4).any(2, keepdim=True).repeat_interleave(3, 3)
    return replace(like.over(signal, margin), accepted=like.accepted & False)


def simulated_day(sites: Sequence[str], layout: Layout) -> Tensor:
    """`[n, samples, channels]`: lone sensors at rest, at chores, and at each gait."""
    clips = resampled(_simulated(sites).samples, RATE_HZ, layout.rate_hz, layout.window_samples)
    return clips[..., : len(layout.channels)]


def resampled(clips: Tensor, from_hz: float, to_hz: float, samples: int) -> Tensor:
    """The middle of `[..., samples, channels]` as a cosine series, which mirrors at the ends."""
    length = clips.shape[-2]
    orders = torch.arange(min(length, math.ceil(length * to_hz / from_hz)))

    def basis(count: int, step: float) -> Tensor:
        places = (torch.arange(count) - (count - 1) / 2) * step + length / 2
        return torch.cos(math.pi * places[:, None] * orders / length)

    weights = torch.where(orders > 0, 2, 1) / length
    return basis(samples, from_hz / to_hz) @ (basis(length, 1) * weights).T @ clips


def _roughened(made: Tensor, real: Tensor, relative_size: Tensor) -> Tensor:
    """With a fainter real motion in it, so that being lifelike is not what marks the activities."""
    share = _MOST_MIXED * torch.rand(len(made), 1, 1, 1) * relative_size.clamp(max=2)
    return made + share * (real - real.mean(2, keepdim=True))


def _simulated(sites: Sequence[str]) -> _Clips:
    parts = []
    for site in sites:
        for kind, (activity, share) in enumerate(_SHARES.items()):
            count = round(_CLIPS * share / (len(sites) + 2 * ("wrist" in sites)))
            count *= 3 if site == "wrist" else 1
            ones = torch.ones(count, dtype=torch.long)
            parts.append((_doing(activity, site, count), ones * kind, ones * SITES.index(site)))
    return _Clips(*map(torch.cat, zip(*parts, strict=True)))


def _doing(activity: str, site: str, count: int) -> Tensor:
    if activity == _REST:
        half = count // 2
        swaying = body.restless(striding(site, "standing", half))
        return at_rest(torch.cat([swaying, _doing("other", site, count - half)]))
    if activity == "still":
        resting, riding = striding(site, "standing", count).tensor_split(2)
        return torch.cat([resting, vehicles.in_a_vehicle(riding)])
    if activity == "other" and site == "wrist":
        return arm.hand_work(count)
    if activity == "other":
        return body.restless(striding(site, "standing", count))
    if activity == "cycling" or site != "wrist":
        return striding(site, activity, count)
    # Arms differ most from person to person, so most are made anew, on a trunk that strides.
    trunks = striding("chest", activity, count - count // 3)
    is_running = torch.full((len(trunks),), activity == "running")
    swung = arm.carried(trunks, is_running, "wrist")
    return torch.cat([swung, striding(site, activity, count // 3)])


def _are_shown(windows: Windows) -> Tensor:
    """For each kind of clip, whether some label shows much of it."""
    model = open_model(None, None)
    labels, sensors = model.card.labels, windows.sensors()
    each = max(_COMPARED_WINDOWS // len(windows.layout.labels), 20)
    groups = (sensors.select(sensors.label == one) for one in sensors.label.unique())
    shares = torch.stack([_mean_answer(model, group.at_most(each)) for group in groups])
    alike = torch.tensor([labels.index(name) for name in _ALIKE])
    shares[:, alike] = shares[:, alike].sum(1, keepdim=True)
    are_shown = dict(zip(labels, (shares.amax(0) > _SHOWN_SHARE).tolist(), strict=True))
    are_shown[_REST] = shows_rest(windows)
    return torch.tensor([are_shown[name] for name in _SHARES])


def _mean_answer(model: Model, sensors: Windows) -> Tensor:
    card, rate_hz = model.card, sensors.layout.rate_hz
    clips = sensors.samples(round(rate_hz))[:, 0, :, :6]
    window, mask = np.zeros(card.shape, np.float32), unplaced_mask(card).numpy()
    answers = []
    for clip in resampled(clips, rate_hz, card.rate_hz, card.window_samples).numpy():
        window[mask.argmax(), :, : clip.shape[1]] = clip
        answers.append(model.run(window, mask)[0])
    return torch.tensor(np.mean(answers, axis=0))


def _fellows(clips: _Clips, site: str) -> Tensor:
    """For each clip, one of the same kind at `site`: itself, if it can be."""
    fits = clips.site == SITES.index(site) if site in SITES else clips.site >= 0
    scores = 4 * fits + 2 * (clips.kind[:, None] == clips.kind) + torch.eye(len(fits))
    return (scores + torch.rand_like(scores)).argmax(1)
