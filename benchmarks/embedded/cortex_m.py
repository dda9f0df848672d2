"""The exported recognizer on an emulated Cortex-M4F: `python -m benchmarks cortex-m`.

It needs Debian's gcc-arm-none-eabi, picolibc-arm-none-eabi and qemu-system-arm, and EDGEHAR_DATA.
"""

import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np

from edgehar.arrays import Floats
from edgehar.cli.main import main

_COMPILER = [
    *("arm-none-eabi-gcc", "-std=c99", "-O2", "-Wall", "-Werror", "-fno-math-errno"),
    *("-mcpu=cortex-m4", "-mfloat-abi=hard", "-mfpu=fpv4-sp-d16", "--specs=picolibc.specs"),
    *("-ffunction-sections", "-fdata-sections"),
]
_MEMORY = {"flash": 0, "flash_size": "1M", "ram": 0x20000000, "ram_size": "256K"}
_LINKING = ["-Wl,--gc-sections", *(f"-Wl,--defsym=__{k}={v}" for k, v in _MEMORY.items())]
_EMULATOR = [
    *("qemu-system-arm", "-M", "mps2-an386", "-nographic", "-nic", "none", "-semihosting"),
    *("-icount", "shift=0", "-kernel"),
]


class Answer(NamedTuple):
    time: float
    activity: str
    steps: int
    instructions: int
    """Of all pushes and polls since the answer before."""


class Firmware:
    """The shipped model for one sensor, built in `folder`."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        main(["export", "--format", "c", "--out", str(folder)])
        self._run(*_COMPILER, "-c", *folder.glob("edgehar_*.c"))
        parts = ["-I.", Path(__file__).with_name("firmware.c"), *folder.glob("*.o"), "-lm"]
        self._run(*_COMPILER, *_LINKING, "--oslib=semihost", "--crt0=hosted", *parts, "-o", "play")
        self._run(*_COMPILER, *_LINKING, "-DSIZE_ONLY", *parts, "-o", "size")
        lines = self._run("arm-none-eabi-size", "-A", "size").splitlines()[2:]
        sizes = {name: int(size) for name, size, *_ in map(str.split, filter(None, lines))}
        self.flash_bytes = sum(sizes.get(name, 0) for name in (".init", ".text", ".data"))
        self.ram_bytes = self._static_bytes = sizes[".data"] + sizes[".bss"]
        """With the deepest stack of any `play` so far."""

    def play(self, rows: Floats) -> list[Answer]:
        """`rows` is `[n, 7]`: time, acceleration and rotation."""
        rows.astype("<f8").tofile(self._folder / "samples.bin")
        said = self._run(*_EMULATOR, "play").splitlines()
        *lines, stack_bytes = (line for line in said if not line.startswith("qemu"))
        self.ram_bytes = max(self.ram_bytes, self._static_bytes + int(stack_bytes))
        cells = (line.split(",") for line in lines)
        return [Answer(float(time), name, int(steps), int(n)) for time, name, steps, n in cells]

    def _run(self, *words: str | Path) -> str:
        return subprocess.check_output(
            words,
            cwd=self._folder,
            stdin=subprocess.DEVNULL,
            stderr=subprocess.STDOUT,
            text=True,
            timeout=600,
        )


def _measure() -> None:
    from benchmarks.speed.report import show
    from edgehar_trainer.recipes.public_sets import read_set

    (series,) = read_set("hapt")[0].sensors
    with tempfile.TemporaryDirectory() as folder:
        firmware = Firmware(Path(folder))
        answers = firmware.play(np.column_stack([series.time, series.values(6)]))[1:]
    millions = np.array([answer.instructions / 1e6 for answer in answers])
    is_stepping = np.diff([answer.steps for answer in answers], prepend=0) > 0
    is_still = np.array([answer.activity == "still" for answer in answers])
    rows = [
        ["", "Cortex-M4F"],
        ["Flash, with both networks and libm", f"{firmware.flash_bytes / 1000:.1f} kB"],
        ["RAM, with the deepest stack", f"{firmware.ram_bytes / 1000:.1f} kB"],
        ["Instructions a prediction on foot, mean", f"{millions[is_stepping].mean():.2f} million"],
        ["The most for any one", f"{millions.max():.2f} million"],
        ["While `still`, mean", f"{millions[is_still].mean():.2f} million"],
    ]
    show("cortex m", rows)


if __name__ == "__main__":
    sys.exit(__doc__) if sys.argv[1:] else _measure()
