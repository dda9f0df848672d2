"""Which windows are made from which real ones, to fill what the public sets leave open."""

from collections.abc import Iterator
from dataclasses import replace

import torch
from torch import Tensor, nn

from edgehar_trainer.networks.voting import site_number
from edgehar_trainer.recipes.corpus import LAYOUT, MARGIN, NONE, Corpus, Origin, joined
from edgehar_trainer.recipes.public_sets import GAITS, KINDS
from edgehar_trainer.runs.isolation import seeded
from edgehar_trainer.windows.motion import arm, body, leg, vehicles
from edgehar_trainer.windows.motion.chance import SAMPLES
from edgehar_trainer.windows.motion.kinematics import up_of
from edgehar_trainer.windows.windows import deviation_of

_LEAST_DEVIATION_M_S2 = 0.8
"""A stiller window of a moving activity is a pause that the publisher's label runs through."""
_LEAST_CYCLING_DEVIATION_M_S2 = 0.4
_CLIPS_AT_ONCE = 2000
_TOO_FAST = 3
_IMPAIRED = ("stanford_fog", "stroke_treadmill", "daphnet")
# HuGaDB's "ankle" sits high on the shin, and DSADS's "thigh" at the knee: set, site, metres up.
_SHIFTS = (("hugadb", "ankle", -0.2, -0.03), ("dsads", "thigh", 0.05, 0.3))
# From a site, to a site: the least and the most gain of level motion.
_TRUNKS = (
    ("waist", "chest", 0.45, 0.65),
    ("chest", "waist", 1.1, 1.8),
    ("waist", "waist", 0.8, 1.3),
)


def enriched(corpus: Corpus, seed: int) -> Corpus:
    """`corpus` without its pauses, and with all that is made from it and from nothing else."""
    least = _LEAST_DEVIATION_M_S2 * corpus.bears(*GAITS, "sport")
    least += _LEAST_CYCLING_DEVIATION_M_S2 * corpus.bears("cycling")
    corpus = corpus.select(corpus.deviation_m_s2 >= least)
    with seeded(seed):
        recorded = corpus.select(corpus.made(Origin.RECORDED))
        makers = (_along_legs, _on_bicycles, _on_arms, _on_other_trunks, _repaced, _simulated)
        return joined([corpus, *(part for make in makers for part in make(recorded))])


def _along_legs(corpus: Corpus) -> Iterator[Corpus]:
    """Sensors are moved to where people wear them: the ankle itself, and the pocket."""
    has_gyro = corpus.described(lambda samples: samples[..., 3:].abs().amax((1, 2))) > 0
    for name, site, low_m, high_m in _SHIFTS:
        is_there = corpus.of(name) & corpus.at(site) & has_gyro
        for walks in _drawn(corpus, is_there & corpus.bears("walking"), 500):
            limb = up_of(walks.clips().flatten(0, 1)[None])
            for part in _drawn(corpus, is_there & corpus.bears(*GAITS, "cycling", "sport"), 10000):
                clips = body.along_limb(part.clips(), limb, low_m, high_m)
                yield _made(part, clips, Origin.SHIFTED)


def _on_bicycles(corpus: Corpus) -> Iterator[Corpus]:
    is_cycling = corpus.bears("cycling")
    for part in _drawn(corpus, is_cycling & ~corpus.of("qrowd"), 8000):
        yield _made(part, vehicles.on_a_road(part.clips(), part.at("wrist")), Origin.ON_ROAD)
    for site in ("thigh", "waist"):
        for part in _drawn(corpus, is_cycling & corpus.at("thigh", "elsewhere"), 4000):
            clips = vehicles.on_a_road(body.nearer_the_hip(part.clips()), part.at("wrist"))
            yield _made(part, clips, Origin.HIGH_POCKET, site)


def _on_arms(corpus: Corpus) -> Iterator[Corpus]:
    """Real hands and upper arms only walk. These also run and take the stairs."""
    is_trunk = (corpus.at("chest", "waist") | corpus.of("classyglass")) & ~corpus.of(*_IMPAIRED)
    for place, count in (("wrist", 20000), ("upper_arm", 10000)):
        for part in _drawn(corpus, is_trunk & corpus.bears(*GAITS), count):
            clips = arm.carried(part.clips(), part.bears("running"), place)
            yield _made(part, clips, Origin.CARRIED, place)
    for part in _drawn(corpus, is_trunk & corpus.bears(*GAITS), 12000):
        trunks = body.repaced(part.clips(2 * MARGIN), 0.9, 1.25)
        yield _made(part, arm.carried(trunks, part.bears("running"), "hand"), Origin.HELD, "hand")


def _on_other_trunks(corpus: Corpus) -> Iterator[Corpus]:
    """Few sets have a chest or a waist, and their quirks must not become the mark of either."""
    is_gait = corpus.bears(*GAITS) & ~corpus.of(*_IMPAIRED, "oxford_steps")
    for source, site, least, most in _TRUNKS:
        for part in _drawn(corpus, is_gait & corpus.at(source), 10000):
            clips = body.along_spine(part.clips(), least, most)
            clips = body.round_to_hip(clips) if site == "waist" else clips
            yield _made(part, clips, Origin.OTHER_TRUNK, site)
    for part in _drawn(corpus, is_gait & corpus.of("classyglass"), 6000):
        clips = body.along_spine(part.clips(), 0.9, 1.5)
        clips[..., 3:] /= 2  # A head looks about.
        yield _made(part, clips, Origin.OTHER_TRUNK, "chest")


def _repaced(corpus: Corpus) -> Iterator[Corpus]:
    """Else a slow pace, or no heel strike, would be the mark of stairs up, and haste of down."""
    for part in _drawn(corpus, corpus.at("wrist") & corpus.bears(*GAITS), 16000):
        yield _made(part, body.smoothed(part.clips()), Origin.SMOOTH)
    is_walk = corpus.bears("walking") & ~corpus.of(*_IMPAIRED)
    for part in _drawn(corpus, is_walk & corpus.at("wrist"), 12000):
        clips = body.repaced(part.clips(), 0.68, 0.9)
        clips[::2] = body.smoothed(clips[::2])
        yield _made(part, clips, Origin.STROLL)
    for part in _drawn(corpus, is_walk & corpus.at("chest", "waist", "elsewhere"), 12000):
        yield _made(part, body.repaced(part.clips(2 * MARGIN), 1, 1.2), Origin.BRISK)
    for sites, count in ((("chest", "waist"), 12000), (("thigh", "ankle", "foot"), 6000)):
        for part in _drawn(corpus, corpus.bears("walking") & corpus.at(*sites), count):
            made = _made(part, body.shuffling(part.clips(SAMPLES - MARGIN)), Origin.SHUFFLE)
            yield made.select(made.deviation_m_s2 > _LEAST_DEVIATION_M_S2)


def _simulated(corpus: Corpus) -> Iterator[Corpus]:
    is_calm = corpus.bears("rest") & (corpus.deviation_m_s2 < 0.5)
    for part in _drawn(corpus, is_calm, 40000):
        yield _invented(part, arm.hand_work(len(part)), "wrist", "made_arm")
    for part in _drawn(corpus, is_calm, 24000):
        yield _invented(part, arm.lifting(len(part)), "wrist", "made_lift")
    for site in ("ankle", "foot"):
        for part in _drawn(corpus, is_calm, 4000):
            yield _invented(part, leg.running(len(part), site), site, "running")
    for site, count in (("thigh", 12000), ("ankle", 3000), ("foot", 3000)):
        for part in _drawn(corpus, is_calm, count):
            clips = leg.pedalling(len(part), site)
            clips = vehicles.on_a_road(clips, torch.tensor([False]))
            yield _invented(part, clips, site, "cycling")
    for part in _drawn(corpus, is_calm, 8000):
        yield _invented(part, body.shaken(part.clips(), 2, 5.5), "wrist", "made_shake")
    for part in _drawn(corpus, is_calm, 2000):
        yield _invented(part, body.shaken(part.clips(), 6.5, 9), "wrist", "impossible")
    for site in ("chest", "waist"):
        for part in _drawn(corpus, is_calm, 5000):
            yield _invented(part, body.waddling(part.clips()), site, "walking")
    for part in _drawn(corpus, is_calm, 12000):
        clips = vehicles.on_a_road(body.in_the_saddle(part.clips()), torch.tensor([False]))
        yield _invented(part, clips, "waist", "cycling")
    for part in _drawn(corpus, is_calm, 10000):
        yield _made(part, body.changing_posture(part.clips()), Origin.SIMULATED, kind="made_shift")
    for part in _drawn(corpus, is_calm & ~corpus.at("wrist"), 16000):
        yield _made(part, body.restless(part.clips()), Origin.SIMULATED, kind="made_body")
    is_seated = corpus.bears("rest", "desk") & ((corpus.deviation_m_s2 < 0.7) | corpus.at("wrist"))
    for part in _drawn(corpus, is_seated, 20000):
        yield _made(part, vehicles.in_a_vehicle(part.clips()), Origin.SIMULATED, kind="made_ride")
    # Motion played far too fast has no label, so that the unfamiliar lies apart.
    for part in _drawn(corpus, corpus.deviation_m_s2 > _LEAST_DEVIATION_M_S2, 6000):
        length = LAYOUT.window_samples
        slow = part.clips(((length + 2 * MARGIN) * _TOO_FAST - length) // 2)
        fast = nn.functional.avg_pool1d(slow.mT, 2, stride=_TOO_FAST).mT
        yield _made(part, fast, Origin.SIMULATED, kind="impossible")


def _drawn(corpus: Corpus, among: Tensor, count: int) -> Iterator[Corpus]:
    """In parts, and from small sets more often than their share. None if there are none."""
    if among.any():
        sources = corpus.select(among)
        for part in torch.multinomial(sources.evened(0.3), count, True).split(_CLIPS_AT_ONCE):
            yield sources.select(part)


def _made(
    sources: Corpus, clips: Tensor, origin: Origin, site: str | None = None, kind: str | None = None
) -> Corpus:
    """A window in the middle of each clip. What is not given is as in `sources`."""
    count = len(clips)
    made = replace(
        sources,
        windows=sources.windows.over(clips[:, None], MARGIN),
        site=torch.full((count,), site_number(site)) if site else sources.site,
        origin=torch.full((count,), origin),
        deviation_m_s2=deviation_of(clips[:, MARGIN:-MARGIN]),
    )
    if not kind:
        return made
    accepted = torch.tensor([each == kind for each in KINDS]).expand(count, -1)
    windows, published = replace(made.windows, accepted=accepted), torch.full((count,), NONE)
    stepping = torch.full((count,), float(kind in GAITS))
    return replace(made, windows=windows, published=published, stepping=stepping)


def _invented(like: Corpus, clips: Tensor, site: str, kind: str) -> Corpus:
    """Clips whose motion comes from no set."""
    like = replace(like, data_set=torch.full_like(like.site, NONE))
    return _made(like, clips, Origin.SIMULATED, site, kind)
