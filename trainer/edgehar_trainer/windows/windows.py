"""Labelled windows for training, cut from recordings that are conditioned as the runtime does.

Each signal is stored once and windows are indices into it, so overlap costs no memory.
"""

import hashlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any

import numpy as np
import torch
from torch import Tensor

from edgehar.arrays import Ints
from edgehar.core.stages import assign_slots, condition
from edgehar.inference.card import Layout, any_slots
from edgehar.labels import EITHER
from edgehar.recordings.series import Recording, Series

REHEARSED = "(rehearsed)"
"""The person of windows that come from no recording of this run. Their recording is -1."""

_PER_WINDOW = ("start", "bounds", "accepted", "person", "recording", "end_s")
_MIXED = -1


@dataclass(frozen=True)
class Windows:
    """Windows in the order of their recordings, and of time within a recording."""

    layout: Layout
    people: tuple[str, ...]
    signal: Tensor
    """`[samples, channels]`: every segment of every sensor, end to end, after one row of zeros."""
    start: Tensor
    """`[n, slots]`: the window's first row in `signal`, or 0 where the slot is empty."""
    bounds: Tensor
    """`[n, slots, 2]`: the first and last row of the segment that holds the window."""
    accepted: Tensor
    """`[n, labels]`: which labels are right. Usually one; none in an unlabelled window."""
    person: Tensor
    """`[n]`: an index into `people`."""
    recording: Tensor
    """`[n]`: the recording's place among those that were cut."""
    end_s: Tensor
    """`[n]`: seconds from the start of the recording to the end of the window."""

    def __len__(self) -> int:
        return len(self.start)

    @property
    def mask(self) -> Tensor:
        return self.start > 0

    @property
    def label(self) -> Tensor:
        """The first accepted label of each window."""
        return self.accepted.byte().argmax(dim=1)

    def select(self, which: Tensor | slice) -> "Windows":
        """Some of the windows, over the same signal."""
        return replace(self, **{name: getattr(self, name)[which] for name in _PER_WINDOW})

    def at_most(self, count: int) -> "Windows":
        """An even sample."""
        return self.select(slice(0, None, len(self) // count + 1))

    def chunks(self, size: int) -> Iterator["Windows"]:
        return map(self.select, torch.arange(len(self), device=self.start.device).split(size))

    def recorded(self) -> "Windows":
        """Those that are not `REHEARSED`."""
        return self.select(self.recording >= 0)

    def masked(self, keep: Tensor) -> "Windows":
        """The same windows, with the slots emptied where `keep` is false."""
        return replace(self, start=self.start * keep, bounds=self.bounds * keep[..., None])

    def sensors(self) -> "Windows":
        """Each sensor that is present as a window of its own, in one slot for any position."""
        window, slot = self.mask.nonzero(as_tuple=True)
        return replace(
            self.select(window),
            layout=replace(self.layout, slots=any_slots(1)),
            start=self.start[window, slot, None],
            bounds=self.bounds[window, slot, None],
        )

    def over(self, clips: Tensor, margin: int) -> "Windows":
        """The same windows with other samples, given in the shape of `samples(margin)`."""
        length, mask = clips.shape[2], self.mask
        first = (1 + (mask.flatten().cumsum(0).view_as(mask) - 1) * length) * mask
        return replace(
            self,
            signal=torch.cat([self.signal[:1], clips[mask].flatten(0, 1)]),
            start=(first + margin) * mask,
            bounds=torch.stack([first, (first + length - 1) * mask], -1),
        )

    def with_labels(self, labels: Sequence[str]) -> "Windows":
        """The same windows, in a layout with these labels."""
        same = torch.tensor([[old == new for new in labels] for old in self.layout.labels])
        accepted = self.accepted.float() @ same.float() > 0
        return replace(self, layout=replace(self.layout, labels=tuple(labels)), accepted=accepted)

    def trimmed(self) -> "Windows":
        """The same windows, in a layout without the slots and labels that none of them has."""
        slots, labels = self.mask.any(dim=0), self.accepted.any(dim=0)
        layout = replace(
            self.layout,
            slots=tuple(compress(self.layout.slots, slots)),
            labels=tuple(compress(self.layout.labels, labels)),
        )
        start, bounds, accepted = (
            self.start[:, slots],
            self.bounds[:, slots],
            self.accepted[:, labels],
        )
        return replace(self, layout=layout, start=start, bounds=bounds, accepted=accepted)

    def digest(self, *more: Tensor) -> str:
        """The same text for the same windows, and the same `more`."""
        digest = hashlib.sha256(repr(self.layout).encode())
        for tensor in (self.signal, self.start, self.accepted, self.person, *more):
            digest.update(tensor.cpu().contiguous().numpy().data)
        return digest.hexdigest()[:16]

    def to(self, device: torch.device | str) -> "Windows":
        moved = {name: getattr(self, name).to(device) for name in ("signal", *_PER_WINDOW)}
        return replace(self, **moved)

    def samples(self, margin: int = 0) -> Tensor:
        """`[n, slots, margin + window + margin, channels]`. A segment's end samples repeat."""
        end = self.layout.window_samples + margin
        offsets = torch.arange(-margin, end, device=self.start.device)
        rows = (self.start[..., None] + offsets).clamp(self.bounds[..., :1], self.bounds[..., 1:])
        return torch.nn.functional.embedding(rows, self.signal)


def deviation_of(samples: Tensor) -> Tensor:
    """How much each sensor moves, in m/s²: `[..., samples, channels]` to `[...]`."""
    return samples[..., :3].var(-2).sum(-1).sqrt()


def unplaced_mask(layout: Layout) -> Tensor:
    """`[slots]`: one sensor, whose position the model is not told."""
    return torch.tensor([float(slot in any_slots(1)) for slot in layout.slots])


def windows_over(samples: Tensor, mask: Tensor, layout: Layout, person: int) -> Windows:
    """`REHEARSED` windows of `[n, slots, samples, channels]`, with no label yet."""
    zeros = torch.zeros(len(samples), dtype=torch.long)
    accepted = torch.zeros(len(samples), len(layout.labels), dtype=torch.bool)
    signal, start = samples.new_zeros(1, samples.shape[3]), mask.long()
    empty = Windows(
        layout, (), signal, start, start, accepted, zeros + person, zeros - 1, zeros.float()
    )
    return empty.over(samples, 0)


def joined_windows(parts: Sequence[Windows]) -> Windows:
    """All of them, over one signal. The layout and the people are the first's."""
    moved, rows = [], 0
    for part in parts:
        shift = rows * part.mask
        moved.append(replace(part, start=part.start + shift, bounds=part.bounds + shift[..., None]))
        rows += len(part.signal)
    names = ("signal", *_PER_WINDOW)
    tensors: dict[str, Any] = {n: torch.cat([getattr(part, n) for part in moved]) for n in names}
    return replace(parts[0], **tensors)


def cut_windows(
    recordings: Iterable[Recording], layout: Layout, hop_samples: int, *, unlabelled: bool = False
) -> Windows:
    """Cut every window that bears one of `layout.labels` throughout.

    With `unlabelled`, cut every window, and never look at the recordings' labels.
    """
    signal = [np.zeros((1, len(layout.channels)), np.float32)]
    label_ids: dict[str, int] = {}
    people: dict[str, int] = {}
    # A row for each window's each sensor: recording, person, grid index, slot, label, start, bounds
    rows = [np.zeros((0, 8), np.int64)]
    stored, length = 1, layout.window_samples
    for number, recording in enumerate(recordings):
        person = people.setdefault(recording.subject, len(people))
        for slot, series, first, values in _segments(recording, layout):
            at = np.arange(-first % hop_samples, len(values) - length + 1, hop_samples)
            label = np.full(len(at), label_ids.setdefault("", len(label_ids)))
            if series.labels is not None and not unlabelled:
                grid_s = recording.start_s + (first + np.arange(len(values))) / layout.rate_hz
                nearest = np.searchsorted((series.time[1:] + series.time[:-1]) / 2, grid_s)
                ids = _numbered(series.labels[nearest], label_ids)
                label = _window_labels(ids, at, length)
            last = stored + len(values) - 1
            columns = (number, person, first + at, slot, label, stored + at, stored, last)
            rows.append(np.stack(np.broadcast_arrays(*columns), axis=1))
            signal.append(values)
            stored = last + 1

    sensors = torch.from_numpy(np.concatenate(rows))
    place = (sensors[:, 0] << 32) + sensors[:, 2]
    _, firsts, inverse = np.unique(place.numpy(), return_index=True, return_inverse=True)
    keys, window = sensors[firsts, :3], torch.from_numpy(inverse)
    places = torch.zeros(len(keys), len(layout.slots), 3, dtype=torch.long)
    places[window, sensors[:, 3]] = sensors[:, 5:]
    accepted = _accepted(sensors[:, 4], window, len(keys), list(label_ids), layout.labels)
    windows = Windows(
        layout=layout,
        people=tuple(people),
        signal=torch.from_numpy(np.concatenate(signal)),
        start=places[..., 0],
        bounds=places[..., 1:],
        accepted=accepted,
        person=keys[:, 1],
        recording=keys[:, 0],
        end_s=(keys[:, 2] + length) / layout.rate_hz,
    )
    return windows if unlabelled else windows.select(accepted.any(dim=1))


def _segments(
    recording: Recording, layout: Layout
) -> Iterator[tuple[int, Series, int, np.ndarray]]:
    sensors = [series for series in recording.sensors if len(series.time)]
    slots = assign_slots(layout.slots, [series.position for series in sensors])
    for series, slot in zip(sensors, slots, strict=True):
        if slot is not None:
            samples = series.values(len(layout.channels))
            for first, values in condition(series.time, samples, layout.rate_hz, recording.start_s):
                if len(values) >= layout.window_samples:
                    yield slot, series, first, values


def _numbered(names: np.ndarray, ids: dict[str, int]) -> Ints:
    """Each name's number in `ids`, which grows by those that are new."""
    firsts = np.flatnonzero(np.concatenate([[True], names[1:] != names[:-1]]))
    numbers = [ids.setdefault(name, len(ids)) for name in names[firsts]]
    return np.repeat(numbers, np.diff(firsts, append=len(names)))


def _window_labels(ids: Ints, starts: Ints, length: int) -> Ints:
    changes = np.concatenate([[0], np.cumsum(ids[1:] != ids[:-1])])
    return np.where(changes[starts] == changes[starts + length - 1], ids[starts], _MIXED)


def _accepted(
    label_id: Tensor, window: Tensor, count: int, names: Sequence[str], labels: Sequence[str]
) -> Tensor:
    """The labels that all of a window's labelled sensors agree on."""
    table = torch.tensor(
        [[label == name or label in name.split(EITHER) for label in labels] for name in names]
        + [[False] * len(labels)]
    )
    speaks = torch.tensor([bool(name) for name in names] + [True])[label_id]
    votes = torch.zeros(count, len(labels)).index_add_(0, window, table[label_id].float())
    voters = torch.zeros(count).index_add_(0, window, speaks.float())
    return (votes == voters[:, None]) & (votes > 0)
