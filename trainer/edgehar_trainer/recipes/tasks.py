"""What each shipped model should answer to each window, and how often it is drawn."""

from dataclasses import replace

import torch
from torch import Tensor

from edgehar_devices.positions import SITES
from edgehar_trainer.recipes.corpus import Corpus, Origin
from edgehar_trainer.recipes.public_sets import ACTIVITIES, GAITS, KINDS
from edgehar_trainer.windows.windows import Windows

ELSEWHERE = "elsewhere"
"""The detector's label for gait felt in a hand or a bag, or on the upper arm or the head."""
NO_GAIT = "no_gait"
"""Its label for motion that tells nothing of the position."""

_SHARES = {
    "rest": 0.9,
    "desk": 0.7,
    "shift": 0.3,
    "ride": 0.5,
    "chore": 0.9,
    "home": 0.9,
    "sport": 0.4,
    "lift": 0.3,
    "cycling": 1.35,
    "few_steps": 0.5,
    "impossible": 0.22,
    "made_arm": 1.2,
    "made_lift": 0.6,
    "made_shake": 0.2,
    "made_body": 0.5,
    "made_ride": 0.5,
    "made_shift": 0.3,
}
_GAIT_SHARES = {
    "wrist": 2.1,
    "thigh": 1.25,
    "chest": 1.05,
    "waist": 1.05,
    "ankle": 0.45,
    "foot": 0.45,
    ELSEWHERE: 0.9,
}
_WALKING_ODDS = 1.35
"""Against stairs up."""
_POSITION_SHARES = (1.3, 1.3, 2.0, 1.3, 0.9, 0.8, 0.2, 2.0)
"""Of `SITES`, of other places, and of motion that is no gait."""
_LESS_TELLING = (Origin.OTHER_TRUNK, Origin.CARRIED, Origin.SHUFFLE, Origin.SIMULATED)
_BUSY = ("chore", "home", "lift", "made_arm", "made_lift", "made_body")
_FAINT_M_S2 = 1.0
_MOSTLY = 0.6


def activity_task(corpus: Corpus) -> tuple[Windows, Tensor]:
    accepted = torch.stack([_accepts(corpus, activity) for activity in ACTIVITIES], 1)
    layout = replace(corpus.windows.layout, labels=ACTIVITIES)
    return replace(corpus.windows, layout=layout, accepted=accepted), _activity_weights(corpus)


def position_task(corpus: Corpus) -> tuple[Windows, Tensor]:
    """Gait is labelled with its site. On all else the detector abstains."""
    labels = (*SITES, ELSEWHERE, NO_GAIT)
    is_gait = corpus.bears(*GAITS)
    label = torch.where(is_gait, corpus.site, labels.index(NO_GAIT))
    is_telling = (corpus.deviation_m_s2 > 0.6) & ~corpus.bears("impossible", "few_steps")
    weights = _activity_weights(corpus) * is_telling
    weights *= torch.where(corpus.bears("walking"), 3, torch.where(corpus.bears("cycling"), 0.3, 1))
    # Some of WISDM's phones lie on their side and move as a waist does: they are in no pocket.
    means = corpus.described(lambda samples: samples.mean(1).abs())
    weights *= ~(corpus.of("wisdm") & corpus.at("thigh") & is_gait & (means[:, 0] > means[:, 1]))
    weights *= torch.where(corpus.made(*_LESS_TELLING) & is_gait, 0.3, 1)
    weights *= (torch.tensor(_POSITION_SHARES) / torch.bincount(label, weights))[label]
    layout = replace(corpus.windows.layout, labels=labels)
    accepted = torch.eye(len(labels), dtype=torch.bool)[label]
    return replace(corpus.windows, layout=layout, accepted=accepted), weights


def _accepts(corpus: Corpus, activity: str) -> Tensor:
    """Gentle hand work is `still` and active hand work `other`. In between, both are right."""
    deviation = corpus.deviation_m_s2
    is_seated = corpus.bears("rest", "desk", "ride", "made_ride")
    may_be_no_walk = corpus.bears("few_steps") & (corpus.stepping < _MOSTLY)
    if activity == "still":
        is_calm = corpus.bears(*_BUSY) & (deviation < 3)
        is_calm |= corpus.bears("home") & (deviation < 5)
        is_shifting = corpus.bears("shift", "made_shift") | may_be_no_walk
        return is_seated | is_calm | is_shifting | _is_faint(corpus)
    if activity == "other":
        may_reach = is_seated | (corpus.bears("shift") & corpus.at("wrist"))
        is_active = (corpus.bears(*_BUSY) & (deviation > 1.2)) | (may_reach & (deviation > 3))
        return is_active | corpus.bears("sport", "made_shake") | may_be_no_walk
    if activity == "walking":
        return corpus.bears("walking", "few_steps")
    return corpus.bears(activity, "stairs" if activity.startswith("stairs") else activity)


def _is_faint(corpus: Corpus) -> Tensor:
    """On an exercise bike the wrist and the chest are all but still, as they are in a car."""
    return corpus.bears("cycling") & (corpus.deviation_m_s2 < _FAINT_M_S2)


def _activity_weights(corpus: Corpus) -> Tensor:
    is_busy, is_wrist = corpus.bears(*_BUSY), corpus.at("wrist")
    weights, is_cycling = corpus.evened(0.35), corpus.bears("cycling")
    for which, factor in (
        (is_wrist, 2.5),
        (is_busy & ~is_wrist, 0.5),
        (_is_faint(corpus) | (is_busy & (corpus.deviation_m_s2 < _FAINT_M_S2)), 0.3),
        (corpus.of("stanford_fog", "stroke_treadmill", "daphnet", "weallwalk_blind"), 0.35),
        (is_cycling & corpus.at("chest"), 0.15),
        (corpus.made(Origin.ALIASED), 0.25),
        (corpus.made(Origin.ALIASED) & corpus.bears("walking"), 1.4),
        (corpus.made(Origin.CARRIED), 0.25),
        (corpus.made(Origin.OTHER_TRUNK, Origin.BRISK), 0.3),
        (corpus.made(Origin.SMOOTH), 0.35),
        (corpus.made(Origin.STROLL), 0.4),
        (corpus.made(Origin.SHUFFLE) & ~corpus.at("chest"), 0.5),
        (corpus.made(Origin.HELD) & ~corpus.bears("walking"), 0.15),
        (corpus.made(Origin.SIMULATED) & is_cycling & corpus.at("thigh", "waist"), 2.5),
    ):
        weights[which] *= factor
    for kind in set(KINDS) - set(GAITS):
        _give_share(weights, corpus.bears(kind), _SHARES[kind])
    # The same odds at every site, so that a site at which few sets took the stairs still can.
    for site, share in _GAIT_SHARES.items():
        cells = [corpus.at(site) & corpus.bears(gait) for gait in GAITS]
        either = 0.6 * bool(cells[-1].any())
        odds = (_WALKING_ODDS, 0.6, 1 - either / 2, 0.9 - either / 2, either)
        for cell, each in zip(cells, odds, strict=True):
            _give_share(weights, cell, share * each / sum(odds))
    return weights


def _give_share(weights: Tensor, which: Tensor, share: float) -> None:
    weights[which] *= share / weights[which].sum()
