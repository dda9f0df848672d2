"""Fuzzes the core under AddressSanitizer and UBSan: `python -m tests.core.fuzz SECONDS`."""

import random
import shutil
import subprocess
import sys
from pathlib import Path

import edgehar
from hatch_build import CORE, FLAGS, sources

HERE = Path(__file__).parent
TARGETS = ("push", "load")
CHECKED = [
    *FLAGS,
    *("-O1", "-g", "-fsanitize=address,undefined,float-cast-overflow"),
    "-fno-sanitize-recover=all",
]


def build(folder):
    """Writes each target's program, and a folder with its first inputs."""
    flags = ["clang", *CHECKED, "-fsanitize=fuzzer", "-DEH_GUARDED", f"-I{CORE}"]
    # Tracing the arithmetic's comparisons would take most of the time, and guide nothing.
    for fast in (True, False):
        own = [path for path in sources() if (path.parent == CORE) == fast]
        quiet = ["-fno-sanitize-coverage=trace-cmp"] * fast
        subprocess.run([*flags, *quiet, "-c", *own], cwd=folder, check=True)
    for target in TARGETS:
        parts = [HERE / f"fuzz_{target}.c", *folder.glob("*.o")]
        subprocess.run([*flags, *parts, "-lm", "-o", folder / f"fuzz_{target}"], check=True)
        (folder / target).mkdir(exist_ok=True)
    for path in (HERE / "models").glob("*.onnx"):
        shutil.copy(path, folder / "load")
        (folder / "load" / f"{path.stem}.json").write_text(edgehar.Model(path).card.to_json())
    for seed in range(60):
        (folder / "push" / str(seed)).write_bytes(random.Random(seed).randbytes(120))


def fuzz(folder, target, *options, **more):
    words = [
        folder / f"fuzz_{target}",
        folder / target,
        f"-artifact_prefix={folder}/",
        "-timeout=60",
        "-rss_limit_mb=0",  # Linux would count the peak of the process that starts it.
    ]
    return subprocess.run([*words, *options], cwd=HERE / "models", text=True, **more)


if __name__ == "__main__":
    kept = Path("build/fuzz").absolute()
    kept.mkdir(parents=True, exist_ok=True)
    build(kept)
    for name in TARGETS:
        fuzz(kept, name, f"-max_total_time={sys.argv[1]}", check=True)
