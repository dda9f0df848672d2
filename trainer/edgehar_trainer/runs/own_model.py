"""From a user's windows to a run folder with a model file in it."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from edgehar_trainer.runs.folder import deploy
from edgehar_trainer.runs.loop import train
from edgehar_trainer.runs.loss_log import write_losses
from edgehar_trainer.runs.model_metadata import card_of
from edgehar_trainer.runs.roles import roles_of
from edgehar_trainer.runs.start import Start
from edgehar_trainer.settings import Settings
from edgehar_trainer.windows.windows import Windows

log = logging.getLogger("edgehar")


def make_model(
    windows: Windows,
    settings: Settings,
    folder: Path,
    start: Start | None = None,
    sources: Sequence[Mapping[str, str]] = (),
) -> Path:
    run = (start.train if start else train)(windows, settings, folder)
    write_losses(run.losses, folder)
    log.info("Exporting to int8 ONNX.")
    earlier = start.card if start else None
    card = replace(card_of(run, windows, sources, earlier), roles=roles_of(windows, earlier))
    return deploy(run, card, windows, folder)
