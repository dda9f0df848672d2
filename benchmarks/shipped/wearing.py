"""Positions, posture and changes of activity."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import permutations

import numpy as np

from benchmarks.shipped.cross_validation import Models
from benchmarks.shipped.labels import KINDS, accepted
from benchmarks.shipped.scoring import (
    STEADY_S,
    by_site,
    cut,
    in_steps,
    left_out_recordings,
    percent,
    recordings_of,
    turned,
)
from edgehar import ChangeDetector, Prediction
from edgehar.recordings.series import Recording, Series
from edgehar.scoring.protocol import stretches
from edgehar_devices.positions import SITES, site_of
from edgehar_trainer.recipes.public_sets import TRAINING_SETS

_WALKING = {label for label, kind in KINDS.items() if kind == "walking"}


def _clips(sensors: Iterable[Series], labels: set[str], seconds: float) -> Iterator[Series]:
    """Up to three clips of each stretch, each starting at time 0."""
    for series in sensors:
        for label, start_s, stop_s in stretches([series]):
            if label in labels:
                for at_s in np.arange(start_s, stop_s - seconds, seconds)[:3]:
                    yield cut(series, at_s, at_s + seconds, to_s=0)


def _worn(models: Models, clips: Iterable[Series]) -> list[Prediction]:
    """The predictions for one device that goes through `clips`, one after another."""
    recognizer = models.recognizer()
    predictions, at_s = [], 0.0
    for clip in (clip for clip in clips if len(clip.time)):
        predictions += recognizer.push("it", clip.time + at_s, clip.acc, clip.gyro)
        at_s += round(clip.time[-1])
    return predictions


def _each_person(name: str) -> Iterator[list[Recording]]:
    recordings = left_out_recordings(name)
    for subject in dict.fromkeys(recording.subject for recording in recordings):
        yield [recording for recording in recordings if recording.subject == subject]


def positions(models: Models) -> dict:
    """What is found after 12 s of walking, turned at random, and throughout a wrist's chores.

    The people are those whom the models never saw: other labs', unless some were left out.
    """
    recordings, random = models.unseen_recordings(), np.random.default_rng(0)
    walks, chores = {}, {}
    for name, own in recordings.items():
        for site, sensors in by_site(own).items():
            found = (
                _worn(models, [turned(each, random)]) for each in _clips(sensors, _WALKING, 12)
            )
            walks[f"{name} {site}"] = Counter(
                str(p[-1].positions["it"] if p else None) for p in found
            )
            if site == "wrist":
                busy = [s for s in sensors if {KINDS.get(x) for x in s.labels} <= {"chore", None}]
                busy = [s for s in busy if accepted(s.labels[len(s.labels) // 2])]
                chores[name] = Counter(
                    str(p.positions["it"]) for series in busy for p in _worn(models, [series])
                )
    return {
        "walks": {k: v for k, v in walks.items() if v},
        "chores": {k: v for k, v in chores.items() if v},
    }


def moves(models: Models) -> dict:
    """One person's walk at one site, and then their walk at another, as one device."""
    delays_s = []
    for recordings in (recordings for name in TRAINING_SETS for recordings in _each_person(name)):
        walks = {
            site: next(_clips(s, _WALKING, 25), None) for site, s in by_site(recordings).items()
        }
        for before, after in permutations([site for site in SITES if walks.get(site)], 2):
            found = _worn(models, [walks[before], walks[after]])
            right_s = [p.time - 25 for p in found if p.time > 25 and p.positions["it"] == after]
            delays_s.append(min(right_s, default=np.inf))
    return {
        "moves": len(delays_s),
        "median_s": round(float(np.median(delays_s)), 1),
        "within_20_s": percent(delay_s <= 20 for delay_s in delays_s),
    }


def postures(models: Models) -> dict:
    """Twenty seconds of a person's walk, and then their sitting or standing."""
    shares = {}
    for name in TRAINING_SETS:
        right = []
        for recordings in _each_person(name):
            thighs = [s for t in recordings for s in t.sensors if site_of(s.position) == "thigh"]
            for device in {series.device for series in thighs}:
                own = [series for series in thighs if series.device == device]
                walk = list(_clips(own, _WALKING, 10))[:2]
                for label, posture in (("sitting", "sitting_or_lying"), ("standing", "standing")):
                    for rest in _clips(own, {label}, 15) if len(walk) == 2 else ():
                        found = _worn(models, [*walk, rest])
                        right += [p.posture == posture for p in found if p.time >= 20 + STEADY_S]
        if right:
            shares[name] = percent(right)
    return shares


def changes(models: Models) -> dict:
    """On HAPT, whose changes of posture count as `still` here.

    HAPT leaves the seconds between activities unlabelled. A change that is reported early in an
    activity may be true of those, so the false ones are also counted where the window is labelled.
    """
    delays_s, false_after_s, lengths_s = [], [], []
    for series in by_site(recordings_of("hapt"))["waist"]:
        detector = ChangeDetector()
        entered = [
            (now_s, change)
            for now_s, predictions in in_steps(models.recognizer(), [series], 0.2)
            for prediction in predictions
            for change in detector.push(prediction)
            if change.end is None
        ]
        ours = [label and (accepted(label) or ["still"])[0] for label in series.labels]
        previous = None
        for activity, start_s, stop_s in stretches(
            [replace(series, labels=np.array(ours, object))]
        ):
            if not activity:
                continue
            before = [change for now_s, change in entered if now_s <= start_s][-1:]
            during = [(now_s, change) for now_s, change in entered if start_s < now_s <= stop_s]
            if previous not in (None, activity):
                said = [(start_s, change) for change in before] + during
                said_s = [now_s for now_s, change in said if change.activity == activity]
                delays_s.append(min(said_s, default=np.inf) - start_s)
            false_after_s += [
                now_s - start_s
                for now_s, change in during
                if change.activity not in (activity, previous)
            ]
            lengths_s.append(stop_s - start_s)
            previous = activity

    def false_an_hour(after_s: float) -> float:
        seconds = np.clip(np.array(lengths_s) - after_s, 0, None).sum()
        return round(float((np.array(false_after_s) > after_s).sum() / seconds * 3600), 2)

    return {
        "changes": len(delays_s),
        "median_s": round(float(np.median(delays_s)), 2),
        "missed": percent(np.isinf(delays_s)),
        "false_an_hour": false_an_hour(0),
        "false_an_hour_once_steady": false_an_hour(STEADY_S),
    }
