"""What `edgehar train` makes of a few minutes of recordings: `python -m benchmarks own-models`.

Every score is on other people, through the runtime. Needs EDGEHAR_DATA. Writes
benchmarks/results/own_models.json. Name some of the trials to run only those.
"""

import json
import sys
import tempfile
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from pathlib import Path
from statistics import mean

import numpy as np
import torch

from benchmarks.paths import STORED
from benchmarks.provenance import provenance
from benchmarks.shipped.labels import accepted
from benchmarks.shipped.scoring import cut, predictions_of, recordings_of, show_progress, turned
from benchmarks.wearer.targets import halves
from edgehar import Model, Recognizer
from edgehar.atomic import write_atomically
from edgehar.recordings.series import Recording, Series
from edgehar.scoring.protocol import answers, stretches
from edgehar.scoring.scorecard import Scorecard
from edgehar_devices.positions import site_of
from edgehar_trainer.runs.fingerprint import fingerprint, training_code
from edgehar_trainer.runs.own_model import make_model
from edgehar_trainer.runs.settings_file import from_table
from edgehar_trainer.runs.start import open_start
from edgehar_trainer.windows.preparation import training_windows

RESULTS = STORED / "own_models.json"
METHODS = ("compact", "aalh", "sdmix", "affar")
SPLITS = range(3)
"""Each trains on other people, with a seed of its own."""
STEADY_S = 5

_POCKET = ("walking", "jogging", "stairs_up", "stairs_down", "sitting", "standing")
_WATCH = ("brushing_teeth", "clapping", "folding_clothes")
_CHORES = {
    "smartfall": (
        *("washing_hand", "waving_hand", "put_on_and_take_off_jacket"),
        *("drinking_water", "sweeping_floor"),
    ),
    "wisdm": (*_WATCH, "eating_soup", "writing"),
}
_REALWORLD_GAITS = ("walking", "running", "climbing_up", "climbing_down")
_GAITS = {
    "hapt": ("waist", ("walking", "stairs_up", "stairs_down")),
    "realworld": ("wrist", ("walking", "climbing_up", "climbing_down")),
}
_FIRST_TUNED_ON = 1628
"""WISDM's people from this one on set the limits of rest."""
_OTHER_WAYS: dict[str, Callable[[Series], Series]] = {
    "alike": lambda series: series,
    "gyroscope": lambda series: replace(series, gyro=None),
    "position": lambda series: replace(series, position="pocket"),
    "rate": lambda s: replace(
        s, **{name: getattr(s, name)[::5] for name in ("time", "acc", "gyro", "labels")}
    ),
}


def _worn(data_set: str, site: str, labels: Collection[str], seconds: float) -> list[Recording]:
    """The first `seconds` of each person's each activity."""
    found, taken_s = [], Counter[tuple[str, str]]()
    for recording in recordings_of(data_set):
        for series in (each for each in recording.sensors if site_of(each.position) == site):
            for label, start_s, stop_s in stretches([series]):
                length_s = min(stop_s - start_s, seconds - taken_s[recording.subject, label])
                if label in labels and length_s > 3:
                    taken_s[recording.subject, label] += length_s
                    part = replace(cut(series, start_s, start_s + length_s), position=None)
                    found.append(replace(recording, sensors=(part,)))
    return found


def _split(
    recordings: list[Recording], number: int, people: int
) -> tuple[list[Recording], list[Recording]]:
    """Some people who did every activity, and the others."""
    did: dict[str, set[str]] = {}
    for recording in recordings:
        did.setdefault(recording.subject, set()).add(recording.sensors[0].labels[0])
    complete = sorted(name for name in did if did[name] == set().union(*did.values()))
    own = complete[number * people :][:people]
    return [t for t in recordings if t.subject in own], [
        t for t in recordings if t.subject not in own
    ]


def trained(recordings: list[Recording], start: str | None = None, **table: object) -> Model:
    begun = open_start(start) if start else None
    settings = begun.settings(table) if begun else from_table(table)
    windows = (begun.windows if begun else training_windows)(recordings, settings)
    with tempfile.TemporaryDirectory() as folder:
        return Model(make_model(windows, settings, Path(folder), begun))


def _scored(
    model: Model, recordings: list[Recording], *, in_shipped_terms: bool = False
) -> Scorecard:
    labels = (
        {recording.sensors[0].labels[0] for recording in recordings} if in_shipped_terms else ()
    )
    card = Scorecard(model.card.labels, {label: "|".join(accepted(label)) for label in labels})
    for recording in recordings:
        recognizer, (series,) = Recognizer(model), recording.sensors
        if series.position:
            recognizer.attach(series.device, series.position)
        predictions = predictions_of(recognizer, recording.sensors)
        for answer in answers(stretches(recording.sensors), predictions, STEADY_S):
            card.add(recording.subject, answer.label, answer.activity)
    return card


def _right(model: Model, recordings: list[Recording], **options: bool) -> float:
    return 100 * _scored(model, recordings, **options).balanced_accuracy


def turned_sensor(split: int) -> Iterator[tuple[str, float]]:
    """The phone goes in the other way up. The watch is turned at random."""
    own, others = _split(_worn("motionsense", "thigh", _POCKET, 60), split, 3)
    end_over_end = np.array([-1, -1, 1])
    sensors = [(recording, recording.sensors[0]) for recording in others[::3]]
    others = [
        replace(
            recording, sensors=(replace(s, acc=s.acc * end_over_end, gyro=s.gyro * end_over_end),)
        )
        for recording, s in sensors
    ]
    for method in METHODS:
        yield f"pocket {method}", _right(trained(own, method=method, seed=split), others)
    own, others = _split(_worn("wisdm", "wrist", _WATCH, 60), split, 2)
    random = np.random.default_rng(split)
    others = [
        replace(recording, sensors=(turned(recording.sensors[0], random),)) for recording in others
    ]
    for method in METHODS:
        yield f"watch {method}", _right(trained(own, method=method, seed=split), others)


def chores(split: int) -> Iterator[tuple[str, float]]:
    gaits = _worn("wisdm", "wrist", ("walking", "jogging"), 20)
    gaits += _worn("realworld", "wrist", ("walking", "running"), 40)
    for data_set, labels in _CHORES.items():
        own, others = _split(_worn(data_set, "wrist", labels, 20), split, 3)
        for name, changes in (("default", {}), ("no background", {"background": 0.0})):
            model = trained(own, seed=split, **changes)
            card = _scored(model, gaits)
            yield f"{data_set} {name} right", _right(model, others)
            refused = (1 - card.share(gait, labels) for gait in card.confusion)
            yield f"{data_set} {name} gaits refused", 100 * mean(refused)


def from_shipped(split: int) -> Iterator[tuple[str, float]]:
    """No shipped weight learned from any of these sets."""
    labels = _CHORES["smartfall"]
    new = (labels * 2)[2 * split :][:2]
    own, others = _split(_worn("smartfall", "wrist", new, 60), split, 3)
    extended = trained(own, "shipped", seed=split)
    yield "new from nothing", _right(trained(own, seed=split), others)
    yield "new from shipped", _right(extended, others)
    known = {
        "wrist gaits": _worn("realworld", "wrist", _REALWORLD_GAITS, 60),
        "pocket gaits": _worn("realworld", "thigh", _REALWORLD_GAITS, 30),
        "wrist ride": _worn("bangle", "wrist", ("train_journey",), 900),
        "other chores": _worn("smartfall", "wrist", set(labels) - set(new), 20),
    }
    for name, recordings in known.items():
        yield f"{name} before", _right(Model(), recordings, in_shipped_terms=True)
        yield f"{name} after", _right(extended, recordings, in_shipped_terms=True)


def shortcuts(split: int) -> Iterator[tuple[str, float]]:
    """Only the stairs are recorded in another way. New people do each activity the other's way."""
    own, others = _split(_worn("motionsense", "thigh", ("walking", "stairs_up"), 40), split, 6)
    for name, change in _OTHER_WAYS.items():
        model = trained(_changed(own, "stairs_up", change), seed=split)
        for label, share in _scored(model, _changed(others, "walking", change)).recalls.items():
            yield f"{name} {label}", 100 * share


def _changed(
    recordings: list[Recording], label: str, change: Callable[[Series], Series]
) -> list[Recording]:
    return [
        replace(t, sensors=(change(t.sensors[0]),)) if t.sensors[0].labels[0] == label else t
        for t in recordings
    ]


def rest(split: int) -> Iterator[tuple[str, float]]:
    labels = (*_WATCH, "writing", "typing")
    recordings = _worn("wisdm", "wrist", (*labels, "standing", "sitting"), 60)
    own, others = _split([t for t in recordings if int(t.subject) < _FIRST_TUNED_ON], split, 3)
    model = trained(
        [recording for recording in own if recording.sensors[0].labels[0] in labels], seed=split
    )
    card = _scored(model, others + _worn("pebble", "wrist", ("watch_on_table",), 300))
    for label in ("watch_on_table", "standing", "sitting"):
        yield f"{label} named", 100 * card.share(label, labels)
    for label in ("writing", "typing"):
        yield f"{label} right", 100 * card.recalls[label]
    yield "watch chores right", 100 * mean(card.recalls[label] for label in _WATCH)


def one_walk(split: int) -> Iterator[tuple[str, float]]:
    """`--from shipped` on half the walk of the wearer whom it serves worst, or second or third."""
    for data_set, (site, labels) in _GAITS.items():
        recordings = [
            replace(t, sensors=(replace(s, labels=np.full_like(s.labels, *accepted(s.labels[0]))),))
            for t in _worn(data_set, site, labels, 100)
            for s in t.sensors
        ]
        walks = [
            recording for recording in recordings if recording.sensors[0].labels[0] == "walking"
        ]
        served = _scored(Model(), walks).people
        wearer = sorted(served, key=served.__getitem__)[split]
        shown, later = halves([recording for recording in walks if recording.subject == wearer])
        others = [recording for recording in recordings if recording.subject != wearer]
        for when, model in (("before", Model()), ("after", trained(shown, "shipped", seed=split))):
            yield f"{data_set} own walking {when}", _right(model, later)
            for label, share in _scored(model, others).recalls.items():
                yield f"{data_set} {label} {when}", 100 * share


TRIALS = {
    turned_sensor: ("motionsense", "wisdm"),
    chores: ("smartfall", "wisdm", "realworld"),
    from_shipped: ("smartfall", "realworld", "bangle"),
    shortcuts: ("motionsense",),
    rest: ("wisdm", "pebble"),
    one_walk: tuple(_GAITS),
}
"""With the data sets that each reads."""


def main() -> None:
    trials = {trial.__name__: trial for trial in TRIALS}
    if unknown := set(sys.argv[1:]) - set(trials):
        sys.exit(f"There is no trial {min(unknown)}. Use {', '.join(trials)}.")
    show_progress()
    torch.set_num_threads(1)
    # The shipped model chooses the background, so every trial depends on its weights.
    code = fingerprint([Path(__file__)], training_code("runs"), Model().card.weights_id)
    for name in sys.argv[1:] or trials:
        made_by = provenance(TRIALS[trials[name]], code)
        found: dict[str, list[float]] = {}
        for key, figure in (pair for split in SPLITS for pair in trials[name](split)):
            found.setdefault(key, []).append(round(figure, 1))
            print(name, key, found[key], flush=True)
        results = json.loads(RESULTS.read_text()) if RESULTS.exists() else {}
        results[name] = found | {"made_by": made_by}
        write_atomically(RESULTS, json.dumps(results).replace('], "', '],\n"') + "\n")


if __name__ == "__main__":
    main()
