"""Recordings in, a run's folder with its model out."""

import json
import os
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from edgehar.atomic import write_atomically
from edgehar.errors import InputError
from edgehar.recordings.containers.sources import Data, listed, name_of
from edgehar.scoring.scorecard import Scorecard
from edgehar_trainer.api.arguments import Folder, GivenSettings, require_trainer, split_options
from edgehar_trainer.datasets.credits import credits_of
from edgehar_trainer.progress import log

if TYPE_CHECKING:
    from edgehar_trainer.runs.start import Start
    from edgehar_trainer.settings import Settings
    from edgehar_trainer.windows.windows import Windows


@dataclass(frozen=True)
class Trained:
    """A finished run. It serves as its folder's path, as in `model=trained`."""

    path: Path
    """The int8 model file."""
    labels: tuple[str, ...]
    """Its activities."""
    score: Scorecard | None = None
    """That of a quick second model on held-out windows, unless it was skipped or they were few."""
    held_out: tuple[str, ...] = ()
    """The people of that score. With nobody, it is of the end of each activity's recordings."""
    report: str = field(default="", repr=False)
    """What the command prints: the confusion matrix, and what to record more of."""

    def __fspath__(self) -> str:
        return str(self.path.parent)


def train(
    data: Data,
    out: Folder,
    *,
    start: Folder | None = None,
    score: bool = True,
    resume: bool = False,
    overwrite: bool = False,
    budget: str | None = None,
    settings: GivenSettings = None,
    **options: Any,
) -> Trained:
    """Train a model on labelled recordings, into the folder `out`. This needs the `train` extra.

    `data` is a path or a DataFrame with a recording table's columns, or a list of them. `start` is
    `shipped` or an earlier run, whose activities the model keeps. `resume` goes on with the run in
    `out` under its saved settings, and `overwrite` replaces it. `budget="paper"` takes the settings
    of the method's paper.

    `settings` is a dict or a TOML file. Other keywords are single settings, as in
    `method="sdmix", steps=500`, or say how to read the data, as for `predict`.
    """
    require_trainer("Training")
    from edgehar_trainer.methods.descent import training_device
    from edgehar_trainer.runs import folder
    from edgehar_trainer.runs.budgets import with_budget
    from edgehar_trainer.runs.fingerprint import fingerprint
    from edgehar_trainer.runs.folder_lock import locked_folder, replacing_run
    from edgehar_trainer.runs.isolation import limited_threads
    from edgehar_trainer.runs.loop import check_trainable, with_steps_for
    from edgehar_trainer.runs.own_model import announced, make_model
    from edgehar_trainer.runs.settings_file import from_table
    from edgehar_trainer.runs.start import SHIPPED, open_start
    from edgehar_trainer.windows.preparation import read_all, table_files, training_windows

    (table, reading), inputs, out = split_options(settings, options), listed(data), Path(out)
    if resume and overwrite:
        raise InputError("Either resume the run or overwrite it, not both.")
    if start and Path(start).resolve() == out.resolve():
        raise InputError("--from and --out name the same folder. Choose a new one for --out.")
    with limited_threads(1):
        begun = None if start is None else open_start(os.fspath(start))
    table = with_budget(budget, table)
    table = table if overwrite else folder.with_saved_settings(table, out, resume)
    chosen = (begun.settings if begun else from_table)(table)
    if chosen.network == "extended" and not begun:
        raise InputError("That network extends the shipped model. Add --from, as the run had it.")
    training_device(chosen)
    folder.check_folder(out, resume=resume, overwrite=overwrite)

    with limited_threads(chosen.threads):
        recordings = read_all(inputs, reading)
        windows = (begun.windows if begun else training_windows)(recordings, chosen)
        check_trainable(windows, chosen, windows.person)
        if "steps" not in table:
            chosen = with_steps_for(windows.recorded(), chosen)
        sources = credits_of(table_files(map(name_of, inputs)))
        with locked_folder(out):
            # Again, since another command may have written there while the recordings were read.
            folder.check_folder(out, resume=resume, overwrite=overwrite)
            mounted = announced(windows, chosen)
            run_id = fingerprint([], mounted, windows.digest(), begun and begun.card.weights_id)
            with replacing_run(out, run_id) if overwrite else nullcontext(out) as written:
                path = out / make_model(windows, mounted, written, begun, sources).name
            log.info("Wrote %s (%.0f kB).", path, path.stat().st_size / 1000)
            trained = Trained(path, folder.load_for_export(out)[0].labels)
            if not score:
                return trained
            earlier = begun.card.training_data if begun else []
            may_have_seen = start not in (None, SHIPPED) or any(s in earlier for s in sources)
            # With `auto` still in it, so that those who are held out have no say in the mounting.
            return _scored(trained, windows, chosen, begun, may_have_seen)


def _scored(
    trained: Trained,
    windows: "Windows",
    settings: "Settings",
    start: "Start | None",
    may_have_seen: bool,
) -> Trained:
    from edgehar_trainer.evaluation.advice import explained, explained_retention
    from edgehar_trainer.evaluation.held_out import held_out_score
    from edgehar_trainer.evaluation.retention import kept_shares
    from edgehar_trainer.runs.folder import SCORE_FILE, load_run

    log.info("The model is ready. Scoring it takes a moment more; --no-score skips this.")
    out = trained.path.parent
    kept = kept_shares(start, load_run(out), windows) if start else {}
    report = "No score: the recordings are too short to hold a part out. Record for longer."
    if score := held_out_score(windows, settings, start):
        stored = score.to_dict() | ({"kept": kept} if start else {})
        write_atomically(out / SCORE_FILE, json.dumps(stored, indent=1) + "\n")
        report = explained(score, windows, settings, may_have_seen=may_have_seen)
        trained = replace(trained, score=score.card, held_out=score.people)
    if start:
        report += f"\n\n{explained_retention(kept, is_extended=start.is_extended)}"
    return replace(trained, report=report)
