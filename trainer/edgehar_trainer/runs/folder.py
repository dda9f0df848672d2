"""A run folder: settings, checkpoint, card, example windows and the model file."""

import os
import re
from dataclasses import dataclass
from pathlib import Path

import safetensors.torch
import torch
from safetensors import SafetensorError
from torch import Tensor

from edgehar.atomic import write_atomically
from edgehar.errors import InputError, ModelError
from edgehar.inference.card import Card, Layout
from edgehar_trainer.methods.registry import build_method
from edgehar_trainer.networks.backbone import Backbone
from edgehar_trainer.runs.checkpoint import CHECKPOINT_FILE, FORMAT_VERSION, Checkpoint
from edgehar_trainer.runs.settings_file import Table, merged, to_table, to_toml
from edgehar_trainer.settings import Settings
from edgehar_trainer.windows.batches import balancing_weights
from edgehar_trainer.windows.windows import Windows

SETTINGS_FILE = "settings.toml"
CARD_FILE = "card.json"
EXAMPLES_FILE = "examples.safetensors"
MODEL_FILE = "model.onnx"
ADAPTATION_FILE = "adaptation.json"
EMBEDDINGS_FILE = "embeddings.png"
SCORE_FILE = "score.json"
LOSS_FILE = "loss.csv"
LOSS_CURVE_FILE = "loss.png"
_EXAMPLES = 400
_WRITERS_OWN = re.compile(r"\..*\.(partial.*|lock)")
_OURS = b"# Written by edgehar. To train like this again, pass this file to --settings.\n"


@dataclass(frozen=True)
class Run:
    settings: Settings
    layout: Layout
    network: Backbone
    """On the CPU, in eval mode."""
    domain_count: int
    """The shape of some networks depends on it."""
    losses: Tensor
    """Each step's."""


def load_run(folder: Path, layout: Layout | None = None) -> Run:
    """The `voting` network's weights serve any slots, which `layout` may then give."""
    saved = Checkpoint.load(folder)
    layout = layout or saved.layout
    if not saved.is_finished:
        raise ModelError(
            f"The run in {folder} stopped at step {saved.step} of {saved.settings.steps}. "
            "Repeat its `edgehar train` command to finish it."
        )
    with torch.random.fork_rng(devices=[]):
        network = build_method(saved.settings, layout, saved.domain_count).network
    try:
        network.load_state_dict(saved.tensors["network"])
    except RuntimeError as error:
        raise ModelError(
            f"The weights in {folder} do not fit the network that its settings name. Train again."
        ) from error
    return Run(saved.settings, layout, network.eval(), saved.domain_count, saved.losses)


def save_run(run: Run, folder: Path, data_id: str = "") -> None:
    """Write the checkpoint of a finished run."""
    tensors = {"network": run.network.state_dict(), "log": {"losses": run.losses}}
    steps = run.settings.steps
    save_settings(run.settings, folder)
    Checkpoint(run.settings, run.layout, run.domain_count, steps, data_id, tensors).save(folder)


def save_for_export(folder: Path, card: Card, windows: Windows) -> None:
    """Keep the card and some of `windows`, so that the folder alone is enough to export from."""
    seeded, count = torch.Generator().manual_seed(0), min(len(windows), _EXAMPLES)
    drawn = torch.multinomial(balancing_weights(windows, 0.5), count, generator=seeded)
    chosen = windows.select(drawn)
    examples = {"windows": chosen.samples(), "masks": chosen.mask.float()}
    write_atomically(folder / EXAMPLES_FILE, safetensors.torch.save(examples))
    write_atomically(folder / CARD_FILE, card.to_json())


def load_for_export(folder: Path) -> tuple[Card, Tensor, Tensor]:
    """The card, the example windows and their float masks."""
    try:
        card = Card.from_json((folder / CARD_FILE).read_bytes(), str(folder / CARD_FILE))
        examples = safetensors.torch.load((folder / EXAMPLES_FILE).read_bytes())
        return card, examples["windows"], examples["masks"]
    except (FileNotFoundError, SafetensorError, KeyError) as error:
        raise ModelError(
            f"{folder} lacks a sound {CARD_FILE} and {EXAMPLES_FILE}. "
            "Repeat its `edgehar train` command with --resume to write them again."
        ) from error


def deploy(run: Run, card: Card, windows: Windows, folder: Path) -> Path:
    """Write the card, the examples and the int8 ONNX file, from source people's windows."""
    from edgehar_exporters.export import export

    save_for_export(folder, card, windows)
    export(run.network, *load_for_export(folder), folder / MODEL_FILE)
    return folder / MODEL_FILE


def check_folder(folder: Path, *, resume: bool = False, overwrite: bool = False) -> None:
    """Raise if writing a run to `folder` would touch what the user did not ask to lose."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not nearest.is_dir():
        raise InputError(f"{nearest} is a file, and --out needs a folder. Choose another name.")
    if not os.access(nearest, os.W_OK):
        raise InputError(f"Cannot write in {nearest}. Choose another folder for --out.")
    names = names_in(folder)
    if overwrite or not names:
        return
    if CHECKPOINT_FILE in names and (resume or MODEL_FILE not in names):
        return
    if names == {SETTINGS_FILE} and (folder / SETTINGS_FILE).read_bytes().startswith(_OURS):
        return
    raise InputError(
        f"{folder} already exists and is not empty. Choose another folder, or pass --overwrite. "
        "To finish or score the run that is there, pass --resume."
    )


def names_in(folder: Path) -> set[str]:
    """Without locks and unfinished files."""
    return {path.name for path in folder.glob("*") if not _WRITERS_OWN.fullmatch(path.name)}


def with_saved_settings(given: Table, folder: Path, resume: bool) -> Table:
    """A run from before today's defaults goes on with its own, even without `resume`."""
    saved = Checkpoint.load(folder) if (folder / CHECKPOINT_FILE).exists() else None
    if saved and (resume or saved.format_version < FORMAT_VERSION):
        return merged(to_table(saved.settings), given)
    return given


def save_settings(settings: Settings, folder: Path) -> None:
    write_atomically(folder / SETTINGS_FILE, _OURS + to_toml(settings).encode())
