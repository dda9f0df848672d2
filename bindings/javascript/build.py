"""Compiles the core to WebAssembly, and puts it and the shipped models beside index.js."""

import shutil
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).parent
ROOT = HERE.parents[1]
sys.path.insert(0, str(ROOT))

from hatch_build import FLAGS, ZIG, sources  # noqa: E402

_CALLS = "load number name init attach detach push flush poll take_warning"
_OPTIONS = [
    *("-target", "wasm32-wasi", "-msimd128", "-mexec-model=reactor", "-s"),
    *("-Wl,-z,stack-size=65536", *(f"-Wl,--export=edgehar_{name}" for name in _CALLS.split())),
]

if __name__ == "__main__":
    subprocess.run([*ZIG, *FLAGS, *_OPTIONS, *sources(), "-o", HERE / "edgehar.wasm"], check=True)
    for name in (
        "edgehar/models/activity.onnx",
        "edgehar/models/position.onnx",
        "LICENSE",
        "NOTICE",
    ):
        shutil.copy(ROOT / name, HERE)
