"""Writes a model file, and keeps it only if it answers as the torch model does."""

import copy
from dataclasses import dataclass, replace
from importlib import import_module
from pathlib import Path

import numpy as np
import torch
from torch import Tensor

from edgehar.atomic import replacing
from edgehar.errors import EdgeharError, ModelError, check_choice, require_extra
from edgehar.inference.card import Card
from edgehar.inference.model import Model
from edgehar_exporters.converter_logs import converter_logs_hidden
from edgehar_exporters.folding import folded
from edgehar_exporters.network import Network, SensorwiseNetwork

_NEEDS = {
    "onnx": ("train", "onnx", "onnxscript", "onnxruntime"),
    "tflite": ("all", "litert_torch", "ai_edge_quantizer"),
}
"""Each format's extra, and its modules. The format's writer is `write` in `<format>_file`."""
_LEAST_AGREEMENT = 0.97
_LARGEST_MEAN_ERROR = 0.03
_TIE = 0.05
_OTHER_FORMAT = "Try the other format, or the default network."


class ExportError(EdgeharError):
    """The network does not convert, or its file does not answer as the torch model does."""


@dataclass(frozen=True)
class Parity:
    """The exported file against the torch model."""

    size_bytes: int
    windows: int
    agreement: float
    """The share of windows with the same activity. Near-ties in torch may go either way."""
    mean_error: float
    """The mean of each window's largest difference in probability."""
    source: str = "real"
    """Or `simulated`, where the network has no recordings to be checked on."""

    def __str__(self) -> str:
        return (
            f"{self.size_bytes / 1000:.0f} kB; agrees with torch on {self.agreement:.1%} of "
            f"{self.windows} {self.source} windows (mean probability error {self.mean_error:.4f})"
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
    check_choice("format", format, _NEEDS)
    extra, *modules = _NEEDS[format]
    require_extra(extra, f"Exporting to {format}", *modules)
    card = replace(card, precision="int8" if int8 else "float32")
    network = copy.deepcopy(network).cpu().eval()
    masks = (masks > 0).float().cpu()
    windows = torch.where(masks[..., None, None] > 0, windows.float().cpu(), 0).contiguous()
    calibrating = torch.arange(len(windows)) % 3 < 2
    with replacing(path) as partial:
        _write(format, folded(network), card, windows[calibrating], masks[calibrating], partial)
        parity = _compare(partial, network, windows, masks)
        if not (parity.agreement >= _LEAST_AGREEMENT and parity.mean_error <= _LARGEST_MEAN_ERROR):
            raise ExportError(
                f"{path} was not written, since it disagrees with the torch model: {parity}. "
                + ("Train for longer, or use `edgehar export --float`." if int8 else _OTHER_FORMAT)
            )
    return parity


def _write(
    format: str, network: Network, card: Card, windows: Tensor, masks: Tensor, path: Path
) -> None:
    try:
        with converter_logs_hidden():
            writer = import_module(f"edgehar_exporters.{format}_file")
            writer.write(network, card, windows, masks, path)
    except OSError:
        raise
    except Exception as error:
        # The converters raise types of their own, which share no base.
        reason = " ".join(str(error).split())[:300]
        raise ExportError(
            f"The network does not convert to {format} ({reason}). {_OTHER_FORMAT}"
        ) from error


def _compare(path: Path, network: Network, windows: Tensor, masks: Tensor) -> Parity:
    """On each back end that runs it. A lone sensor may be treated apart, so it is a case too."""
    try:
        models = [Model(path)]
        models += [Model(path, backend="onnx")] if models[0].backend == "native" else []
    except ModelError as error:
        raise ExportError(
            f"The converter wrote a file that does not run ({error.__cause__}). {_OTHER_FORMAT}"
        ) from error
    cases = [masks]
    if isinstance(network, SensorwiseNetwork) and masks.sum(1).max() > 1:
        in_turn = (torch.arange(len(masks)) % masks.sum(1).clamp(min=1))[:, None] + 1
        cases.append(masks * (masks.cumsum(1) == in_turn))
    agreements, errors = np.transpose(
        [_parity(model, network, windows, case) for model in models for case in cases]
    )
    return Parity(path.stat().st_size, len(windows), float(agreements.min()), float(errors.max()))


def _parity(model: Model, network: Network, windows: Tensor, masks: Tensor) -> tuple[float, float]:
    with torch.no_grad():
        expected = network(windows * masks[..., None, None], masks)[0].softmax(-1).numpy()
    pairs = zip(windows.numpy(), masks.numpy(), strict=True)
    found = np.array([model.run(window, mask)[0] for window, mask in pairs])
    chosen = expected[np.arange(len(found)), found.argmax(axis=1)]
    agreement = (chosen >= expected.max(axis=1) - _TIE).mean()
    return float(agreement), float(np.abs(found - expected).max(axis=1).mean())
