"""Scores a recognizer on recordings on disk, all of which are checked first."""

import os
from collections.abc import Mapping
from contextlib import ExitStack
from typing import Any

from edgehar.errors import InputError
from edgehar.inference.model import Model
from edgehar.labels import EITHER
from edgehar.recognizer import Recognizer
from edgehar.recordings.assembly.open_recording import OpenRecording
from edgehar.recordings.containers.sources import Data, listed, name_of
from edgehar.recordings.options import ReadingOptions
from edgehar.recordings.predictions import predict_recording
from edgehar.recordings.reader import open_recordings
from edgehar.scoring.protocol import LabelledSpan, answers, stretches
from edgehar.scoring.scorecard import Scorecard

SETTLING_S = 1.0
"""A label is steady once it has filled a window, and lasted this much longer."""

_LONGEST_GAP_S = 1.0
_MOST_LISTED = 12


def score(
    data: Data,
    *,
    model: str | os.PathLike[str] | Model | None = None,
    backend: str | None = None,
    profile: str | os.PathLike[str] | None = None,
    labels: Mapping[str, str] | None = None,
    **reading: Any,
) -> Scorecard:
    """Score a model or a profile on labelled recordings, through the real runtime.

    `data` is a path or a DataFrame, or a list of them. `labels` says which of the model's
    activities is right for a label, as in `{"sitting": "still"}`. The other keywords are those of
    `predict`.
    """
    options, paths, renamed = ReadingOptions.of(reading), listed(data), labels or {}
    recognizer = Recognizer(model, backend=backend, profile=profile)
    card = Scorecard(recognizer.labels, renamed)
    after_s = recognizer.model.card.window_s + SETTLING_S
    with ExitStack() as stack:
        recordings = [
            (name_of(path), recording, _labelled_spans(recording))
            for path in paths
            for recording in stack.enter_context(open_recordings(path, options))
        ]
        _check([span for _, _, own in recordings for span in own], card, renamed, after_s)
        refused_positions: set[str | None] = set()
        for name, recording, own in recordings:
            if own:
                fresh = Recognizer(recognizer.model, profile=profile)
                blocks = predict_recording(recording, fresh, name, refused_positions)
                predictions = [prediction for block in blocks for prediction in block]
                for answer in answers(own, predictions, after_s):
                    card.add(recording.subject, answer.label, answer.activity)
    return card


def _labelled_spans(recording: OpenRecording) -> list[LabelledSpan]:
    """Those of the sensor that is labelled for longest."""
    found = (stretches(sensor.chunks(), _LONGEST_GAP_S) for sensor in recording.sensors)
    labelled = ([span for span in own if span.label.strip()] for own in found)
    return max(labelled, key=lambda own: sum(stop_s - start_s for _, start_s, stop_s in own))


def _check(
    found: list[LabelledSpan], card: Scorecard, renamed: Mapping[str, str], after_s: float
) -> None:
    labels = sorted({part for span in found for part in span.label.split(EITHER)})
    if not labels:
        raise InputError(
            "The recordings have no labels, so there is nothing to score against. Name the "
            "activity in a `label` column, or record with `edgehar record --label NAME`."
        )
    theirs = ", ".join(labels[:_MOST_LISTED]) + (", ..." if len(labels) > _MOST_LISTED else "")
    ours = ", ".join(card.activities)
    for label, activity in renamed.items():
        if label not in labels:
            raise InputError(f"--map names {label!r}, but the recordings' labels are {theirs}.")
        if not card.right_answers(label):
            raise InputError(f"--map names {activity!r}, but the model's activities are {ours}.")
    known = [span for span in found if card.right_answers(span.label)]
    if not known:
        raise InputError(
            f"The model knows none of the recordings' labels ({theirs}). Its activities are "
            f"{ours}. Say which is which with --map LABEL=ACTIVITY, or choose another --model."
        )
    if all(stop_s - start_s <= after_s for _, start_s, stop_s in known):
        raise InputError(
            f"No label that the model knows lasts over {after_s:g} s without a break, which its "
            "window needs. Record each activity for longer."
        )
