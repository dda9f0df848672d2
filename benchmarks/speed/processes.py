"""The CPU time and memory of whole processes."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

from benchmarks.paths import ROOT
from benchmarks.speed.report import KEPT

# As a user's install runs: from compiled modules, and with buffered output.
_ENVIRONMENT = os.environ | {
    "OPENBLAS_NUM_THREADS": "1",
    "OMP_NUM_THREADS": "1",
    "PYTHONDONTWRITEBYTECODE": "",
    "PYTHONPYCACHEPREFIX": str(KEPT.absolute() / "bytecode"),
    "PYTHONSAFEPATH": "1",
    "PYTHONUNBUFFERED": "",
}
_WITH_PEAK_MEMORY = """
import sys
from edgehar.bench.memory import peak_memory_mb
from edgehar.cli.main import program
status = program()
print(peak_memory_mb(), file=sys.stderr)
sys.exit(status)
"""


class Cost(NamedTuple):
    cpu_s: float
    """Other work on the machine disturbs it less than the clock's time."""
    last_message: str


def python(*words: str | Path, program: str = sys.executable) -> Cost:
    paths = os.pathsep.join(map(str, (ROOT, ROOT / "devices")))
    with tempfile.TemporaryFile("w+") as messages:
        child = subprocess.Popen(
            [program, *words],
            stdout=subprocess.DEVNULL,
            stderr=messages,
            env=_ENVIRONMENT | {"PYTHONPATH": paths},
        )
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = status
        messages.seek(0)
        said = messages.read()
    if status:
        sys.exit(said)
    return Cost(usage.ru_utime + usage.ru_stime, said.rstrip().rpartition("\n")[2])


def edgehar(*words: str | Path) -> tuple[float, float]:
    """A command's CPU seconds and peak megabytes."""
    cpu_s, peak_mb = python("-c", _WITH_PEAK_MEMORY, *words)
    return cpu_s, float(peak_mb)
