"""The shipped network, with a small second head that claims the windows of a user's activities."""

import torch
from torch import Tensor, nn

from edgehar.inference.card import Layout
from edgehar_trainer.networks.voting import VotingNetwork
from edgehar_trainer.settings import Settings

_CLAIM_WIDTH = 64
_INPUT_GAIN = 4.0
_STRONGEST_CLAIM = 12.0
_FIRST_CLAIM = -4.0
LEAST_ODDS = 1e-5


class ExtendedNetwork(VotingNetwork):
    """A label's odds are its share of the vote, plus the strongest claim of any sensor.

    So where nothing is claimed, the answer is the vote's. A still pocket cannot outvote a wrist
    that brushes teeth.
    """

    is_voted: Tensor
    """`[labels]`: 1 for the labels that the first head knows."""

    def __init__(self, layout: Layout, settings: Settings) -> None:
        super().__init__(layout, settings)
        last = nn.Linear(_CLAIM_WIDTH, len(layout.labels))
        nn.init.constant_(last.bias, _FIRST_CLAIM)
        self.claim = nn.Sequential(nn.Linear(self.width, _CLAIM_WIDTH), nn.ReLU(), last)
        self.register_buffer("is_voted", torch.ones(len(layout.labels)))

    def claimed(self, embedding: Tensor) -> Tensor:
        """Each label's odds against the whole vote."""
        # Not `unit_rows`: that is the file's output, which TFLite's quantizer would take over.
        size = ((embedding * embedding).sum(-1, keepdim=True) + 1e-4).sqrt()
        logits: Tensor = self.claim(embedding * _INPUT_GAIN / size)
        return (_STRONGEST_CLAIM * (logits.float() / _STRONGEST_CLAIM).tanh()).exp()

    def votes(self, logits: Tensor) -> Tensor:
        """The first head's probabilities."""
        return (logits + 100 * (self.is_voted - 1)).softmax(-1)

    def combined(self, embedding: Tensor, features: Tensor, members: Tensor) -> Tensor:
        votes = self.votes(super().combined(embedding, features, members))
        claims = (self.claimed(embedding)[..., None, :, :] * members[..., None]).amax(-2)
        return (votes + claims + LEAST_ODDS).log()
