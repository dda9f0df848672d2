"""A trained run, adapted to one wearer."""

import json
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from edgehar.atomic import write_atomically
from edgehar.errors import InputError, warn
from edgehar.recordings.containers.sources import Data, listed
from edgehar.recordings.options import ReadingOptions
from edgehar_trainer.api.arguments import Folder, GivenSettings, require_trainer, split_options
from edgehar_trainer.progress import log

if TYPE_CHECKING:
    from edgehar_trainer.runs.folder import Run
    from edgehar_trainer.windows.windows import Windows

_SHORT_BOUT_WINDOWS = 3


@dataclass(frozen=True)
class Adapted:
    """An adapted run. It serves as its folder's path, as in `model=adapted`."""

    path: Path
    """The int8 model file."""
    distances: dict[str, float]
    """How far each of the source's people is from the wearer, the nearest first."""
    diverged: bool
    """Whether adapting went astray, and was stopped."""

    def __fspath__(self) -> str:
        return str(self.path.parent)


def adapt(
    run: Folder,
    source: Data,
    target: Data,
    out: Folder,
    *,
    wearer: str | None = None,
    nearest: int | None = None,
    overwrite: bool = False,
    budget: str | None = None,
    settings: GivenSettings = None,
    **options: Any,
) -> Adapted:
    """Adapt `run` to the wearer of the unlabelled `target`, into the folder `out`.

    `source` is the labelled data that `run` was trained on. `wearer` takes only that subject from
    the target, and leaves them out of the source. `nearest` uses only that many of the source's
    people. The other arguments are as for `train`, with the settings of `edgehar adapt`.
    """
    require_trainer("Adapting")
    from edgehar_trainer.adaptation import loop, matching_windows
    from edgehar_trainer.adaptation.embeddings import draw_embeddings
    from edgehar_trainer.adaptation.registry import adaptation_from, adapter_type
    from edgehar_trainer.adaptation.source_distances import of_people, rank_people
    from edgehar_trainer.runs import folder
    from edgehar_trainer.runs.folder_lock import locked_folder, replacing_run
    from edgehar_trainer.runs.model_metadata import card_of

    (table, reading), run, out = split_options(settings, options), Path(run), Path(out)
    adaptation = adaptation_from(table, budget)
    if nearest is not None and nearest < 1:
        raise InputError(f"--nearest must be at least 1, not {nearest}.")
    _check_out(run, out, overwrite)
    labelled = adapter_type(adaptation.method).reads_target_labels
    trained, known, new = _windows(run, source, target, wearer, reading, labelled)
    card = folder.load_for_export(run)[0]

    distances = rank_people(trained.network, known, new)
    people = list(distances)[:nearest]
    known = of_people(known, people)
    matching_windows.check_activities(known)
    if len(distances) > 1:
        log.info("Source people, nearest first: %s", ", ".join(people))
    log.info(
        "Adapting by %s, on %d windows of the source and %d of the wearer.",
        *(adaptation.method, len(known), len(new)),
    )
    with locked_folder(out):
        _check_out(run, out, overwrite)  # Another command may have written there meanwhile.
        adapted = loop.adapt(trained, known, new, adaptation)
        log.info("The wearer seems to keep to one activity for about %.0f s.", adapted.bout_s)
        if adapted.bout_s < _SHORT_BOUT_WINDOWS * trained.layout.window_s:
            warn(
                "The target changes activity so often that many windows hold two, and adapting "
                "gains less. If you can, record half a minute or more of each activity."
            )

        report = {
            "format_version": 1,
            "from_weights_id": card.weights_id,
            "settings": asdict(adaptation),
            "source_people": people,
            "distances": distances,
            "diverged": adapted.diverged,
            "bout_s": round(adapted.bout_s, 1),
        }
        with replacing_run(out) as written:
            folder.save_run(adapted.run, written)
            write_atomically(written / folder.ADAPTATION_FILE, json.dumps(report, indent=1) + "\n")
            picture = written / folder.EMBEDDINGS_FILE
            draw_embeddings(trained.network, adapted.run.network, known, adapted.target, picture)
            log.info("Exporting to int8 ONNX.")
            # With the wearer's windows among them, so that their motion is not `unknown`.
            windows = matching_windows.joined(known, adapted.target)
            method = f"{card.method}+{adaptation.method}"
            new_card = card_of(adapted.run, windows, card.training_data)
            new_card = replace(new_card, method=method, roles=card.roles)
            folder.deploy(adapted.run, new_card, windows, written)
    path = out / folder.MODEL_FILE
    log.info("Wrote %s (%.0f kB).", path, path.stat().st_size / 1000)
    return Adapted(path, distances, adapted.diverged)


def rank(
    run: Path, source: Data, target: Data, wearer: str | None, reading: ReadingOptions
) -> dict[str, float]:
    """Only the `distances`."""
    require_trainer("Adapting")
    from edgehar_trainer.adaptation.source_distances import rank_people

    trained, known, new = _windows(run, source, target, wearer, reading, labelled=False)
    return rank_people(trained.network, known, new)


def _check_out(run: Path, out: Path, overwrite: bool) -> None:
    from edgehar_trainer.runs import folder
    from edgehar_trainer.runs.checkpoint import CHECKPOINT_FILE

    if out.resolve() == run.resolve():
        raise InputError("--out is the trained run's own folder. Choose another, so that it stays.")
    folder.check_folder(out, overwrite=overwrite)
    # `train` would resume from a lone checkpoint, but here it would be lost.
    if (out / CHECKPOINT_FILE).exists() and not overwrite:
        raise InputError(f"{out} holds a run. Choose another folder, or pass --overwrite.")


def _windows(
    run: Path, source: Data, target: Data, wearer: str | None, read: ReadingOptions, labelled: bool
) -> tuple["Run", "Windows", "Windows"]:
    from edgehar_trainer.adaptation.matching_windows import matched, source_windows, target_windows
    from edgehar_trainer.runs.folder import load_run
    from edgehar_trainer.windows.preparation import read_all

    trained = load_run(run)
    if trained.settings.network == "extended":
        raise InputError(
            "A run made with --from shipped keeps its network fixed, so it cannot be adapted. "
            "Use `edgehar teach`, or adapt a run that was trained without --from."
        )
    ours = read_all(listed(source), read)
    theirs = ours if target is source else read_all(listed(target), read)
    if wearer is not None:
        subjects = sorted({recording.subject for recording in theirs})
        if wearer not in subjects:
            named = ", ".join(filter(None, subjects)) or "none"
            raise InputError(f"The target has no subject {wearer!r}. Its subjects: {named}.")
        ours = [recording for recording in ours if recording.subject != wearer]
        theirs = [recording for recording in theirs if recording.subject == wearer]
        if not ours:
            raise InputError(f"The source has nobody but {wearer!r}. Give other people's.")
    new = target_windows(theirs, trained.layout, labelled=labelled)
    return trained, *matched(source_windows(ours, trained.layout), new)
