"""Repetitions, found and counted with no help: `python -m benchmarks reps`.

Each model is trained as `edgehar train` would, roles included, and counts for people whom it never
saw. Needs EDGEHAR_DATA. Writes benchmarks/results/reps.json.
"""

import csv
import json
import os
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import torch

from benchmarks.paths import STORED
from benchmarks.provenance import store
from benchmarks.shipped.scoring import predictions_of, recordings_of, show_progress
from benchmarks.training.own_models import trained
from edgehar import Bout, Model, Recognizer, Totals
from edgehar.labels import natural_order
from edgehar.recordings.series import Recording

SPAR_REPS = 20
SPAR_FOLDS, GYM_FOLDS = 5, 4
GYM_GROUPS = 3
"""The fifteen exercises are dealt to models of five. The rest of a session is `other`."""


def _folds(
    recordings: list[Recording], count: int
) -> Iterator[tuple[list[Recording], list[Recording]]]:
    people = sorted({recording.subject for recording in recordings}, key=natural_order)
    for held_out in (people[fold::count] for fold in range(count)):
        yield (
            [recording for recording in recordings if recording.subject not in held_out],
            [recording for recording in recordings if recording.subject in held_out],
        )


def _bouts(model: Model, recording: Recording) -> list[Bout]:
    predictions = predictions_of(Recognizer(model), recording.sensors)
    return Totals(predictions, window_s=model.card.window_s).bouts


def _row(name: str, errors: list[int], false_sets: str = "") -> list[str]:
    shares = (f"{np.mean(np.abs(errors) <= most):.0%}" for most in (1, 0))
    return [name, str(len(errors)), *shares, false_sets]


def spar() -> list[list[str]]:
    """A recording is one set. Its count is that of its fullest bout."""
    counted, named = [], []
    for known, new in _folds(recordings_of("spar"), SPAR_FOLDS):
        model = trained(known)
        for recording in new:
            bouts, label = _bouts(model, recording), recording.sensors[0].labels[0]
            counted.append(max(bout.reps or 0 for bout in bouts) - SPAR_REPS)
            own = [bout.reps or 0 for bout in bouts if bout.activity == label]
            named.append(max(own, default=0) - SPAR_REPS)
    return [_row("SPAR: counted", counted), _row("SPAR: counted, and named rightly", named)]


def gym() -> list[str]:
    """A set's count is that of the fullest bout of its exercise that overlaps it."""
    with (Path(os.environ["EDGEHAR_DATA"]) / "ulift_reps.csv").open() as file:
        sets = list(csv.DictReader(file))
    exercises = list(dict.fromkeys(each["label"] for each in sets))
    errors, false_sets, sessions = [], 0, 0
    for five in (exercises[group::GYM_GROUPS] for group in range(GYM_GROUPS)):
        for known, new in _folds(recordings_of("ulift"), GYM_FOLDS):
            model = trained([_only(five, recording) for recording in known])
            for recording in new:
                bouts = [bout for bout in _bouts(model, recording) if bout.reps]
                for each in sets:
                    if each["recording"] == recording.name and each["label"] in five:
                        own = [bout for bout in bouts if _is_of(bout, each)]
                        errors.append(max((b.reps for b in own), default=0) - int(each["reps"]))
                        bouts = [bout for bout in bouts if bout not in own]
                false_sets, sessions = false_sets + len(bouts), sessions + 1
            print(*_row(", ".join(five), errors), flush=True)
    return _row("uLift: found, named and counted", errors, f"{false_sets / sessions:.1f}")


def _only(exercises: list[str], recording: Recording) -> Recording:
    (series,) = recording.sensors
    labels = np.where(np.isin(series.labels, [*exercises, ""]), series.labels, "other")
    return replace(recording, sensors=(replace(series, labels=labels),))


def _is_of(bout: Bout, true_set: dict[str, str]) -> bool:
    overlaps = bout.start_s < float(true_set["end"]) and bout.end_s > float(true_set["start"])
    return overlaps and bout.activity == true_set["label"]


def main() -> None:
    show_progress()
    torch.set_num_threads(1)
    results = [["Test", "Sets", "Within one", "Exact", "False sets a session"], *spar(), gym()]
    store(STORED / "reps.json", json.dumps(results, indent=1) + "\n", ("spar", "ulift"))


if __name__ == "__main__":
    main()
