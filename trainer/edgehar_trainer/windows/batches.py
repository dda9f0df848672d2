"""Random, augmented batches, made on the training device."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import torch
from torch import Tensor

from edgehar_trainer.settings import Augmentation
from edgehar_trainer.windows.augmentation import Augmenter
from edgehar_trainer.windows.windows import Windows

_BATCHES_AT_ONCE = 8
"""Augmenting is many small operations, which cost little more on many windows than on few."""


@dataclass(frozen=True)
class Batch:
    window: Tensor
    """`[n, slots, samples, channels]`, zero in empty slots."""
    mask: Tensor
    """`[n, slots]`, float 0 or 1."""
    accepted: Tensor
    """`[n, labels]`: which labels are right. None is, in a background window."""
    label: Tensor
    """`[n]`: one of the accepted labels, drawn at random; any label, for background."""
    domain: Tensor
    index: Tensor
    """`[n]`: each window's place among all that are drawn from."""
    most_sensors: int
    """No window has more. The host knows it, so a network can skip slots without asking a GPU."""

    def select(self, which: slice) -> "Batch":
        tensors = {name: value for name, value in vars(self).items() if torch.is_tensor(value)}
        chosen = {name: value[which] for name, value in tensors.items()}
        return Batch(**chosen, most_sensors=self.most_sensors)


class Batches:
    """Draws windows in proportion to `weights`. `domains` are counted from 0, without gaps.

    No shape depends on what is drawn, so drawing never waits for the device.
    """

    def __init__(
        self, windows: Windows, weights: Tensor, domains: Tensor, augmentation: Augmentation | None
    ) -> None:
        device = windows.signal.device
        self.windows = windows
        self.domains = domains.to(device)
        self.domain_count = int(domains.max()) + 1
        self.most_sensors = int(windows.mask.sum(1).max())
        self._drawn_ahead: list[Batch] = []
        self._augmenter = augmentation and Augmenter(augmentation, windows.layout).to(device)
        # Windows are lined up by label, then domain, so that any such cell is contiguous.
        cell = windows.label * self.domain_count + self.domains
        self._order = torch.argsort(cell, stable=True)
        self._cumulative = weights.to(device).double()[self._order].cumsum(0)
        cells = torch.arange(len(windows.layout.labels) * self.domain_count + 1, device=device)
        edges = torch.cat([self._cumulative.new_zeros(1), self._cumulative])
        self._edges = edges[torch.searchsorted(cell[self._order], cells)]
        self.cells = self._edges.diff().view(-1, self.domain_count).nonzero()
        """`[n, 2]`: each pair of a first label and a domain that has windows to draw."""

    def draw(self, count: int) -> Batch:
        if not self._drawn_ahead or len(self._drawn_ahead[-1].index) != count:
            low = self._edges[:1].expand(count * _BATCHES_AT_ONCE)
            many = self.at(self._between(low, self._edges[-1:]))
            # Interleaved, since neighbours were replayed at one speed.
            places = (slice(first, None, _BATCHES_AT_ONCE) for first in range(_BATCHES_AT_ONCE))
            self._drawn_ahead = list(map(many.select, places))
        return self._drawn_ahead.pop()

    def start_afresh(self) -> None:
        """Drop what was drawn ahead, so that the generator's state alone decides what comes."""
        self._drawn_ahead = []

    def draw_from(self, label: Tensor, domain: Tensor) -> Batch:
        """One window from each of the given cells, none of which may be empty."""
        cell = label * self.domain_count + domain
        return self.at(self._between(self._edges[cell], self._edges[cell + 1]))

    def at(self, indices: Tensor) -> Batch:
        chosen = self.windows.select(indices)
        window = self._augmented(chosen, self._augmenter) if self._augmenter else chosen.samples()
        label = (chosen.accepted + torch.rand_like(chosen.accepted, dtype=torch.float)).argmax(1)
        mask, domain = chosen.mask.float(), self.domains[indices]
        return Batch(window, mask, chosen.accepted, label, domain, indices, self.most_sensors)

    def _augmented(self, windows: Windows, augmenter: Augmenter) -> Tensor:
        if self.most_sensors == len(windows.layout.slots):
            return augmenter.forward(windows.samples(augmenter.margin))
        rows = torch.arange(len(windows), device=windows.start.device)[:, None]
        worn = rows, windows.start.topk(self.most_sensors).indices
        packed = replace(windows, start=windows.start[worn], bounds=windows.bounds[worn])
        changed = augmenter.forward(packed.samples(augmenter.margin))
        return changed.new_zeros(len(windows), *windows.layout.shape).index_put(worn, changed)

    def _between(self, low: Tensor, high: Tensor) -> Tensor:
        places = torch.searchsorted(self._cumulative, high - torch.rand_like(low) * (high - low))
        return self._order[places]


def joined_batches(batches: Sequence[Batch]) -> Batch:
    names = [name for name, value in vars(batches[0]).items() if torch.is_tensor(value)]
    tensors = {name: torch.cat([getattr(batch, name) for batch in batches]) for name in names}
    return Batch(**tensors, most_sensors=max(batch.most_sensors for batch in batches))


def one_hot(ids: Tensor, count: int) -> Tensor:
    """As float. torch's own reads the ids on the host, to check them."""
    return (ids[..., None] == torch.arange(count, device=ids.device)).float()


def balancing_weights(windows: Windows, balance: float) -> Tensor:
    """Weights under which all windows (`balance` 0) or all classes (1) are drawn alike."""
    return torch.bincount(windows.label).float()[windows.label] ** -balance
