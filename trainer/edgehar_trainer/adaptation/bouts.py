"""Where the wearer seems to change activity, found without labels."""

import numpy as np
import torch
from torch import Tensor

from edgehar.arrays import Ints
from edgehar_trainer.windows.windows import Windows

_CUT_PRICES = (1.0, 2.0, 4.0)
"""What a cut must save, in squared distances between unit vectors. None suits every activity."""
_EDGE_WEIGHTS = (0.25, 0.5)
"""For a window that is one hop from another bout, and two. It likely holds some of both."""


class Bouts:
    """The recording cut into segments of like windows, at several degrees of fineness.

    `directions` are the windows' features, of unit length. No bout is longer than `longest_s`.
    """

    def __init__(self, directions: Tensor, windows: Windows, longest_s: float) -> None:
        numbers = _best_cuts(directions.double().cpu().numpy(), _earliest(windows, longest_s))
        self._numbers = torch.from_numpy(numbers).to(directions.device)
        self._weights = torch.stack([_inwardness(one) for one in self._numbers])[..., None]
        self.inwardness = self._weights.mean(0)
        """`[n, 1]`: 1 deep inside a bout, and less towards its ends."""

    @property
    def typical_windows(self) -> int:
        """Half of all windows lie in a longer bout."""
        numbers = self._numbers[len(self._numbers) // 2]
        return int(torch.bincount(numbers)[numbers].median())

    def mean(self, values: Tensor) -> Tensor:
        """`[n, width]`: for each window, the mean over its bout."""
        means = []
        for numbers, weights in zip(self._numbers, self._weights, strict=True):
            weighed = torch.cat([values * weights, weights], 1)
            sums = torch.zeros_like(weighed).index_add_(0, numbers, weighed)[numbers]
            means.append(sums[:, :-1] / sums[:, -1:])
        return torch.stack(means).mean(0)


def _earliest(windows: Windows, longest_s: float) -> Ints:
    """For each window, the first one that may share its bout."""
    recording, end_s = windows.recording.cpu().numpy(), windows.end_s.double().cpu().numpy()
    clock_s = end_s + recording * (end_s.max() + longest_s + 1)
    earliest: Ints = np.searchsorted(clock_s, clock_s - longest_s)
    return earliest


def _best_cuts(points: np.ndarray, earliest: Ints) -> Ints:
    """`[prices, n]` bout numbers, with the least scatter plus price (Jackson et al. 2005)."""
    count, prices = len(points), np.array(_CUT_PRICES)
    sums = np.concatenate([np.zeros_like(points[:1]), points.cumsum(0)])
    worth = np.zeros((len(prices), count + 1))
    begin = np.zeros((len(prices), count + 1), int)
    for end, low in enumerate(earliest, 1):
        explained = np.square(sums[end] - sums[low:end]).sum(1) / np.arange(end - low, 0, -1)
        choices = worth[:, low:end] + explained
        worth[:, end], begin[:, end] = choices.max(1) - prices, low + choices.argmax(1)
    begins_bout = np.zeros((len(prices), count), int)
    for marks, chain in zip(begins_bout, begin, strict=True):
        at = count
        while at:
            at = chain[at]
            marks[at] = 1
    numbers: Ints = begins_bout.cumsum(1) - 1
    return numbers


def _inwardness(numbers: Tensor) -> Tensor:
    weights = torch.ones(len(numbers), device=numbers.device)
    for hops, weight in enumerate(_EDGE_WEIGHTS, 1):
        across = torch.where(numbers[hops:] == numbers[:-hops], 1.0, weight)
        weights[hops:] *= across
        weights[:-hops] *= across
    return weights
