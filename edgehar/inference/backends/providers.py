"""onnxruntime's execution providers: their names, and where to get one that is missing."""

from collections.abc import Sequence
from pathlib import Path

from edgehar.errors import EdgeharError, MissingExtraError, ModelError, warn

_SUFFIX = "ExecutionProvider"
CPU = f"CPU{_SUFFIX}"

_JETSON_RELEASE = Path("/etc/nv_tegra_release")
_PACKAGES = {
    "cuda": "onnxruntime-gpu",
    "tensorrt": "onnxruntime-gpu",
    "openvino": "onnxruntime-openvino",
    "dml": "onnxruntime-directml",
    "qnn": "onnxruntime-qnn",
}
_FLOAT_FOR_TENSORRT = (
    "TensorRT cannot run this int8 model, since it takes no unsigned values and no zero point. "
    "Write a float one with `edgehar export DIR --float --out float.onnx`, where DIR is the run's "
    "folder or the word shipped, and give that as the model."
)


def chosen_providers(names: Sequence[str], available: Sequence[str], is_int8: bool) -> list[str]:
    """The full names of those that can serve. `cuda` is short for `CUDAExecutionProvider`."""
    installed = {_short(provider): provider for provider in available}
    chosen: list[str] = []
    problems: list[EdgeharError] = []
    for name in names:
        # NVIDIA's provider for RTX cards is TensorRT as well.
        unfit = _FLOAT_FOR_TENSORRT if is_int8 and "tensorrt" in _short(name) else ""
        if _short(name) not in installed:
            lack = f"This onnxruntime has no provider {name!r}, only {', '.join(installed)}."
            problems.append(MissingExtraError(f"{lack} {_cure(_short(name))} {unfit}".strip()))
        elif unfit:
            problems.append(ModelError(unfit))
        else:
            chosen.append(installed[_short(name)])
    if not chosen:
        raise problems[0]
    for problem in problems:
        warn(str(problem))
    return list(dict.fromkeys(chosen))


def _short(name: str) -> str:
    return name.lower().removesuffix(_SUFFIX.lower())


def _cure(provider: str) -> str:
    if provider not in _PACKAGES:
        return "Choose one of those, or pip install a build of onnxruntime that has it."
    command = f"Run pip uninstall onnxruntime, then pip install {_PACKAGES[provider]}"
    if _PACKAGES[provider] == "onnxruntime-gpu" and _JETSON_RELEASE.exists():
        return f'{command} "numpy<2", with the --index-url of NVIDIA\'s wheels for your JetPack.'
    return f"{command}."
