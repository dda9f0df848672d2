"""The card of a trained network, with the thresholds that the runtime needs."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace

import numpy as np
import torch
from sklearn.cluster import KMeans
from sklearn.metrics import pairwise_distances
from torch import Tensor

from edgehar.arrays import Floats
from edgehar.core.model import CoreModel
from edgehar.inference.card import Card
from edgehar_exporters.network import Network, unit_rows
from edgehar_trainer.networks.answers import answers_of
from edgehar_trainer.runs.folder import Run
from edgehar_trainer.runs.isolation import seeded
from edgehar_trainer.windows.background import background_for
from edgehar_trainer.windows.rest import pauses, shows_rest
from edgehar_trainer.windows.windows import Windows, deviation_of, joined_windows

_HOP_S = 0.5
_PROTOTYPES = 48
_MOST_WINDOWS = 8192
_KNOWN_QUANTILE = 0.99
_STRANGER_MARGIN = 1.2
"""People whom the model never saw lie further from the prototypes than its own do."""
_THRESHOLD_BESIDE_BACKGROUND = 0.7
_BACKGROUND_PROTOTYPES = 32
_NOVELTY_AT_REST = 3.0
"""The runtime smooths novelty, so this also outlasts a gesture between idle windows."""
_ADDED_PROTOTYPES = 24


def card_of(
    run: Run, windows: Windows, sources: Sequence[Mapping[str, str]], earlier: Card | None = None
) -> Card:
    """The card of a user's run. `earlier` is that of the network that it started from."""
    settings = run.settings
    is_extended = earlier and settings.network == "extended"
    credited = earlier.training_data if earlier else []
    card = make_card(
        run.network,
        windows.recorded() if is_extended else windows.select(~pauses(windows)),
        method=settings.method,
        mounting=settings.mounting,
        training_data=[*credited, *(source for source in sources if source not in credited)],
        prototypes=_ADDED_PROTOTYPES if is_extended else _PROTOTYPES,
    )
    if earlier and is_extended:
        prototypes = [*earlier.prototypes, *card.prototypes]
        return replace(
            card, thresholds=earlier.thresholds, prototypes=prototypes, stepping=earlier.stepping
        )
    # A few people's windows lie so close together that anyone else would be `unknown`. With 1 to
    # 8 people of HAPT or WISDM, 99% of the strangers' rightly classified windows lay within this.
    to_strangers = round(0.5 + 0.2 / len(windows.person.unique()), 4)
    least = _THRESHOLD_BESIDE_BACKGROUND if settings.background else to_strangers
    thresholds = {"unknown_distance": max(card.thresholds["unknown_distance"], least)}
    if not shows_rest(windows):
        thresholds["novelty_at_rest"] = _NOVELTY_AT_REST
    if settings.background:
        with seeded(0):
            made = joined_windows([background_for(windows), windows.select(pauses(windows))])
        if len(made):
            points = _typical(_sensor_embeddings(run.network, made), _BACKGROUND_PROTOTYPES)
            card = replace(card, background=points.tolist())
    return replace(card, thresholds=thresholds)


def novelties(card: Card, embeddings: Tensor, windows: Windows) -> Tensor:
    """Each window's, as the runtime has it before smoothing."""
    model = CoreModel(card.to_json())
    each = list(map(model.novelty, unit_rows(embeddings).flatten(0, 1).numpy()))
    moving = windows.mask & (deviation_of(windows.samples()) > model.number("idle_m_s2"))
    mean = (torch.tensor(each).view_as(moving) * moving).sum(1) / moving.sum(1)
    return mean.nan_to_num(card.thresholds.get("novelty_at_rest", 0))


def make_card(
    network: Network,
    windows: Windows,
    *,
    method: str,
    mounting: str,
    training_data: Sequence[Mapping[str, str]],
    prototypes: int = _PROTOTYPES,
) -> Card:
    """`windows` are the source people's: nothing about anyone else may set a threshold."""
    layout = windows.layout
    embeddings = _sensor_embeddings(network, windows)
    points = _typical(embeddings, prototypes)
    novelty_threshold = np.quantile(pairwise_distances(embeddings, points).min(1), _KNOWN_QUANTILE)
    return Card(
        **asdict(layout),
        hop_samples=min(max(round(_HOP_S * layout.rate_hz), 1), layout.window_samples),
        method=method,
        mounting=mounting,
        thresholds={"unknown_distance": round(float(novelty_threshold) * _STRANGER_MARGIN, 4)},
        prototypes=points.tolist(),
        training_data=[dict(source) for source in training_data],
        weights_id=weights_id(network),
    )


def _sensor_embeddings(network: Network, windows: Windows) -> Floats:
    """`[n, width]`: a row for each sensor that is present, in an even sample of the windows."""
    some = windows.select(slice(0, None, -(-len(windows) // _MOST_WINDOWS)))
    embeddings: Floats = unit_rows(answers_of(network, some)[1][some.mask]).numpy()
    return embeddings


def _typical(embeddings: Floats, count: int) -> Floats:
    """To three significant digits of the largest value, which keeps the card small."""
    clusters = min(count, len(np.unique(embeddings, axis=0)))
    points: Floats = KMeans(clusters, n_init=1, random_state=0).fit(embeddings).cluster_centers_
    largest = max(float(np.abs(points).max()), 1e-6)
    return points.astype(float).round(2 - int(np.ceil(np.log10(largest))))


def weights_id(network: Network) -> str:
    digest = hashlib.sha256()
    for tensor in network.state_dict().values():
        digest.update(tensor.cpu().numpy().tobytes())
    return digest.hexdigest()[:16]
