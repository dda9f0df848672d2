"""The one training loop."""

import math
from dataclasses import replace
from pathlib import Path

from torch import Tensor

from edgehar.errors import InputError, warn
from edgehar_trainer.methods.descent import training_device
from edgehar_trainer.methods.registry import build_method, with_options
from edgehar_trainer.progress import log, tracked
from edgehar_trainer.runs.checkpoint import CHECKPOINT_FILE, Checkpoint
from edgehar_trainer.runs.folder import Run, load_run, save_run, save_settings
from edgehar_trainer.runs.isolation import limited_threads, seeded
from edgehar_trainer.runs.settings_file import to_table
from edgehar_trainer.runs.state import MethodBuilder, Training, check_domains
from edgehar_trainer.runs.validation import split_source
from edgehar_trainer.settings import Settings
from edgehar_trainer.windows.batches import balancing_weights
from edgehar_trainer.windows.mounting import choose_mounting
from edgehar_trainer.windows.windows import Windows

_USUAL_S = 1200
_MOST_GROWTH = 5
_RESAMPLER = "core:"
"""Marks a digest of the core's samples. Earlier releases rounded them otherwise."""
_MAY_CHANGE = ("device", "threads")


def train(
    windows: Windows,
    settings: Settings,
    folder: Path | None = None,
    *,
    weights: Tensor | None = None,
    domains: Tensor | None = None,
    quiet: bool = False,
    build: MethodBuilder = build_method,
) -> Run:
    """Train on source people's windows, and keep the run in `folder` if there is one.

    `weights` says how often each window is drawn (default: by `settings.class_balance`), and
    `domains` gives each an integer id (default: its person). A run that `folder` already holds
    goes on from its checkpoint, provided that its settings and data are the same. `build` makes
    a method that is not in the registry.
    """
    settings = with_options(settings)
    if settings.mounting == "auto":
        settings = replace(settings, mounting=choose_mounting(windows).name)
    if settings.epochs:
        settings = _with_steps_of_epochs(len(windows), settings)
    weights = balancing_weights(windows, settings.class_balance) if weights is None else weights
    domains = windows.person if domains is None else domains
    data_id = _RESAMPLER + windows.digest(weights, domains) if folder else ""
    saved = Checkpoint.load(folder) if folder and (folder / CHECKPOINT_FILE).exists() else None
    if folder and saved:
        _check_same_run(saved, settings, windows, data_id, folder)
        if saved.is_finished:
            return load_run(folder)

    device = training_device(settings)
    with seeded(settings.seed, device), limited_threads(settings.threads):
        state = Training(windows, settings, weights, domains, device, build)
        if saved:
            state.restore(saved)
            log.info("Resuming from step %d of %d.", saved.step, settings.steps)
        if folder:
            save_settings(settings, folder)
        steps = range(state.descent.step + 1, settings.steps + 1)
        shown = tracked(steps, "Training", settings.steps, steps[0] - 1, lambda: state.news)
        for step in steps if quiet else shown:
            state.advance()
            if step % settings.checkpoint_steps == 0 or step == settings.steps:
                state.review()
                if state.has_stalled:
                    break
                if folder and step < settings.steps:
                    state.checkpoint(data_id).save(folder)

    run = state.finished()
    if folder:
        save_run(run, folder, data_id)
    return run


def with_steps_for(windows: Windows, settings: Settings) -> Settings:
    """For a user who named no number: the default suits 20 minutes, and more data takes more."""
    growth = min(max(len(windows) * settings.stride_s / _USUAL_S, 1) ** 0.5, _MOST_GROWTH)
    return replace(settings, steps=round(Settings.steps * growth / 50) * 50)


def check_trainable(windows: Windows, settings: Settings, domains: Tensor) -> None:
    """Raise what `train` would raise before its first step, and write nothing."""
    with seeded(settings.seed):
        count = len(domains[split_source(windows, settings)[0]].unique())
        check_domains(settings, count)
        build_method(settings, windows.layout, count)


def _with_steps_of_epochs(windows: int, settings: Settings) -> Settings:
    """An epoch draws as many windows as there are to train on."""
    share = settings.data_share * (1 - settings.validation_share * (settings.keep == "best"))
    steps = math.ceil(windows * share / settings.batch_size)
    return replace(settings, steps=steps * settings.epochs, checkpoint_steps=steps)


def _check_same_run(
    saved: Checkpoint, settings: Settings, windows: Windows, data_id: str, folder: Path
) -> None:
    before, now = to_table(saved.settings), to_table(settings)
    changed = [key for key in now if key not in _MAY_CHANGE and before.get(key) != now[key]]
    is_same = saved.data_id == data_id
    if saved.data_id and not saved.data_id.startswith(_RESAMPLER) and not changed:
        is_same = saved.layout == windows.layout
        warn(
            f"An earlier edgehar began the run in {folder}, so only its labels and sensors can be "
            "compared. If these recordings are not its own, pass --overwrite."
        )
    if changed or not is_same:
        what = f"other settings ({', '.join(changed)})" if changed else "other recordings"
        raise InputError(
            f"{folder} holds a run with {what}. Choose another folder, or pass --overwrite."
        )
