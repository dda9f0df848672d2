"""The best guess at each of the wearer's windows, made without their labels."""

import torch
from torch import Tensor
from torch.nn.functional import normalize

from edgehar_trainer.adaptation.bouts import Bouts
from edgehar_trainer.adaptation.teacher_predictions import TeacherPredictions

_CENTROID_SHARPNESS = 15.0
_OWN_VOICE = 0.3
_BOLDNESS = 3.0
"""Uncertain pseudo-labels would lose their windows to the source's sure ones."""
_LEAST_COVERAGE = 0.48
_COVERAGE_PER_CONFIDENCE = 1.05
_LEAST_EVENNESS = 0.58
_SAME_MOTION_COSINE = 0.9
_COMPARED_WINDOWS = 1000
_PLAUSIBLE_SHARE = 0.3
"""Of the probability of a bout's likeliest label. An answer above it may well be the right one."""
_MILD_EVENING = 0.8
_EVENING_STEPS = 30
_LEAST_SHARE_OF_EVEN = 0.2


def guess_labels(
    teacher: TeacherPredictions, own: Tensor, bouts: Bouts, *, even_prior: bool
) -> Tensor:
    """`[n, labels]` probabilities. `own` are the logits of the model that is adapted.

    A first guess is the mean answer over a window's bout. A second is the nearest of the wearer's
    own class centroids, as in SHOT (Liang, Hu and Feng 2020). That one corrects far more, but gives
    a whole bout one label, and lets a rare class take over part of a common one. Such mistakes
    average out only if the wearer does all the activities about equally. Otherwise the model's
    own answers stand, but for those that are implausible in their bout, where both guesses agree.
    """
    logits, weights = teacher.logits, bouts.inwardness
    of_bout = bouts.mean(logits.softmax(1))
    directions = normalize(bouts.mean(teacher.directions), dim=1)
    centroids = normalize((weights * of_bout**_BOLDNESS).T @ directions, dim=1)
    scores = _CENTROID_SHARPNESS * directions @ centroids.T
    scores = scores + _OWN_VOICE * bouts.mean(logits.log_softmax(1))
    if even_prior or (_does_all(of_bout) and _is_even(scores, directions)):
        scores = _evened(scores, weights, 1.0 if even_prior else _MILD_EVENING)
        return (_BOLDNESS * scores).softmax(1)
    best, label = of_bout.max(1, keepdim=True)
    is_implausible = of_bout.gather(1, own.argmax(1, keepdim=True)) < _PLAUSIBLE_SHARE * best
    is_replaced = is_implausible & (scores.argmax(1, keepdim=True) == label)
    return torch.where(is_replaced, of_bout, own.softmax(1))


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


def _is_even(scores: Tensor, directions: Tensor) -> bool:
    """Whether no few activities fill the recording, both by the labels and by the motion alone.

    One over the chance that two windows are alike is the number of activities that count. The
    fewer labels there are, the more it costs to force one that is absent, so the bar is higher.
    """
    labels = scores.shape[1]
    shares = torch.bincount(scores.argmax(1)) / len(scores)
    some = directions[:: len(directions) // _COMPARED_WINDOWS + 1]
    motions = 1 / float((some @ some.T > _SAME_MOTION_COSINE).float().mean())
    least = _LEAST_EVENNESS * labels
    return 1 / float(shares @ shares) >= least and motions >= min(least + 1, 0.9 * labels)


def _evened(scores: Tensor, weights: Tensor, strength: float) -> Tensor:
    """Shift each class's scores towards equal shares: at strength 1, Sinkhorn's iteration."""
    shift = torch.zeros_like(scores[0])
    for _ in range(_EVENING_STEPS):
        shares = ((scores + shift).softmax(1) * weights).sum(0) / weights.sum()
        shift = strength * (shift - (shares * len(shares) + 1e-9).log())
    return scores + shift
