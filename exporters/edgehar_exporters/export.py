"""Writes a model file, and keeps it only if it answers as the torch model does."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import torch
from torch import Tensor

from edgehar.atomic import replacing
from edgehar.card import Card
from edgehar.errors import EdgeharError
from edgehar.model import Model
from edgehar_exporters.contract import ContractGraph
from edgehar_exporters.network import Network
from edgehar_exporters.onnx_file import write_onnx

_LEAST_AGREEMENT = 0.97
_LARGEST_MEAN_ERROR = 0.03
_TIE = 0.05


class ExportError(EdgeharError):
    """The exported file does not answer as the torch model does."""


@dataclass(frozen=True)
class Parity:
    """The exported file against the torch model, on real windows."""

    size_bytes: int
    windows: int
    agreement: float
    """The share of windows with the same activity. Near-ties in torch may go either way."""
    mean_error: float
    """The mean of each window's largest difference in probability."""

    def __str__(self) -> str:
        return (
            f"{self.size_bytes / 1000:.0f} kB; agrees with torch on {self.agreement:.1%} of "
            f"{self.windows} real windows (mean probability error {self.mean_error:.4f})"
        )


def export(
    network: Network,
    card: Card,
    windows: Tensor,
    masks: Tensor,
    path: Path,
    *,
    format: str = "onnx",
    int8: bool = True,
) -> Parity:
    """`windows` is `[n, slots, samples, channels]` of real data, and `masks` is `[n, slots]`.

    Two thirds of them calibrate the int8 ranges. All of them check the file.
    """
    card = replace(card, precision="int8" if int8 else "float32")
    graph = ContractGraph(network)
    windows, masks = windows.float().cpu().contiguous(), masks.float().cpu().contiguous()
    calibrating = torch.arange(len(windows)) % 3 < 2
    with replacing(path) as partial:
        write_onnx(graph, card, windows[calibrating], masks[calibrating], partial)
        parity = _compare(Model(partial, backend=format), graph, windows, masks)
        if not (parity.agreement >= _LEAST_AGREEMENT and parity.mean_error <= _LARGEST_MEAN_ERROR):
            raise ExportError(
                f"{path} was not written, since it disagrees with the torch model: {parity}. "
                "Train for longer, or export it in float with `edgehar export --float`."
            )
    return parity


def _compare(model: Model, graph: ContractGraph, windows: Tensor, masks: Tensor) -> Parity:
    with torch.no_grad():
        expected = graph.network(windows * masks[..., None, None], masks)[0].softmax(-1).numpy()
    pairs = zip(windows.numpy(), masks.numpy(), strict=True)
    found = np.array([model.run(window, mask)[0] for window, mask in pairs])
    chosen = expected[np.arange(len(found)), found.argmax(axis=1)]
    return Parity(
        size_bytes=model.path.stat().st_size,
        windows=len(windows),
        agreement=float((chosen >= expected.max(axis=1) - _TIE).mean()),
        mean_error=float(np.abs(found - expected).max(axis=1).mean()),
    )
