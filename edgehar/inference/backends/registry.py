"""The general runtimes by name: which of them work, and how to get one that does not."""

import io
import platform
import sys
from collections.abc import Sequence
from contextlib import redirect_stderr
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType

from edgehar.errors import InputError, MissingExtraError
from edgehar.inference.backends.backend import Backend

RUNTIMES = {"onnx": ("onnxruntime",), "tflite": ("ai_edge_litert", "tflite_runtime")}
"""The packages that can serve each back end, in order of preference."""
BACKENDS = ("native", *RUNTIMES)
_SIGNS_OF_NUMPY_1 = ("compiled using NumPy 1", "numpy.core.multiarray failed to import")
_NEEDS_NUMPY_1 = 'was built for numpy 1. Run pip install "numpy<2".'


def installed_runtime(backend: str) -> str | None:
    return next((package for package in RUNTIMES[backend] if find_spec(package)), None)


def working_backends() -> list[str]:
    return ["native", *(backend for backend in RUNTIMES if not _trouble(backend))]


def check_backend(backend: str | None) -> None:
    if backend is not None and backend not in BACKENDS:
        raise InputError(f"Unknown back end {backend!r}. Use native, onnx or tflite.")


def load(backend: str, content: bytes, providers: Sequence[str] | None) -> Backend:
    if trouble := _trouble(backend):
        has_cure = trouble.endswith(_NEEDS_NUMPY_1)
        raise MissingExtraError(trouble if has_cure else f"{trouble} {_cure(backend)}")
    try:
        runtime: Backend = _module(backend).Runtime(content, providers)
    except SystemError as error:  # tflite-runtime first meets numpy as it opens a model.
        if _tells_of_numpy_1(str(error.__cause__)):
            raise MissingExtraError(f"{installed_runtime(backend)} {_NEEDS_NUMPY_1}") from error
        raise
    return runtime


def _trouble(backend: str) -> str | None:
    package = installed_runtime(backend)
    if not package:
        return f"The {backend} back end is not installed."
    return None if _module_name(backend) in sys.modules else _import_trouble(package, backend)


def _import_trouble(package: str, backend: str) -> str | None:
    """numpy prints why a module does not fit it, with a traceback. The error itself is empty."""
    printed = io.StringIO()
    try:
        with redirect_stderr(printed):
            _module(backend)
    except (ImportError, OSError) as error:
        if _tells_of_numpy_1(f"{printed.getvalue()}{error}"):
            return f"{package} {_NEEDS_NUMPY_1}"
        reason = " ".join((str(error) or printed.getvalue()).split())
        return f"The {backend} back end does not load ({reason})."
    print(printed.getvalue(), end="", file=sys.stderr)
    return None


def _tells_of_numpy_1(text: str) -> bool:
    return any(sign in text for sign in _SIGNS_OF_NUMPY_1)


def _module(backend: str) -> ModuleType:
    return import_module(_module_name(backend))


def _module_name(backend: str) -> str:
    return f"edgehar.inference.backends.{backend}"


def _cure(backend: str) -> str:
    package = installed_runtime(backend)
    if not package:
        return _how_to_install(backend)
    other = next(each for each in RUNTIMES if each != backend)
    cure = f"Install another version of {package}, or use a .{other} model with --backend {other}."
    return cure if installed_runtime(other) else f"{cure} {_how_to_install(other)}"


def _how_to_install(backend: str) -> str:
    is_a_mac = sys.platform == "darwin"
    is_intel_mac = is_a_mac and platform.machine() == "x86_64"
    if backend == "tflite" and _is_32_bit():
        return 'Run pip install tflite-runtime "numpy<2", on Python 3.10 or 3.11.'
    if _is_32_bit():
        return (
            "onnxruntime has no build for 32-bit systems, so use a .tflite model, with "
            f"--backend tflite. {_how_to_install('tflite')}"
        )
    if backend == "tflite" and is_intel_mac:
        return "LiteRT has no build for Intel Macs, so use a .onnx model, with --backend onnx."
    command = {
        "onnx": "Run pip install onnxruntime.",
        "tflite": "Run pip install ai-edge-litert, or install edgehar with its [tflite] extra.",
    }[backend]
    newest = (3, 13) if is_a_mac and backend == "onnx" else (3, 14)
    if sys.version_info[:2] > newest:
        return f"{command} If pip finds no build, use Python {newest[0]}.{newest[1]}."
    return command


def _is_32_bit() -> bool:
    # Not from the machine's name: 32-bit Pi OS runs on a 64-bit kernel.
    return sys.maxsize < 2**32
