"""Removes shortcuts: positions, channels and rates that only some labels were recorded with.

A network takes such a shortcut wherever there is one, and fails once the sensors change.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import combinations, compress

import numpy as np
import torch
from torch import Tensor

from edgehar.core.stages import assign_slots, resample
from edgehar.errors import InputError, warn
from edgehar.inference.card import is_any_slot
from edgehar.recordings.series import Recording
from edgehar_devices.positions import site_of
from edgehar_trainer.windows.windows import Windows, deviation_of

_LEAST_PRESENCE = 0.1
"""A slot's share of one label's windows, over its share of another's. Less tells the two apart."""
_MOST_GAP = 0.05
"""Between the shares of two labels' windows that lack something."""
_MOST_LACKING = 0.5
"""If a label lacks a channel more often, too few windows are left to learn the channel from."""
_LENT_SHARE = 0.5
_SIZE_SCATTER = 0.3
_SLOWER = 0.75
"""At a rate nearer to another's, the signal is too alike to learn from."""
_QUANTITIES = {3: "gyroscope", 6: "magnetometer"}


def unrecorded(windows: Windows) -> dict[str, list[str]]:
    """The slots that some labels all but lack, with those labels."""
    accepted = windows.accepted.float()
    shares = windows.mask.float().T @ accepted / accepted.sum(0)
    lacks = shares < _LEAST_PRESENCE * shares.nan_to_num().amax(1, keepdim=True)
    slots, labels = windows.layout.slots, windows.layout.labels
    return {slots[n]: list(compress(labels, row)) for n, row in enumerate(lacks) if row.any()}


def without_position_shortcut(windows: Windows, recordings: Sequence[Recording]) -> list[Recording]:
    """The recordings of `windows`, changed so that fewer slots are `unrecorded`."""
    slots, lacking = windows.layout.slots, unrecorded(windows)
    used = list(compress(slots, windows.mask.any(0)))
    named = [slot for slot in used if not is_any_slot(slot)]
    cause = "; ".join(
        f"{', '.join(labels)} has next to no recordings "
        + (f"from an unnamed sensor ({slot})" if is_any_slot(slot) else f"at {slot}")
        for slot, labels in lacking.items()
    )
    cure = "Record every activity with the same sensors, and name their positions alike."
    is_one_sensor = len(named) == 1 and windows.mask.sum(1).max() == 1
    if named and (is_one_sensor or len(lacking) == len(used)):
        _check_common_site(windows)
        warn(f"Positions would give the label away, so the model ignores them: {cause}. {cure}")
        return [
            replace(each, sensors=tuple(replace(series, position=None) for series in each.sensors))
            for each in recordings
        ]
    if len(lacking) == len(used):
        warn(f"Devices would give the label away, so the model takes them as one. {cure}")
        return [replace(each, sensors=(series,)) for each in recordings for series in each.sensors]
    warn(f"Some sensors would give the label away, so they are left out: {cause}. {cure}")
    kept = []
    for recording in recordings:
        own = assign_slots(slots, [series.position for series in recording.sensors])
        is_kept = (slot is not None and slots[slot] not in lacking for slot in own)
        kept.append(replace(recording, sensors=tuple(compress(recording.sensors, is_kept))))
    return [recording for recording in kept if recording.sensors]


def _check_common_site(windows: Windows) -> None:
    """The signal itself shows the part of the body, and nothing can hide that."""
    slots, sites = windows.layout.slots, {}
    for label, rows in zip(windows.layout.labels, windows.accepted.T, strict=True):
        own = list(compress(slots, windows.mask[rows].any(0)))
        if own and not any(map(is_any_slot, own)):
            sites[label] = sorted(set(map(site_of, own)))
    for first, second in combinations(sites, 2):
        if set(sites[first]).isdisjoint(sites[second]):
            raise InputError(
                f"{first} is recorded only at {', '.join(sites[first])}, and {second} only at "
                f"{', '.join(sites[second])}, so a model would learn the position in place of the "
                "activity. Record both at one position, or train a model for each position."
            )


def without_signal_shortcuts(
    windows: Windows, recordings: Sequence[Recording], *, keeps_channels: bool = False
) -> Windows:
    """Every label lacks a channel, or has a low rate, as often as the label that does so most."""
    random = torch.Generator().manual_seed(0)
    rates_hz = _rates_hz(windows, recordings)
    for rate_hz in rates_hz[rates_hz < _SLOWER * windows.layout.rate_hz].unique().tolist():
        chosen, label, _ = _evened(windows, rates_hz * _SLOWER <= rate_hz, random)
        if chosen.any():
            warn(
                f"Recordings at {rate_hz:g} Hz would give {label} away, so as many of the other "
                "activities' are slowed to that. Record every activity at the same rate."
            )
            slowed = partial(_slowed, share=rate_hz / windows.layout.rate_hz)
            windows = _changed(windows, chosen, slowed)
            rates_hz[chosen] = rate_hz
    for first, name in _QUANTITIES.items():
        if first >= len(windows.layout.channels):
            break
        chosen, label, share = _evened(windows, _lacks(windows, first), random)
        if not chosen.any():
            continue
        if share <= _MOST_LACKING:
            is_kept = torch.arange(windows.signal.shape[1]) // 3 != first // 3
            windows = _changed(windows, chosen, is_kept.mul)
            effect = "as many of the other activities' recordings do without it"
        elif keeps_channels:
            windows = _with_borrowed(windows, first, random)
            effect = "the model learns not to rely on it"
        else:
            layout = replace(windows.layout, channels=windows.layout.channels[:first])
            windows = replace(windows, layout=layout, signal=windows.signal[:, :first].contiguous())
            effect = f"the model reads only {', '.join(layout.channels)}"
        warn(
            f"A missing {name} would give {label} away, so {effect}. Record every activity with "
            "the same sensors."
        )
    return windows


def _evened(windows: Windows, lacks: Tensor, random: torch.Generator) -> tuple[Tensor, str, float]:
    """Which further sensors must lack something, the label that lacks it most, and how often."""
    of_label = windows.accepted.float().T
    lacking, present = of_label @ (lacks & windows.mask).float(), of_label @ windows.mask.float()
    if unrecorded(windows):  # As with the shipped model, whose examples all lie in one slot.
        lacking, present = lacking.sum(1, keepdim=True), present.sum(1, keepdim=True)
    shares = lacking / present
    most = shares.nan_to_num(0).amax(0)
    most *= most - shares.nan_to_num(1).amin(0) > _MOST_GAP
    chance = ((most - shares) / (1 - shares))[windows.label]
    chosen = windows.mask & ~lacks & (torch.rand(lacks.shape, generator=random) < chance)
    label = windows.layout.labels[shares[:, most.argmax()].nan_to_num(0).argmax()]
    return chosen, label, float(most.max())


def _rates_hz(windows: Windows, recordings: Sequence[Recording]) -> Tensor:
    """`[n, slots]`. The table's last row serves windows that come from no recording."""
    table = torch.full((len(recordings) + 1, len(windows.layout.slots)), torch.inf)
    for row, recording in zip(table, recordings, strict=False):
        sensors = [series for series in recording.sensors if len(series.time)]
        slots = assign_slots(windows.layout.slots, [series.position for series in sensors])
        for series, slot in zip(sensors, slots, strict=True):
            if slot is not None and len(series.time) > 1:
                row[slot] = max(round(1 / float(np.median(np.diff(series.time)))), 1)
    return table[windows.recording]


def _lacks(windows: Windows, first_channel: int) -> Tensor:
    """`[n, slots]`: whether these three channels are zero throughout the window."""
    so_far = windows.signal[:, first_channel : first_channel + 3].any(1).cumsum(0)
    return so_far[windows.start + windows.layout.window_samples - 1] == so_far[windows.start]


def _changed(windows: Windows, chosen: Tensor, change: Callable[[Tensor], Tensor]) -> Windows:
    """The `chosen` sensors read a changed copy of their segment of the signal."""
    segments, which = windows.bounds[chosen].unique(dim=0, return_inverse=True)
    copies = [change(windows.signal[first : last + 1]) for first, last in segments.tolist()]
    firsts = torch.tensor([len(windows.signal), *map(len, copies[:-1])]).cumsum(0)
    shift = torch.zeros_like(windows.start)
    shift[chosen] = (firsts - segments[:, 0])[which]
    return replace(
        windows,
        signal=torch.cat([windows.signal, *copies]),
        start=windows.start + shift,
        bounds=windows.bounds + shift[..., None],
    )


def _with_borrowed(windows: Windows, first_channel: int, random: torch.Generator) -> Windows:
    """Each sensor has these channels of another that moves about as much, or has none.

    A network that must keep the channels fails on a device that has them, if it saw only zeros.
    """
    sensors, channels = windows.sensors(), slice(first_channel, first_channel + 3)
    margin = windows.layout.window_samples // 3
    clips, has = sensors.samples(margin), ~_lacks(sensors, first_channel)[:, 0]
    sizes = deviation_of(clips[:, 0])
    lent_sizes, order = sizes[has].sort()
    wanted = sizes * (_SIZE_SCATTER * torch.randn(len(sizes), generator=random)).exp()
    lenders = order[torch.searchsorted(lent_sizes, wanted).clamp(max=len(order) - 1)]
    is_lent = torch.rand(len(clips), 1, 1, 1, generator=random) < _LENT_SHARE
    clips[..., channels] = clips[..., channels][has][lenders] * is_lent
    changed = sensors.over(clips, margin)
    start, bounds = windows.start.clone(), windows.bounds.clone()
    start[windows.mask], bounds[windows.mask] = changed.start[:, 0], changed.bounds[:, 0]
    return replace(windows, signal=changed.signal, start=start, bounds=bounds)


def _slowed(samples: Tensor, share: float) -> Tensor:
    """As if sampled at this share of their rate, and resampled as any recording is."""
    places, times = np.arange(len(samples)), np.arange(0, len(samples), 1 / share)
    slow = np.stack([np.interp(times, places, channel) for channel in samples.numpy().T], 1)
    return torch.from_numpy(resample(times, slow, len(samples)))
