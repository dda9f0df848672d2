"""Folds batch norms into their neighbours. Left alone, they would split the int8 layers."""

import copy

import torch
from torch import nn
from torch.nn.utils.fusion import fuse_conv_bn_eval, fuse_linear_bn_eval

from edgehar_exporters.network import Network


def folded(network: Network) -> Network:
    """A copy of a network in eval mode. A norm is folded where it shares an `nn.Sequential`."""
    network = copy.deepcopy(network).requires_grad_(False)
    for layers in [module for module in network.modules() if isinstance(module, nn.Sequential)]:
        for at in range(len(layers) - 1):
            if merged := _merged(layers[at], layers[at + 1]):
                layers[at], layers[at + 1] = merged, nn.Identity()
    return network.requires_grad_(False)


def _merged(first: nn.Module, second: nn.Module) -> nn.Module | None:
    if isinstance(second, nn.BatchNorm1d | nn.BatchNorm2d) and second.affine:
        if isinstance(first, nn.Conv1d | nn.Conv2d):
            return fuse_conv_bn_eval(first, second)
        if isinstance(first, nn.Linear) and first.out_features == second.num_features:
            return fuse_linear_bn_eval(first, second)
    if (
        isinstance(first, nn.BatchNorm1d)
        and isinstance(second, nn.Linear)
        and first.num_features == second.in_features
    ):
        shift = first(torch.zeros(1, first.num_features))[0]
        scale = first(torch.ones(1, first.num_features))[0] - shift
        second.bias = nn.Parameter(second(shift))
        second.weight = nn.Parameter(second.weight * scale)
        return second
    return None
