"""Rebuilds the shipped models. `make models` runs it; `make models ARGS=--help` tells more."""

import argparse
import logging
import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import torch
from torch import Tensor

import edgehar_exporters
from edgehar.atomic import write_atomically
from edgehar.errors import EdgeharError
from edgehar.inference.card import Card, any_slots
from edgehar.inference.model import LICENSED, SHIPPED_FOLDER
from edgehar.inference.roles import Role
from edgehar_devices.positions import SITES
from edgehar_exporters.export import export
from edgehar_trainer.progress import log
from edgehar_trainer.recipes.public_sets import UNLICENSED, Without
from edgehar_trainer.recipes.shipped_runs import Recipe
from edgehar_trainer.runs.checkpoint import CHECKPOINT_FILE
from edgehar_trainer.runs.fingerprint import fingerprint
from edgehar_trainer.runs.folder import load_for_export, load_run
from edgehar_trainer.runs.start import SHIPPED_RUN

_SLOTS = (*any_slots(5), *SITES)
_ONE_SENSOR_FILE = "activity.one-sensor.tflite"
_ROLES: dict[str, Role] = {
    "still": "rest",
    "walking": "walk",
    "running": "run",
    "stairs_up": "stairs",
    "stairs_down": "stairs",
    "cycling": "cycle",
    "other": "none",
}
# The turn between two flights looks like `still` for a second or two.
_ON_FOOT = {"still": 5e-4, "running": 0.05, "stairs_up": 4.0, "stairs_down": 4.0}
_THRESHOLDS = {
    "activity": {
        "stairs_rate": 2.0,
        "switches_per_s": 0.02,
        "evidence_per_s": 0.8,
        "entry_odds.cycling": 0.003,
        "entry_odds.other": 0.3,
        **{f"entry_odds_on_foot.{label}": odds for label, odds in _ON_FOOT.items()},
        "exit_odds.cycling": 1e-5,
        "coasting_share.cycling": 0.5,
        "coasting_m_s2": 0.8,
        **{f"quiet_odds.{n}": 0.05 for n, role in _ROLES.items() if role not in ("rest", "none")},
        "recent_share": 0.45,
        "doubt_at_unknown": 0.2,
        "unknown_probability": 0.3,
    },
    "position": {"vote_probability": 0.35, "vote_memory": 0.85, "vote_lead": 0.8},
}


def model_file(
    recipe: Recipe,
    task: str,
    format: str = "onnx",
    *,
    int8: bool = True,
    slots: Sequence[str] = _SLOTS,
) -> Path:
    """The `activity` or the `position` model, which is trained and exported unless it has been."""
    folder = recipe.trained(task)
    code = (Path(__file__), Path(edgehar_exporters.__file__).parent)
    path = folder / f"{fingerprint(code, int8, slots)}.{format}"
    if not path.exists():
        card, windows, masks = load_for_export(folder)
        card = _for_runtime(card, task)
        if task == "activity" and recipe.activity.network == "voting":
            card = replace(card, slots=tuple(slots))
            windows, masks = _in_slots(windows, len(slots))
        network = load_run(folder, card).network
        parity = export(network, card, windows, masks, path, format=format, int8=int8)
        log.info("%s: %s", path, parity)
    return path


def _for_runtime(card: Card, task: str) -> Card:
    if task == "position":
        return replace(card, prototypes=[], thresholds=_THRESHOLDS[task])
    return replace(card, thresholds=card.thresholds | _THRESHOLDS[task], roles=_ROLES)


def _in_slots(singles: Tensor, slots: int) -> tuple[Tensor, Tensor]:
    """Each example in one slot, or in a few."""
    draws = torch.rand(len(singles), slots, generator=torch.Generator().manual_seed(0))
    masks = draws >= draws.amax(1, keepdim=True).clamp(max=0.8)
    return singles * masks[..., None, None], masks


def main() -> None:
    parser = argparse.ArgumentParser(description="Train and export the shipped model files.")
    parser.add_argument(
        "--licensed", action="store_true", help="learn only from the sets that state a licence"
    )
    parser.add_argument("--out", type=Path, help="where to write them (default: the package)")
    args = parser.parse_args()
    logging.basicConfig(format="%(message)s")
    log.setLevel(logging.INFO)
    recipe = Recipe(UNLICENSED if args.licensed else Without())
    out = args.out or (SHIPPED_FOLDER / LICENSED if args.licensed else SHIPPED_FOLDER)
    try:
        built = {
            f"{task}.{format}": model_file(recipe, task, format)
            for task in _THRESHOLDS
            for format in ("onnx", "tflite")
        }
        built[_ONE_SENSOR_FILE] = model_file(recipe, "activity", "tflite", slots=any_slots(1))
        for name, path in built.items():
            write_atomically(out / name, path.read_bytes())
        if out == SHIPPED_FOLDER:
            checkpoint = recipe.trained("activity") / CHECKPOINT_FILE
            write_atomically(SHIPPED_RUN / CHECKPOINT_FILE, checkpoint.read_bytes())
    except EdgeharError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
