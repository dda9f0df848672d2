"""Writing to a folder: one command at a time, and the old run stays until the new one is done."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from edgehar.atomic import locked
from edgehar.errors import InputError, warn
from edgehar.inference.backends.registry import RUNTIMES
from edgehar_trainer.runs import folder as run
from edgehar_trainer.runs.checkpoint import CHECKPOINT_FILE

_EXPORTS = [
    f"model{slots}{precision}.{format}"
    for slots in ("", ".one-sensor")
    for precision in ("", ".float")
    for format in RUNTIMES
]
_BESIDE_THE_MODEL = (
    *(name for name in _EXPORTS if name != run.MODEL_FILE),
    *(run.ADAPTATION_FILE, run.EMBEDDINGS_FILE, run.SCORE_FILE, run.LOSS_FILE, run.LOSS_CURVE_FILE),
    *(CHECKPOINT_FILE, run.CARD_FILE, run.EXAMPLES_FILE, run.SETTINGS_FILE),
)


@contextmanager
def locked_folder(folder: Path) -> Iterator[None]:
    """Make `folder`, and keep other commands from writing in it during the block."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"Cannot make the folder {folder}: {error.strerror}. Choose another for --out."
        ) from error
    # A lock lies beside what it covers, and that place may be read-only, as for a mounted volume.
    is_beside = os.access(folder.resolve().parent, os.W_OK)
    with locked(folder if is_beside else folder / CHECKPOINT_FILE):
        yield


@contextmanager
def replacing_run(folder: Path, run_id: str = "") -> Iterator[Path]:
    """Yield a folder to write a run in. It replaces the run in `folder` if the block succeeds.

    The caller holds the lock. What an interrupted block left is yielded again for its `run_id`.
    Files move one by one, since `folder` may hold the user's own, or be a mount point. It always
    has a model file, and no file of another run than that model's.
    """
    partial = folder / f".run-{run_id}.partial"
    for left in folder.glob(".run-*.partial"):
        if left != partial or not run_id:
            shutil.rmtree(left)
    partial.mkdir(exist_ok=True)
    try:
        yield partial
    except Exception:
        shutil.rmtree(partial)
        raise
    for name in _BESIDE_THE_MODEL:
        (folder / name).unlink(missing_ok=True)
    for name in (run.MODEL_FILE, *_BESIDE_THE_MODEL):
        if (partial / name).exists():
            (partial / name).replace(folder / name)
    shutil.rmtree(partial)
    models = {path.name for format in RUNTIMES for path in folder.glob(f"[!.]*.{format}")}
    if kept := sorted(models - {run.MODEL_FILE}):
        warn(f"{folder} still holds {', '.join(kept)}, which this run did not make.")
