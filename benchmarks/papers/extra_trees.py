"""The classic baseline: hand-made features, and a forest of extra trees for each position.

The forests of the sensors that are present vote with their log-probabilities.
"""

import numpy as np
import torch
from sklearn.ensemble import ExtraTreesClassifier
from torch import Tensor

from edgehar.arrays import Floats
from edgehar_trainer.windows.windows import Windows

_BANDS = 6
_PROBABILITY_FLOOR = 0.01


def hand_made_features(windows: Floats) -> Floats:
    """`[n, samples, channels]` of one sensor to `[n, features]`."""
    vectors = windows.reshape(*windows.shape[:2], -1, 3)
    signal = np.concatenate([windows, np.linalg.norm(vectors, axis=3)], axis=2).transpose(0, 2, 1)
    signal = np.ascontiguousarray(signal)
    mean, deviation = signal.mean(2, keepdims=True), signal.std(2, keepdims=True)
    standard = (signal - mean) / (deviation + 1e-6)
    squared = standard * standard
    power = np.abs(np.fft.rfft(standard))[..., 1:] ** 2
    axes = standard[:, : windows.shape[2]].reshape(len(windows), -1, 3, windows.shape[1])
    parts = [
        mean,
        np.log(deviation + 1e-3),
        np.sort(signal)[..., np.linspace(0, signal.shape[2] - 1, 5).astype(int)],
        (squared * standard).mean(2),
        (squared * squared).mean(2),
        power.argmax(2),
        *(np.log(band.sum(2) + 1e-3) for band in np.array_split(power, _BANDS, axis=2)),
        (axes * np.roll(axes, 1, axis=2)).mean(3),
    ]
    return np.concatenate([part.reshape(len(windows), -1) for part in parts], 1, dtype=np.float32)


class Features:
    """Those of every sensor in `windows`, computed once for all the folds."""

    def __init__(self, windows: Windows) -> None:
        sensors = windows.sensors()
        self._starts, order = sensors.start[:, 0].sort()
        chunks = (sensors.select(chunk).samples()[:, 0].numpy() for chunk in order.split(512))
        self._rows = np.concatenate([hand_made_features(chunk) for chunk in chunks])

    def __call__(self, windows: Windows, slot: int) -> Floats:
        starts = windows.start[windows.mask[:, slot], slot]
        return self._rows[torch.searchsorted(self._starts, starts).numpy()]


class ExtraTrees:
    def __init__(self, windows: Windows, features: Features, seed: int, trees: int = 100) -> None:
        self.features = features
        self.forests = {
            slot: ExtraTreesClassifier(trees, random_state=seed).fit(
                features(windows, slot), windows.label[present]
            )
            for slot, present in enumerate(windows.mask.T)
            if present.any()
        }

    def __call__(self, windows: Windows) -> Tensor:
        """The index of a label for each window."""
        votes = np.zeros((len(windows), len(windows.layout.labels)))
        for slot, forest in self.forests.items():
            rows = windows.mask[:, slot].numpy().nonzero()[0]
            if len(rows):
                probabilities = np.zeros((len(rows), votes.shape[1]))
                features = self.features(windows, slot)
                probabilities[:, forest.classes_] = forest.predict_proba(features)
                votes[rows] += np.log(probabilities + _PROBABILITY_FLOOR)
        return torch.from_numpy(votes.argmax(1))
