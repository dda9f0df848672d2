"""The networks, by the name that the `network` setting takes."""

from collections.abc import Callable

from edgehar.inference.card import Layout
from edgehar_trainer.networks.backbone import Backbone
from edgehar_trainer.networks.compact import CompactNetwork
from edgehar_trainer.networks.convnet import ConvNet
from edgehar_trainer.networks.deepsense import DeepSense
from edgehar_trainer.networks.extended import ExtendedNetwork
from edgehar_trainer.networks.voting import VotingNetwork
from edgehar_trainer.settings import Settings

NETWORKS: dict[str, Callable[[Layout, Settings], Backbone]] = {
    "compact": CompactNetwork,
    "voting": VotingNetwork,
    "extended": ExtendedNetwork,
    "convnet": ConvNet,
    "deepsense": DeepSense,
}
