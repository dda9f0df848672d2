"""The networks, by the name that the `network` setting takes."""

from collections.abc import Callable
from typing import cast

from edgehar.card import Layout
from edgehar_trainer.networks.backbone import Backbone
from edgehar_trainer.networks.compact import CompactNetwork
from edgehar_trainer.settings import Settings


def _compact(layout: Layout, settings: Settings) -> Backbone:
    network = CompactNetwork(
        layout, settings.mounting, settings.widths, settings.embedding_width, settings.dropout
    )
    return cast(Backbone, network)


NETWORKS: dict[str, Callable[[Layout, Settings], Backbone]] = {
    "compact": _compact,
}
