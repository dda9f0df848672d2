"""The scoring protocol: the answer is checked once a second, wherever the label is steady."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from edgehar.prediction import Prediction
from edgehar.recordings.series import Series

SILENCE = "(no answer)"

_ANSWER_DELAY_S = 0.15
"""A window's answer comes this long after its end, when the resampler has what it needs."""
_FRESH_S = 1.0


class LabelledSpan(NamedTuple):
    label: str
    start_s: float
    stop_s: float


class Answer(NamedTuple):
    label: str
    """The recording's own."""
    prediction: Prediction | None

    @property
    def activity(self) -> str:
        return self.prediction.activity if self.prediction else SILENCE


def stretches(chunks: Iterable[Series], longest_gap_s: float = math.inf) -> list[LabelledSpan]:
    """Each span of one label, in the chunks of one sensor's recording."""
    found: list[LabelledSpan] = []
    for chunk in chunks:
        if chunk.labels is None:
            continue
        time, labels = chunk.time, chunk.labels
        cuts = np.flatnonzero((labels[1:] != labels[:-1]) | (np.diff(time) > longest_gap_s)) + 1
        for first, after in zip([0, *cuts], [*cuts, len(time)], strict=True):
            label, start_s = labels[first], float(time[first])
            if found and found[-1].label == label and start_s - found[-1].stop_s <= longest_gap_s:
                start_s = found.pop().start_s
            found.append(LabelledSpan(label, start_s, float(time[after - 1])))
    return found


def answers(
    steady: Iterable[LabelledSpan], predictions: Sequence[Prediction], after_s: float
) -> Iterator[Answer]:
    """The latest prediction at each second of each span, from `after_s` into it."""
    times = [prediction.time + _ANSWER_DELAY_S for prediction in predictions]
    for label, start_s, stop_s in steady:
        for now_s in np.arange(start_s + after_s, stop_s).tolist():
            at = bisect_right(times, now_s) - 1
            is_fresh = at >= 0 and now_s - times[at] <= _FRESH_S
            yield Answer(label, predictions[at] if is_fresh else None)
