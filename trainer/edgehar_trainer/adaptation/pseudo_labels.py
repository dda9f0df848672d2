"""The best guess at each of the wearer's windows, made without their labels."""

import torch
from torch import Tensor
from torch.nn.functional import normalize

from edgehar_trainer.adaptation.bouts import Bouts

_CENTROID_SHARPNESS = 15.0
_OWN_VOICE = 0.3
_BOLDNESS = 3.0
"""Doubtful pseudo-labels would lose their windows to the source's sure ones."""
_LEAST_COVERAGE = 0.48
_COVERAGE_PER_CONFIDENCE = 1.05
_MILD_EVENING = 0.8
_EVENING_STEPS = 30
_LEAST_SHARE_OF_EVEN = 0.2


def guess_labels(logits: Tensor, directions: Tensor, bouts: Bouts, *, even_prior: bool) -> Tensor:
    """`[n, labels]` probabilities, from the parts of an `Opinion`.

    A first guess is the mean answer over a window's bout. A second is the nearest of the wearer's
    own class centroids, as in SHOT (Liang, Hu and Feng 2020). That one corrects far more, but lets
    a class that is absent take over part of another. So where the two differ, it wins only if the
    wearer seems to do all the activities. Otherwise the window's own answer stands.
    """
    weights = bouts.inwardness
    of_bout, directions = bouts.mean(logits.softmax(1)), normalize(bouts.mean(directions), dim=1)
    centroids = normalize((weights * of_bout**_BOLDNESS).T @ directions, dim=1)
    scores = _CENTROID_SHARPNESS * directions @ centroids.T
    scores = scores + _OWN_VOICE * bouts.mean(logits.log_softmax(1))
    if even_prior or _does_all(of_bout):
        scores = _evened(scores, weights, 1.0 if even_prior else _MILD_EVENING)
    else:
        scores = torch.where((scores.argmax(1) == of_bout.argmax(1))[:, None], scores, logits)
    return (_BOLDNESS * scores).softmax(1)


def class_shares(guesses: Tensor) -> Tensor:
    """How much the wearer seems to do each activity. A rare one is taken for mistakes."""
    shares = torch.bincount(guesses.argmax(1), minlength=guesses.shape[1]) / len(guesses)
    shares = shares * (shares >= _LEAST_SHARE_OF_EVEN / len(shares))
    return shares / shares.sum()


def _does_all(of_bout: Tensor) -> bool:
    """Whether the answers cover so many classes that the rest were likely done, and missed.

    A network that is sure of itself misses few, so its answers must cover more.
    """
    shares = normalize(of_bout**_BOLDNESS, p=1, dim=1).mean(0)
    coverage = float(torch.special.entr(shares).sum().exp()) / len(shares)
    confidence = float(of_bout.amax(1).mean())
    return coverage >= max(_LEAST_COVERAGE, _COVERAGE_PER_CONFIDENCE * confidence)


def _evened(scores: Tensor, weights: Tensor, strength: float) -> Tensor:
    """Shift each class's scores towards equal shares: at strength 1, Sinkhorn's iteration."""
    shift = torch.zeros_like(scores[0])
    for _ in range(_EVENING_STEPS):
        shares = ((scores + shift).softmax(1) * weights).sum(0) / weights.sum()
        shift = strength * (shift - (shares * len(shares) + 1e-9).log())
    return scores + shift
