"""Counted steps against the publishers' counts. Each set's `NAME_steps.csv` lies by its table."""

import csv
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from statistics import mean, median

import numpy as np

from benchmarks.shipped.cross_validation import Models
from benchmarks.shipped.labels import KINDS
from benchmarks.shipped.outings import unfiltered
from benchmarks.shipped.scoring import by_site, predictions_of, recordings_of, steps_between
from edgehar.recordings.series import Recording, Series
from edgehar.scoring.protocol import stretches
from edgehar_devices.positions import site_of
from edgehar_trainer.recipes.public_sets import GAITS, table_path

_AT_HOME = ("sphere", "geotec", "daphnet")
_HOME_PACE_HZ = 100 / 60
_LAG_S = 3


def _count(models: Models, sensors: Sequence[Series]) -> int:
    recognizer = models.recognizer()
    predictions = predictions_of(recognizer, sensors) + recognizer.flush()
    return predictions[-1].steps if predictions else 0


def _counted(data_set: str) -> list[tuple[Recording, int]]:
    with table_path(data_set).with_name(f"{data_set}_steps.csv").open(newline="") as file:
        steps = {row["recording"]: int(row["steps"]) for row in csv.DictReader(file)}
    return [
        (recording, steps[recording.name])
        for recording in recordings_of(data_set)
        if steps.get(recording.name)
    ]


def _errors(models: Models, walks: Iterable[tuple[Recording, int]]) -> dict[str, float]:
    """Of each sensor alone."""
    errors = [
        100 * abs(_count(models, [series]) / steps - 1)
        for recording, steps in walks
        for series in recording.sensors
    ]
    return {
        "walks": len(errors),
        "mean": round(mean(errors), 1),
        "median": round(median(errors), 1),
    }


def _is_odd_session(recording: Recording) -> bool:
    """Pebble names no people, but numbers the sessions of most walks."""
    number = recording.name.partition("-")[2].partition("_")[0]
    return number.isdigit() and int(number) % 2 == 1


def _walks(models: Models) -> Iterator[tuple[str, list[tuple[Recording, int]]]]:
    """Oxford's first person and Pebble's other sessions set the cadence's weights."""
    left_out = models.without.sets
    if "oxford_steps" in left_out:
        phones = [
            (recording, steps)
            for recording, steps in _counted("oxford_steps")
            if recording.subject != "1"
        ]
        yield "Oxford: a phone in a hand, a bag, a pocket, an armband or a pouch", phones
        slow = [(replace(t, sensors=(unfiltered(t.sensors[0], 12.5),)), n) for t, n in phones]
        yield "The same at 12.5 Hz", slow
    if "weallwalk_blind" in left_out:
        yield "WeAllWalk: a blind walker's pocket, with pauses", _counted("weallwalk_blind")
    if "stroke_treadmill" in left_out:
        yield "After a stroke: a waist, a shin or a foot", _counted("stroke_treadmill")
    if "pebble" in left_out:
        yield "Pebble: a watch", [walk for walk in _counted("pebble") if _is_odd_session(walk[0])]


def counted_walks(models: Models) -> dict:
    return {name: _errors(models, walks) for name, walks in _walks(models)}


def watch_error(models: Models) -> dict:
    return _errors(models, [walk for walk in _counted("bangle") if "_walk_" in walk[0].name])


def short_walks(models: Models) -> dict:
    """The share of the steps that is counted, if every labelled walk has 100 a minute.

    No walk counts for more than that, so that a surplus in one cannot hide another's loss.
    """
    shares = {}
    for name in (name for name in _AT_HOME if name in models.without.sets):
        for site, sensors in by_site(recordings_of(name)).items():
            counted = expected = 0.0
            for series in sensors:
                is_gait = np.array([KINDS.get(label) in GAITS for label in series.labels])
                spells = stretches([replace(series, labels=is_gait)])
                predictions = predictions_of(models.recognizer(), [series])
                for _, start_s, stop_s in (each for each in spells if each.label):
                    steps = (stop_s - start_s) * _HOME_PACE_HZ
                    counted += min(steps_between(predictions, start_s, stop_s + _LAG_S), steps)
                    expected += steps
            shares[f"{name} {site}"] = round(100 * counted / expected, 1)
    return shares


def agreement(models: Models) -> dict:
    """The range of four counts of a walk, in % of their mean: three sensors alone, and together."""
    ranges = []
    for recording in recordings_of("realworld"):
        worn = [s for s in recording.sensors if site_of(s.position) in ("ankle", "thigh", "wrist")]
        if len(worn) == 3 and "walking" in worn[0].labels:
            counts = [*(_count(models, [each]) for each in worn), _count(models, worn)]
            ranges.append(100 * (max(counts) - min(counts)) / mean(counts))
    return {"walks": len(ranges), "mean": round(mean(ranges), 1), "most": round(max(ranges), 1)}
