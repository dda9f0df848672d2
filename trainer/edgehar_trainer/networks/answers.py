"""A torch network's answers to many windows."""

import torch
from torch import Tensor

from edgehar_exporters.network import Network
from edgehar_trainer.windows.windows import Windows

_CHUNK = 128


@torch.no_grad()
def answers_of(network: Network, windows: Windows) -> tuple[Tensor, Tensor]:
    """Logits and embeddings, in eval mode. The network and the windows must be on one device."""
    was_training = network.training
    network.eval()
    answers = (network(chunk.samples(), chunk.mask.float()) for chunk in windows.chunks(_CHUNK))
    logits, embeddings = zip(*answers, strict=True)
    network.train(was_training)
    return torch.cat(logits), torch.cat(embeddings)


def logits_of(network: Network, windows: Windows) -> Tensor:
    return answers_of(network, windows)[0]


def accuracy_of(network: Network, windows: Windows) -> float:
    answers = logits_of(network, windows).argmax(1, keepdim=True)
    return float(windows.accepted.gather(1, answers).float().mean())
