"""Several sensors at once, and positions that are given rightly or wrongly."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import combinations
from statistics import mean

import numpy as np

from benchmarks.shipped.cross_validation import Models
from benchmarks.shipped.labels import EXERCISE, KINDS, accepted
from benchmarks.shipped.scoring import (
    ask,
    cut,
    in_steps,
    is_right,
    left_out_recordings,
    percent,
    recordings_of,
)
from edgehar.recordings.series import Series
from edgehar.scoring.protocol import Answer
from edgehar_devices.positions import SITES
from edgehar_devices.units import GRAVITY_M_S2

WORN = ("wrist", "thigh", "waist", "ankle", "upper_arm")


def realworld_recordings() -> list[dict[str, Series]]:
    """Those with all of `WORN`, by position."""
    recordings = (
        {s.position: s for s in recording.sensors} for recording in recordings_of("realworld")
    )
    return [recording for recording in recordings if set(WORN) <= set(recording)]


def _gaits_alike(answers: Iterable[Answer]) -> float:
    right: dict[str, list[bool]] = {}
    for answer in answers:
        right.setdefault(KINDS[answer.label], []).append(is_right(answer))
    return round(mean(map(percent, right.values())), 2)


def _asked(models: Models, recording: dict[str, Series], worn: Sequence[Series]) -> list[Answer]:
    """Always at the same seconds, which the thigh's labels and the shortest sensor settle."""
    start_s = max(recording[site].time[0] for site in WORN)
    stop_s = min(recording[site].time[-1] for site in WORN)
    first, *others = (cut(series, start_s, stop_s) for series in worn)
    thigh = recording["thigh"]
    labels = thigh.labels[thigh.time.searchsorted(first.time).clip(max=len(thigh.time) - 1)]
    return ask(models.recognizer(), [replace(first, labels=labels), *others])


def combinations_of_sensors(models: Models) -> dict:
    recordings = realworld_recordings()
    return {
        " ".join(sites): _gaits_alike(
            answer
            for recording in recordings
            for answer in _asked(models, recording, [recording[s] for s in sites])
        )
        for count in range(1, len(WORN) + 1)
        for sites in combinations(WORN, count)
    }


def given_positions(models: Models) -> dict:
    """RealWorld's sensors, each alone. A wrong position is each of the other five in turn."""
    found: dict[str, list[Answer]] = {"detected": [], "right": [], "wrong": []}
    for number, recording in enumerate(realworld_recordings()):
        for site in (site for site in WORN if site in SITES):
            wrong = [other for other in SITES if other != site][number // 4 % (len(SITES) - 1)]
            for name, position in zip(found, (None, site, wrong), strict=True):
                recognizer = models.recognizer()
                recognizer.attach(recording[site].device, position)
                found[name] += ask(recognizer, [recording[site]])
    return {name: _gaits_alike(answers) for name, answers in found.items()}


def left_behind(models: Models) -> dict:
    """RealWorld's wrist, alone and beside a made-up phone that leans in a stand."""
    random = np.random.default_rng(0)
    found: dict[str, list[Answer]] = {"alone": [], "in a stand": [], "shaking": []}
    for recording in realworld_recordings():
        wrist = recording["wrist"]
        found["alone"] += _asked(models, recording, [wrist])
        for name, noise_m_s2 in (("in a stand", 0.03), ("shaking", 0.3)):
            acc = random.normal(np.array([0, 0.8, 0.6]) * GRAVITY_M_S2, noise_m_s2, wrist.acc.shape)
            found[name] += _asked(
                models, recording, [wrist, replace(wrist, device="phone", acc=acc)]
            )
    return {name: _gaits_alike(answers) for name, answers in found.items()}


def clapping(models: Models) -> dict:
    """How often WISDM's clapping is called exercise, for left-out people who wore both devices."""
    recordings = [
        {s.position: s for s in recording.sensors} for recording in left_out_recordings("wisdm")
    ]
    recordings = [
        recording
        for recording in recordings
        if len(recording) == 2 and recording["wrist"].labels[0] == "clapping"
    ]
    shares = {
        " ".join(sites): percent(
            answer.activity in EXERCISE
            for recording in recordings
            for answer in ask(models.recognizer(), [recording[site] for site in sites])
        )
        for sites in (["wrist"], ["wrist", "thigh"])
    }
    return shares | {"people": len(recordings)}


def dropouts(models: Models) -> dict:
    """Two real sensors, pushed ten times a second. One is silent from 20 s to 40 s."""
    recordings = left_out_recordings("dsads")
    recording = next(t for t in recordings if accepted(t.sensors[0].labels[0]) == ("walking",))
    steady, failing = (cut(series, 0, 60) for series in recording.sensors[:2])
    kept = (failing.time < 20) | (failing.time >= 40)
    failing = replace(failing, time=failing.time[kept], acc=failing.acc[kept], gyro=None)
    steps = in_steps(models.recognizer(), [steady, failing], 0.1)
    found = [(now_s, p) for now_s, predictions in steps for p in predictions]
    out_s = next(now for now, p in found if failing.device not in p.positions)
    back_s = next(now for now, p in found if now > out_s and failing.device in p.positions)
    return {
        "first_answer_s": round(found[0][0], 1),
        "out_s": round(out_s - 20, 1),
        "back_s": round(back_s - 40, 1),
        "longest_wait_s": round(max(now - p.time for now, p in found), 1),
    }
