"""From a user's windows to a run folder with a model file in it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from edgehar_trainer.progress import log
from edgehar_trainer.runs.folder import deploy
from edgehar_trainer.runs.loop import train
from edgehar_trainer.runs.loss_log import write_losses
from edgehar_trainer.runs.model_metadata import card_of
from edgehar_trainer.runs.roles import roles_of
from edgehar_trainer.runs.start import Start
from edgehar_trainer.settings import Settings
from edgehar_trainer.windows.mounting import Mounting, choose_mounting
from edgehar_trainer.windows.windows import Windows

_MOUNTING_NOTES = {
    "fixed": "the sensors must always be worn the same way round as in these recordings.",
    "loose": "the sensors should be worn about as in these recordings.",
    "any": "the sensors may be worn any way round, and their tilt is not used.",
    "tilt": "the sensors may be turned end to end or face down. Their tilt counts at rest.",
    "signed_tilt": "in motion the sensors may be any way round. At rest their tilt counts, so "
    "there they must be worn as in these recordings.",
}


def announced(windows: Windows, settings: Settings) -> Settings:
    """Say what will be trained. The settings come back with the mounting that `auto` chose."""
    own, layout = windows.recorded(), windows.layout
    log.info(
        "Training %s on %d windows of %g s at %g Hz.\nPeople: %d\nSlots: %s\nLabels: %s",
        *(settings.method, len(own), layout.window_s, layout.rate_hz),
        *(len(own.person.unique()), ", ".join(layout.slots), ", ".join(layout.labels)),
    )
    is_auto = settings.mounting == "auto"
    name, told_apart = choose_mounting(windows) if is_auto else Mounting(settings.mounting)
    log.info("Mounting is %s: %s", name, _MOUNTING_NOTES[name])
    if told_apart:
        log.info("Only tilt tells %s from %s. To do without it, pass --mounting any.", *told_apart)
    return replace(settings, mounting=name)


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
