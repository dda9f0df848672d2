"""Ways to combine several sensors, on equal terms: `python -m benchmarks fusion`.

Needs EDGEHAR_DATA. Writes benchmarks/results/shipped/fusion.json, which the results page reads.
"""

import json
from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import combinations

import numpy as np
import torch
from torch import Tensor

from benchmarks.provenance import store
from benchmarks.results.scoreboard import FOLDER
from benchmarks.shipped.cross_validation import SEEDS, recipe_of
from benchmarks.shipped.labels import accepted
from benchmarks.shipped.scoring import recordings_of, show_progress
from benchmarks.shipped.together import WORN
from edgehar.labels import EITHER
from edgehar.recordings.series import Recording
from edgehar_devices.positions import SITES, site_of
from edgehar_trainer.methods.aalh import AalhOptions, ImputingNetwork, hybrid_masks
from edgehar_trainer.methods.compact import accepted_loss
from edgehar_trainer.methods.descent import Descent
from edgehar_trainer.networks.voting import VotingNetwork, site_number, weighed
from edgehar_trainer.recipes.corpus import LAYOUT
from edgehar_trainer.recipes.public_sets import ACTIVITIES, TRAINING_SETS
from edgehar_trainer.runs.folder import load_run
from edgehar_trainer.settings import Augmentation, Settings
from edgehar_trainer.windows.batches import Batches, balancing_weights
from edgehar_trainer.windows.windows import Windows, cut_windows

SLOTS = (*SITES, "upper_arm")
_DRAWN = 40_000
_AALH = Settings(steps=1500, batch_size=64, learning_rate=0.004)
Rule = Callable[[Tensor, Tensor], Tensor]
"""Embeddings and a mask give logits."""


def _windows(recordings: Iterable[Recording]) -> Windows:
    def in_our_terms(recording: Recording) -> Recording:
        sensors = []
        for series in recording.sensors:
            names, numbers = np.unique(series.labels, return_inverse=True)
            ours = np.array([EITHER.join(accepted(name)) for name in names], object)
            sensors.append(replace(series, position=site_of(series.position), labels=ours[numbers]))
        return replace(recording, sensors=tuple(sensors))

    return cut_windows(
        map(in_our_terms, recordings), replace(LAYOUT, slots=SLOTS, labels=ACTIVITIES), 20
    )


def _aalh(network: VotingNetwork, windows: Windows, augmentation: Augmentation) -> Rule:
    """Its generators and its head, trained on a fixed encoder with sensors dropped at random."""
    batches = Batches(windows, balancing_weights(windows, 1), windows.person * 0, augmentation)
    with torch.no_grad():
        drawn = (batches.draw(250) for _ in range(_DRAWN // 250))
        parts = [(network.embed(b.window, b.mask), b.mask, b.accepted) for b in drawn]
    embeddings, masks, right = map(torch.cat, zip(*parts, strict=True))
    fresh = VotingNetwork(
        windows.layout,
        Settings(mounting="any", widths=(1,), embedding_width=network.width, dropout=0.1),
    )
    filler, rates = ImputingNetwork(fresh, len(SLOTS)), torch.tensor(AalhOptions().missing_rates)
    descent = Descent(filler, _AALH, torch.device("cpu"))

    def logits(embedding: Tensor, mask: Tensor) -> Tensor:
        return filler.head(filler.complete(embedding, mask).mean(1))

    for descent.step in range(_AALH.steps):
        rows = torch.randint(len(masks), (_AALH.batch_size,))
        found = logits(embeddings[rows].repeat(len(rates), 1, 1), hybrid_masks(masks[rows], rates))
        descent.minimize(accepted_loss(found, right[rows].repeat(len(rates), 1), 0.05).mean())
    filler.eval()
    return logits


def _votes(network: VotingNetwork, *, placed: bool, has_say: bool) -> Rule:
    sites = torch.tensor([site_number(slot if placed else "") for slot in SLOTS])

    def logits(embedding: Tensor, mask: Tensor) -> Tensor:
        features = network.placed(embedding, sites)
        say = network.say(features) * has_say
        return weighed(network.head(features), say, mask[:, None].float())[:, 0]

    return logits


@torch.no_grad()
def _scores(rule: Rule, embedding: Tensor, label: Tensor) -> dict[str, float]:
    scores = {}
    for sites in (each for count in range(1, len(WORN) + 1) for each in combinations(WORN, count)):
        mask = torch.tensor([float(slot in sites) for slot in SLOTS]).expand(len(label), -1)
        is_right = (rule(embedding, mask).argmax(1) == label).float()
        shares = torch.stack([is_right[label == gait].mean() for gait in label.unique()])
        scores[" ".join(sites)] = round(100 * float(shares.mean()), 2)
    return scores


if __name__ == "__main__":
    show_progress()
    test = _windows(recordings_of("realworld"))
    test = test.select(test.mask[:, [SLOTS.index(site) for site in WORN]].all(1))
    source = _windows(recording for name in TRAINING_SETS for recording in recordings_of(name))
    results: dict[str, list[dict[str, float]]] = {}
    for seed in SEEDS:
        torch.manual_seed(seed)
        run = load_run(recipe_of("shipped", seed).trained("activity"))
        assert isinstance(run.network, VotingNetwork)
        rules = {
            "The plain mean": _votes(run.network, placed=False, has_say=False),
            "The mean, with positions": _votes(run.network, placed=True, has_say=False),
            "Shipped: each sensor weighs its own vote": _votes(
                run.network, placed=True, has_say=True
            ),
            "AALH fills in the missing": _aalh(run.network, source, run.settings.augmentation),
        }
        with torch.no_grad():
            embedded = run.network.embed(test.samples(), test.mask.float())
        for name, each in rules.items():
            results.setdefault(name, []).append(_scores(each, embedded, test.label))
    store(
        FOLDER / "fusion.json",
        json.dumps(results).replace('], "', '],\n"') + "\n",
        (*TRAINING_SETS, "realworld"),
    )
