"""A network behind the model file's contract."""

import copy

import torch
from torch import Tensor, nn
from torch.nn.utils.fusion import fuse_conv_bn_eval, fuse_linear_bn_eval

from edgehar_exporters.network import Network

INPUTS = ("window", "mask")
OUTPUTS = ("probabilities", "embedding")


class ContractGraph(nn.Module):
    """One window without a batch axis. What lies in a masked slot, even NaN, has no effect."""

    def __init__(self, network: Network) -> None:
        super().__init__()
        self.network = copy.deepcopy(network).cpu().eval().requires_grad_(False)
        _fold_batch_norms(self.network)
        self.eval()

    def forward(self, window: Tensor, mask: Tensor) -> tuple[Tensor, Tensor]:
        window = torch.where(mask[:, None, None] > 0, window, 0.0)
        logits, embedding = self.network(window[None], mask[None])
        return logits[0].softmax(-1), embedding[0] * mask[:, None]


def _fold_batch_norms(network: nn.Module) -> None:
    """Left alone, they split the int8 core, and cost TFLite two transposes each."""
    for layers in [module for module in network.modules() if isinstance(module, nn.Sequential)]:
        for at in range(len(layers) - 1):
            layer, norm = layers[at], layers[at + 1]
            if not (isinstance(norm, nn.BatchNorm1d | nn.BatchNorm2d) and norm.affine):
                continue
            if isinstance(layer, nn.Conv1d | nn.Conv2d):
                layers[at], layers[at + 1] = fuse_conv_bn_eval(layer, norm), nn.Identity()
            elif isinstance(layer, nn.Linear) and layer.out_features == norm.num_features:
                layers[at], layers[at + 1] = fuse_linear_bn_eval(layer, norm), nn.Identity()
