"""The general runtimes by name: which of them work, and how to get one that does not."""

import io
import platform
import sys
from collections.abc import Sequence
from contextlib import redirect_stderr, suppress
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType

from edgehar.errors import InputError, MissingExtraError
from edgehar.inference.backends.backend import Backend

RUNTIMES = {"onnx": ("onnxruntime",), "tflite": ("ai_edge_litert", "tflite_runtime")}
"""The packages that can serve each back end, in order of preference."""
BACKENDS = ("native", *RUNTIMES)
_SIGNS_OF_NUMPY_1 = ("compiled using NumPy 1", "numpy.core.multiarray failed to import")


def installed_runtime(backend: str) -> str | None:
    return next((package for package in RUNTIMES[backend] if find_spec(package)), None)


def working_backends() -> list[str]:
    working = ["native"]
    for backend in RUNTIMES:
        with suppress(MissingExtraError):
            _imported(backend)
            working.append(backend)
    return working


def check_backend(backend: str | None) -> None:
    if backend is not None and backend not in BACKENDS:
        raise InputError(f"Unknown back end {backend!r}. Use native, onnx or tflite.")


def load(backend: str, content: bytes, providers: Sequence[str] | None) -> Backend:
    try:
        runtime: Backend = _imported(backend).Runtime(content, providers)
    except SystemError as error:  # tflite-runtime first meets numpy as it opens a model.
        _check_numpy(backend, str(error.__cause__))
        raise
    return runtime


def _imported(backend: str) -> ModuleType:
    if not (package := installed_runtime(backend)):
        cure = _how_to_install(backend)
        raise MissingExtraError(f"The {backend} back end is not installed. {cure}")
    if module := sys.modules.get(name := f"{__package__}.{backend}"):
        return module
    # numpy prints why a module does not fit it, with a traceback. The error itself is empty.
    try:
        with redirect_stderr(printed := io.StringIO()):
            module = import_module(name)
    except (ImportError, OSError) as error:
        _check_numpy(backend, f"{printed.getvalue()}{error}")
        reason = " ".join((str(error) or printed.getvalue()).split())
        other = next(each for each in RUNTIMES if each != backend)
        raise MissingExtraError(
            f"The {backend} back end does not load ({reason}). Install another version of "
            f"{package}, or use a .{other} model with --backend {other}."
            + ("" if installed_runtime(other) else f" {_how_to_install(other)}")
        ) from None
    print(printed.getvalue(), end="", file=sys.stderr)
    return module


def _check_numpy(backend: str, complaint: str) -> None:
    if any(sign in complaint for sign in _SIGNS_OF_NUMPY_1):
        raise MissingExtraError(
            f'{installed_runtime(backend)} was built for numpy 1. Run pip install "numpy<2".'
        ) from None


def _how_to_install(backend: str) -> str:
    is_a_mac = sys.platform == "darwin"
    if sys.maxsize < 2**32:  # Not from the machine's name: 32-bit Pi OS runs on a 64-bit kernel.
        if backend == "tflite":
            return 'Run pip install tflite-runtime "numpy<2", on Python 3.10 or 3.11.'
        return (
            "onnxruntime has no build for 32-bit systems, so use a .tflite model, with "
            f"--backend tflite. {_how_to_install('tflite')}"
        )
    if backend == "tflite" and is_a_mac and platform.machine() == "x86_64":
        return "LiteRT has no build for Intel Macs, so use a .onnx model, with --backend onnx."
    command = {
        "onnx": "Run pip install onnxruntime.",
        "tflite": "Run pip install ai-edge-litert, or install edgehar with its [tflite] extra.",
    }[backend]
    newest = (3, 13) if is_a_mac and backend == "onnx" else (3, 14)
    if sys.version_info[:2] > newest:
        return f"{command} If pip finds no build, use Python {newest[0]}.{newest[1]}."
    return command
