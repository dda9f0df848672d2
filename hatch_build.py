"""Compiles edgehar/core into the library that the package loads. pip runs this as it builds.

`python hatch_build.py` does the same in a checkout. With EDGEHAR_TARGET set to one of `TARGETS`,
the wheel is for that platform.
"""

import os
import shlex
import subprocess
import sys
import sysconfig
import tempfile
from functools import cache
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

CORE = Path(__file__).parent / "edgehar" / "core"
TARGETS = {
    "manylinux2014_x86_64": "x86_64-linux-gnu.2.17",
    "manylinux2014_aarch64": "aarch64-linux-gnu.2.17",
    "manylinux2014_armv7l": "arm-linux-gnueabihf.2.17 -mcpu=cortex_a7",
    "macosx_11_0_arm64": "aarch64-macos.11.0",
    "macosx_11_0_x86_64": "x86_64-macos.11.0",
    "win_amd64": "x86_64-windows-gnu",
}
ZIG = [sys.executable, "-m", "ziglang", "cc"]
# Fused operations would round otherwise on one processor than on the next.
FLAGS = ["-std=c99", "-O3", "-ffp-contract=off", "-fno-math-errno", "-fno-trapping-math"]


def sources() -> list[Path]:
    return sorted(CORE.rglob("*.c"))


@cache
def system_compiler() -> list[str] | None:
    """It is tried out, since a Mac has a `cc` that only offers to install one."""
    compiler = shlex.split(os.environ.get("CC", "cc"), posix=os.name != "nt")
    with tempfile.TemporaryDirectory() as folder:
        trial = [*compiler, "-shared", "-fPIC", CORE / "numbers.c", "-o", Path(folder, "trial")]
        try:
            return None if subprocess.run(trial, capture_output=True).returncode else compiler
        except OSError:
            return None


def build(folder: Path, platform: str | None = None) -> Path:
    """For a platform of `TARGETS`, or else for this computer."""
    if platform:
        compiler = [*ZIG, "-target", *TARGETS[platform].split()]
    elif system := system_compiler():
        compiler = [*system, *(["-mfpu=neon"] if _needs_neon_flag(system) else [])]
    else:  # Zig would tune for this very processor, and the wheel may be copied to another.
        compiler = [*ZIG, "-mcpu=baseline"]
    is_windows = platform.startswith("win") if platform else sys.platform == "win32"
    public = "dllexport" if is_windows else 'visibility("default")'
    library = folder / ("edgehar.dll" if is_windows else "libedgehar.so")
    options = ["-shared", "-fPIC", "-s", "-fvisibility=hidden"]
    options += [f"-DEDGEHAR_API=__attribute__(({public}))"]
    # A running program may have the old file mapped, so that one is replaced and not overwritten.
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        new = Path(scratch, library.name)
        subprocess.run([*compiler, *FLAGS, *options, *sources(), "-lm", "-o", new], check=True)
        return new.replace(library)


def _needs_neon_flag(compiler: list[str]) -> bool:
    """A compiler for 32-bit ARM leaves NEON out, since the first Raspberry Pis have none."""
    machine = subprocess.run([*compiler, "-dumpmachine"], capture_output=True, text=True).stdout
    cpu = Path("/proc/cpuinfo")
    return machine.startswith("arm-") and cpu.exists() and " neon" in cpu.read_text()


class CoreHook(BuildHookInterface[Any]):
    def dependencies(self) -> list[str]:
        return [] if system_compiler() and not os.environ.get("EDGEHAR_TARGET") else ["ziglang"]

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        platform = os.environ.get("EDGEHAR_TARGET")
        self._scratch = tempfile.TemporaryDirectory()
        if version == "editable":
            build(CORE)
            return
        library = build(Path(self._scratch.name), platform)
        own = sysconfig.get_platform().replace("-", "_").replace(".", "_")
        build_data["force_include"][str(library)] = f"edgehar/core/{library.name}"
        build_data.update(pure_python=False, tag=f"py3-none-{platform or own}")

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self._scratch.cleanup()


if __name__ == "__main__":
    build(CORE)
