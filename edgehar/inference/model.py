"""A loaded model file."""

import os
from collections.abc import Sequence
from contextlib import suppress
from copy import copy
from functools import cache
from importlib import import_module
from pathlib import Path

import numpy as np

from edgehar.arrays import Floats
from edgehar.core.model import CoreModel, kernels
from edgehar.errors import EdgeharWarning, InputError, MissingExtraError, ModelError
from edgehar.inference.backends import native, registry
from edgehar.inference.backends.backend import Backend
from edgehar.inference.card import METADATA_KEY, Card

SHIPPED_FOLDER = Path(__file__).parents[1] / "models"
LICENSED = "licensed"
"""The shipped build whose training sets all state a licence: its name, and its folder's."""


class Model:
    """A model file, a run's folder or the shipped model. Recognizers and threads may share one.

    The name `licensed` gives the shipped build whose training sets all state a licence.
    `backend` is `native`, `onnx` or `tflite`. By default an ONNX file runs natively if it can, and
    any other on its format's runtime. `providers` are onnxruntime's, in order of preference, or
    with `native` the kernels.
    """

    def __init__(
        self,
        path: str | os.PathLike[str] | None = None,
        *,
        backend: str | None = None,
        providers: Sequence[str] | None = None,
    ) -> None:
        registry.check_backend(backend)
        preferred = backend or ("onnx" if providers else None)
        if name := _shipped_name(path):
            path = SHIPPED_FOLDER / f"{name}.{_suffix(preferred)}"
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"Give the model as a file's path, not as {type(path).__name__}.")
        self.path = _in_run(Path(path), preferred) if Path(path).is_dir() else Path(path)
        """The model file that was loaded."""
        self.name = self.path.name
        """That file's name, without its folder."""
        try:
            content = self.path.read_bytes()
        except OSError as error:
            raise ModelError(
                f"Cannot read the model {self.path}: {error.strerror}. Give a .onnx or .tflite "
                "file, such as the model.onnx that `edgehar train` writes."
            ) from error
        self.backend = "tflite" if content[4:8] == b"TFL3" else "onnx"  # ONNX has no signature.
        """What runs it: `native`, `onnx` or `tflite`."""
        if backend and _suffix(backend) != self.backend:
            raise ModelError(
                f"{self.path} is not in the {_suffix(backend)} format. Leave the back end out, or "
                f"write one with `edgehar export DIR --format {_suffix(backend)}`."
            )
        container = import_module(f"edgehar.inference.backends.{self.backend}_container")
        try:
            card_json = container.metadata(content, METADATA_KEY) or b""
            self.card = Card.from_json(card_json, str(self.path))
            """What the file says about itself, such as its `labels`, `slots` and `rate_hz`."""
            may_be_native = self.backend == "onnx" and preferred in (None, "native")
            self._core = CoreModel(card_json, content if may_be_native else None)
            self._start(content, backend, [providers] if isinstance(providers, str) else providers)
        except (ModelError, MissingExtraError, InputError, EdgeharWarning):
            raise
        except Exception as error:  # The runtimes raise types of their own, which share no base.
            raise ModelError(
                f"{self.path} is damaged, or is not a model file. Copy or export it again. "
                f"({_in_brief(error)})"
            ) from error

    @property
    def provider(self) -> str:
        """What really executes the model, such as a native kernel or one of onnxruntime's."""
        return self._runtime.provider

    @property
    def runtime(self) -> str:
        """The name and version of the library that runs the model."""
        return self._runtime.runtime

    def run(self, window: Floats, mask: Floats) -> tuple[Floats, Floats]:
        """Run the model on one window, and return its probabilities and its embedding.

        `window` is float32 `[slots, samples, channels]`, as `card.shape` says, at the card's rate.
        `mask` is float32 `[slots]`, with 1 for each filled slot. Nothing is resampled or smoothed.
        """
        try:
            return self._run(window, mask)
        except Exception as error:
            shape = list(self.card.shape)
            raise InputError(
                f"The model did not run. Give float32 arrays: window as {shape} and mask as "
                f"{shape[:1]}. ({_in_brief(error)})"
            ) from error

    def novelty(self, embedding: Floats, slots: list[int]) -> float:
        """How unlike the training data a window is. Above 1, it counts as `unknown`.

        `embedding` is what `run` returned, and `slots` are the numbers of the filled slots. The
        result is their mean distance from the training data, divided by the card's threshold.
        """
        if not len(slots):
            return self._core.number("novelty_at_rest")
        return sum(self._core.novelty(embedding[slot]) for slot in slots) / len(slots)

    def _with_card(self, card: Card) -> "Model":
        """The same network, with other thresholds or lessons."""
        changed = copy(self)
        changed.card, changed._core = card, CoreModel(card.to_json(), self._onnx)
        return changed

    def _start(self, content: bytes, backend: str | None, providers: Sequence[str] | None) -> None:
        self._runtime: Backend
        if self._core.has_network:
            self._runtime = runtime = native.Runtime(self._core, self.card, providers)
            self.backend, self._kernel = "native", runtime.kernel
            self._onnx: bytes | None = content
            return
        if backend == "native":
            raise ModelError(
                f"{self.path} does not run natively: only {native.NETWORKS} do. If it is one of "
                "those, export it again. Otherwise leave the back end out."
            )
        self._runtime = registry.load(self.backend, content, providers)
        self._kernel, self._onnx = next(iter(kernels().values())), None
        card = self.card
        window = np.ones(card.shape, np.float32)
        # The commonest mask goes first, since onnxruntime plans its memory by the first call.
        for filled in (1, len(card.slots)):
            mask = (np.arange(len(card.slots)) < filled).astype(np.float32)
            probabilities, embedding = self._run(window, mask)
            if (
                probabilities.shape != (len(card.labels),)
                or embedding.shape != (len(card.slots), self._core.width or embedding.shape[-1])
                or not np.isfinite(probabilities).all()
            ):
                raise ValueError("its output does not match its card")

    def _run(self, window: Floats, mask: Floats) -> tuple[Floats, Floats]:
        if not self._runtime.run_batch:
            return self._runtime.run(window, mask)
        if isinstance(window, list) or isinstance(mask, list):
            window, mask = np.array(window, np.float32), np.array(mask, np.float32)
        if (len(window),) != mask.shape or len(mask) != len(self.card.slots):
            raise ValueError(f"they are {list(window.shape)} and {list(mask.shape)}")
        (slots,) = mask.nonzero()
        answers, embeddings = self._runtime.run_batch(
            window.take(slots, 0), slots.astype(np.int32), mask.take(slots)[None]
        )
        embedding = np.zeros((len(mask), embeddings.shape[1]), np.float32)
        embedding[slots] = embeddings
        return answers[0], embedding

    def _run_frames(
        self, windows: Floats, slots: list[int], frames: list[int]
    ) -> tuple[Floats, Floats]:
        """Each frame's probabilities and each sensor's embedding, from a row for each sensor."""
        members = np.eye(frames[-1] + 1, dtype=np.float32).take(frames, 1)
        if self._runtime.run_batch:
            return self._runtime.run_batch(windows, np.array(slots, np.int32), members)
        answers, embeddings = [], []
        for rows in members > 0:
            window = np.zeros(self.card.shape, np.float32)
            mask, own = np.zeros(len(window), np.float32), np.array(slots)[rows]
            window[own], mask[own] = windows[rows], 1
            probabilities, embedding = self._runtime.run(window, mask)
            answers.append(probabilities)
            embeddings.append(embedding[own])
        return np.array(answers), np.concatenate(embeddings)


def _suffix(backend: str | None) -> str:
    return "tflite" if backend == "tflite" else "onnx"


def _in_run(folder: Path, backend: str | None) -> Path:
    """Of both files, the one that runs fastest here."""
    onnx, tflite = folder / "model.onnx", folder / "model.tflite"
    may_be_tflite = not backend and tflite.exists()
    if may_be_tflite and (registry.installed_runtime("tflite") or not onnx.exists()):
        with suppress(ModelError):
            return Model(onnx, backend="native").path
        return tflite
    path = folder / f"model.{_suffix(backend)}"
    if not path.exists():
        raise ModelError(
            f"The folder {folder} holds no {path.name}. Give a model file, or a run's folder "
            f"after `edgehar export DIR --format {_suffix(backend)}`."
        )
    return path


def _in_brief(error: Exception) -> str:
    return " ".join(str(error).split())[:200]


@cache
def shipped_model(name: str, backend: str = "native") -> Model:
    return Model(SHIPPED_FOLDER / f"{name}.{_suffix(backend)}", backend=backend)


def shipped_detector(model: Model) -> Model:
    """The position detector of the same build and back end as `model`, or else the default one."""
    if SHIPPED_FOLDER not in model.path.parents:
        return shipped_model("position")
    prefix = f"{LICENSED}/" if model.path.parent.name == LICENSED else ""
    return shipped_model(f"{prefix}position", model.backend)


def _shipped_name(model: object) -> str | None:
    """If `model` stands for a shipped build. A user's own file or run of that name comes first."""
    if model is None:
        return "activity"
    is_licensed = str(model) == LICENSED and not Path(LICENSED).exists()
    return f"{LICENSED}/activity" if is_licensed else None


def is_shipped(model: Model) -> bool:
    builds = (shipped_model(name) for name in ("activity", f"{LICENSED}/activity"))
    return any(model.card.weights_id == each.card.weights_id for each in builds)


def open_model(model: str | os.PathLike[str] | Model | None, backend: str | None) -> Model:
    if name := _shipped_name(model):
        return shipped_model(name, backend or "native")
    if not isinstance(model, Model):
        return Model(model, backend=backend)
    if backend not in (None, model.backend):
        raise InputError(f"This Model is loaded on {model.backend}. Leave `backend` out.")
    return model
