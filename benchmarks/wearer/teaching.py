"""Teach people whom the model never saw, and write the scores to benchmarks/results/wearer/.

Needs EDGEHAR_DATA. The model is the shipped recipe's, trained without brushing teeth, clapping
and a quarter of each set's people. Each of their sensors is worn alone, and every prediction of the
runtime is scored.

    python -m benchmarks teaching
"""

import json
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

import numpy as np

from benchmarks.paths import ROOT, STORED
from benchmarks.provenance import provenance
from benchmarks.shipped.cross_validation import UNFAMILIAR, variant
from benchmarks.shipped.labels import accepted
from benchmarks.shipped.scoring import cut, left_out_recordings
from edgehar import Model, Profile, Recognizer
from edgehar.atomic import write_atomically
from edgehar.labels import EITHER
from edgehar.recordings.series import Series
from edgehar.scoring.protocol import stretches
from edgehar_devices.positions import SITES, site_of
from edgehar_trainer.recipes.public_sets import TRAINING_SETS
from edgehar_trainer.runs.fingerprint import fingerprint

RESULTS = STORED / "wearer" / "teaching.json"
LESSON_S = 30
WORST_PEOPLE = 5
_SHORTEST_S = 9
_LONGEST_S = 180


@dataclass(frozen=True)
class Clip:
    activity: str
    series: Series

    @property
    def duration_s(self) -> float:
        return float(self.series.time[-1] - self.series.time[0])


def _activity_of(label: str) -> str:
    return label if label in UNFAMILIAR else EITHER.join(accepted(label))


def people(data_sets: Iterable[str]) -> Iterator[tuple[str, list[Clip]]]:
    """Each stretch of one activity at one sensor, of each person who was left out."""
    for name in data_sets:
        recordings = sorted(left_out_recordings(name), key=lambda recording: int(recording.subject))
        for subject, own in groupby(recordings, key=lambda recording: recording.subject):
            clips = [
                Clip(_activity_of(label), cut(series, start_s, min(stop_s, start_s + _LONGEST_S)))
                for recording in own
                for series in recording.sensors
                for label, start_s, stop_s in stretches([series])
                if accepted(label) and stop_s - start_s >= _SHORTEST_S
            ]
            yield f"{name} {subject}", clips


def split(clips: Sequence[Clip]) -> tuple[list[Clip], list[Clip]]:
    """The first 30 s of each activity at each sensor, and the rest, from a second later on."""
    lessons, rest = [], []
    wanted_s: dict[tuple[str, str], float] = {}
    for clip in clips:
        series, key = clip.series, (clip.activity, clip.series.device)
        start_s = series.time[0]
        if (taken_s := min(wanted_s.setdefault(key, LESSON_S), clip.duration_s)) >= _SHORTEST_S:
            lessons.append(Clip(clip.activity, cut(series, start_s, start_s + taken_s)))
            wanted_s[key] -= taken_s
            start_s += taken_s + 1
        if series.time[-1] - start_s >= _SHORTEST_S:
            rest.append(Clip(clip.activity, cut(series, start_s, np.inf)))
    return lessons, rest


def accuracy(model: Model, clips: Sequence[Clip], lessons: Sequence[Clip] = ()) -> float:
    """Each sensor has a profile of its own. Where either of two labels is right, one is taught."""
    right = []
    for device in {clip.series.device for clip in clips}:
        with tempfile.TemporaryDirectory() as folder:
            profile = Profile(Path(folder) / "wearer.profile", model)
            for clip in (clip for clip in lessons if clip.series.device == device):
                series, label = clip.series, clip.activity.split(EITHER)[0]
                profile.teach_samples(label, series.time, series.acc, series.gyro)
            for clip in (clip for clip in clips if clip.series.device == device):
                series = clip.series
                recognizer = Recognizer(model, profile=profile if profile.path.exists() else None)
                is_site = site_of(series.position) in SITES
                recognizer.attach(device, series.position if is_site else None)
                answers = recognizer.push(device, series.time, series.acc, series.gyro)
                right += [p.activity in clip.activity.split(EITHER) for p in answers]
    return round(100 * float(np.mean(right)), 2)


def _known(clips: Iterable[Clip]) -> list[Clip]:
    return [clip for clip in clips if clip.activity not in UNFAMILIAR]


def new_activities(model: Model) -> Iterator[dict[str, object]]:
    for person, clips in people(["wisdm"]):
        clips = [clip for clip in clips if clip.series.position == "wrist"]
        before = accuracy(model, _known(clips)) if clips else None
        for activity in UNFAMILIAR:
            lessons, rest = split([clip for clip in clips if clip.activity == activity])
            if rest:
                yield {
                    "person": person,
                    "activity": activity,
                    "recall": accuracy(model, rest, lessons),
                    "known_before": before,
                    "known_after": accuracy(model, _known(clips), lessons),
                }


def corrections(model: Model) -> Iterator[dict[str, object]]:
    parts = {person: split(_known(clips)) for person, clips in people(TRAINING_SETS)}
    before = {person: accuracy(model, rest) for person, (_, rest) in parts.items() if rest}
    for person in sorted(before, key=before.__getitem__)[:WORST_PEOPLE]:
        lessons, rest = parts[person]
        after = accuracy(model, rest, lessons)
        yield {"person": person, "among": len(before), "before": before[person], "after": after}


if __name__ == "__main__":
    left_out = variant("unfamiliar").activity
    results = {
        "weights_id": left_out.card.weights_id,
        "made_by": provenance(TRAINING_SETS, fingerprint([Path(__file__), ROOT / "edgehar"])),
        "new_activities": list(new_activities(left_out)),
        "corrections": list(corrections(left_out)),
    }
    write_atomically(RESULTS, json.dumps(results, indent=1) + "\n")
    print(json.dumps(results))
