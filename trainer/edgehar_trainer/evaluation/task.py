"""Windows in groups, each of which is held out in turn."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import torch
from torch import Tensor

from edgehar_trainer.windows.windows import Windows

_MOST_DRAWS = 1000


@dataclass(frozen=True)
class Fold:
    group: int
    """The group that is held out."""
    sensors: int = 0
    """How many sensors each person keeps. 0 leaves them as recorded."""


@dataclass(frozen=True, eq=False)
class Task:
    windows: Windows
    group: Tensor
    """`[n]`: an index into `group_names`."""
    group_names: tuple[str, ...]
    domain: Tensor
    """`[n]`: the domains that a method sees among the groups that it trains on."""
    test_stride_samples: int
    sensor_counts: tuple[int, ...] = (0,)
    tries_subsets: bool = False
    """Whether to score the test windows again with some of their sensors taken away."""

    @property
    def folds(self) -> list[Fold]:
        groups = range(len(self.group_names))
        return [Fold(group, sensors) for sensors in self.sensor_counts for group in groups]

    @cached_property
    def digest(self) -> str:
        return self.windows.digest(self.group, self.domain, torch.tensor(self.test_stride_samples))

    def split(self, fold: Fold, seed: int) -> tuple[Windows, Tensor, Windows]:
        """The source windows, their domains, and the test windows."""
        windows = self.windows
        if fold.sensors:
            windows = windows.masked(self._own_sensors(fold.sensors, seed)[windows.person])
        held_out, worn = self.group == fold.group, windows.mask.any(dim=1)
        source = ~held_out & worn
        test = thinned(windows.select(held_out & worn), self.test_stride_samples)
        return windows.select(source), self.domain[source], test

    def _own_sensors(self, count: int, seed: int) -> Tensor:
        """`[people, slots]`: a random subset for each person, the same in every fold and method.

        As the AALH paper requires, the source people of a fold have every sensor between them,
        where they are enough for that.
        """
        random = np.random.default_rng([seed, count])
        shape = len(self.windows.people), len(self.windows.layout.slots)
        groups = range(len(self.group_names))
        sources = [self.windows.person[self.group != group].unique() for group in groups]
        for _ in range(_MOST_DRAWS):
            kept = torch.from_numpy(random.random(shape).argsort(axis=1) < count)
            if all(kept[people].any(dim=0).all() for people in sources):
                break
        return kept


def thinned(windows: Windows, stride_samples: int) -> Windows:
    """The first window in each `stride_samples` of a recording."""
    layout = windows.layout
    begin = (windows.end_s.double() * layout.rate_hz).round().long() - layout.window_samples
    place = torch.stack([windows.recording, begin // stride_samples], 1)
    _, counts = place.unique_consecutive(dim=0, return_counts=True)
    return windows.select(counts.cumsum(0) - counts)
