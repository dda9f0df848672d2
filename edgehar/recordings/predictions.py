"""Predictions for recordings on disk."""

import math
import os
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from itertools import chain

from edgehar.errors import InputError, RecordingError, warn
from edgehar.inference.card import Card
from edgehar.inference.model import Model
from edgehar.prediction import Prediction
from edgehar.prediction_block import Block, Wearing
from edgehar.recognizer import Push, Recognizer, push_all
from edgehar.recordings.assembly.open_recording import OpenRecording, OpenSensor
from edgehar.recordings.assembly.outline import outline_of
from edgehar.recordings.containers.source_file import report_left_out
from edgehar.recordings.containers.sources import Input, name_of
from edgehar.recordings.options import ReadingOptions
from edgehar.recordings.reader import open_recordings
from edgehar.recordings.sequels import Answer, Sequel, with_hindsight
from edgehar.recordings.series import Series

Answers = Iterator[Answer]

_TURN_S = 1.0
"""Several sensors take turns this long, well within what the recognizer waits for a late one."""


def predict(
    path: Input,
    *,
    model: str | os.PathLike[str] | Model | None = None,
    backend: str | None = None,
    profile: str | os.PathLike[str] | None = None,
    columns: Mapping[str, str | int] | None = None,
    time_unit: str | None = None,
    acc_unit: str | None = None,
    gyro_unit: str | None = None,
    rate_hz: float | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
    counts_per_g: float | None = None,
    zero_count: float | None = None,
    timezone: str | None = None,
) -> Iterator[Prediction]:
    """Predict from a recording table or an app's export: a file, a folder, a zip or a DataFrame.

    The whole input is checked before this returns. Its recordings follow one another, each on its
    own clock, and files that go on from each other are one. `model`,
    `backend` and `profile` are as for `stream`.

    The other keywords say how to read the file. Each is inferred unless it is given:

    - `columns` finds ours in the file, by name or by number from 1: `{"time": "t", "ax": 2}`.
    - `time_unit` is `s`, `ms`, `us`, `ns`, `min`, `h` or `d`.
    - `acc_unit` is `m/s2`, `g` or `mg`. For raw counts, `counts_per_g` of them make 1 g, and
      `zero_count` is the reading for 0 g.
    - `gyro_unit` is `rad/s`, `deg/s` or `mdps`.
    - `rate_hz` spaces the rows evenly, in place of the file's times.
    - `date_order` is `dmy`, `mdy` or `ymd`.
    - `encoding` is any of Python's, such as `cp1250`.
    - `timezone` is the wearer's, such as `Europe/Berlin`.
    """
    units = time_unit, acc_unit, gyro_unit, rate_hz
    others = date_order, encoding, counts_per_g, zero_count
    options = ReadingOptions(columns or {}, *units, *others, timezone=timezone)
    loaded = Recognizer(model, backend=backend, profile=profile).model
    answers = predict_recordings(path, options, partial(Recognizer, loaded, profile=profile))
    answers = with_hindsight(answers, loaded.card)
    return chain.from_iterable(answer.block for answer in chain([next(answers)], answers))


def predict_recordings(
    path: Input, options: ReadingOptions, new_recognizer: Callable[[], Recognizer]
) -> Answers:
    """Raises if there are no predictions."""
    with open_recordings(path, options) as recordings:
        sequel, recognizer, name = Sequel(), None, ""
        refused_positions: set[str | None] = set()
        silent: dict[str, list[OpenRecording]] = defaultdict(list)
        answered = set()
        for recording in recordings:
            outline = outline_of(recording)
            if not (continues := sequel(outline)) or recognizer is None:
                recognizer, name = new_recognizer(), recording.name
            blocks = predict_recording(recording, recognizer, name_of(path), refused_positions)
            block = None
            for number, block in enumerate(blocks):
                block.subject, block.recording = recording.subject, name
                block.clock = recording.clock
                answered.add(recording.file)
                yield Answer(outline, block, name_of(path), number == 0, continues)
            if block is None and not continues:
                silent[recording.file].append(recording)
        assert recognizer
        card = recognizer.model.card
        problems = [_why_silent(f, own, card) for f, own in silent.items() if f not in answered]
        report_left_out(problems, is_all=not answered)
        if count := sum(len(own) for file, own in silent.items() if file in answered):
            warn(
                f"{name_of(path)}: {count} of {len(recordings)} recordings are shorter than the "
                f"model's window of {card.window_s:g} s, or have no sensor that fills a slot, and "
                "have no predictions."
            )


def _why_silent(file: str, recordings: list[OpenRecording], card: Card) -> RecordingError:
    spans = (sensor.span for recording in recordings for sensor in recording.sensors)
    longest_s = max(each.last_s - each.first_s for span in spans for each in span.segments)
    if longest_s > card.window_s + card.hop_s and card.positions:
        return RecordingError(
            f"{file}: none of its sensors fills one of the model's slots "
            f"({', '.join(card.slots)}). Say where each is worn in a `position` column, or use a "
            "model that was trained there."
        )
    return RecordingError(
        f"{file}: the recording is too short. It runs for {longest_s:.1f} s, and has no unbroken "
        f"stretch that fills the model's window of {card.window_s:g} s. Record for longer."
    )


def predict_recording(
    recording: OpenRecording, recognizer: Recognizer, name: str, refused: set[str | None]
) -> Iterator[Block]:
    """`refused` gathers the positions that have been warned of."""
    for sensor in recording.sensors:
        try:
            recognizer.attach(sensor.device, sensor.position)
        except InputError as error:
            if sensor.position not in refused:
                warn(f"{name}: {error} The sensor is used as if it had no position.")
            refused.add(sensor.position)
    given = {sensor.device for sensor in recording.sensors if sensor.position}
    for block in push_all(recognizer, _in_turn(recording.sensors)):
        if recording.sensors[0].lacks_gravity:
            block.wearings = [_without_tilt(wearing, given) for wearing in block.wearings]
        yield block


def _without_tilt(wearing: Wearing, given: set[str]) -> Wearing:
    """Gravity that was put back says nothing true of how a sensor lies, or where."""
    positions = {name: at if name in given else None for name, at in wearing.positions.items()}
    return Wearing(None, positions, wearing.mask)


def _in_turn(sensors: list[OpenSensor]) -> Iterator[Push]:
    # In order of name, so that the order of a table's rows cannot matter.
    queues = [_Queue(sensor) for sensor in sorted(sensors, key=lambda sensor: sensor.device)]
    while queues := [queue for queue in queues if queue.next_s < math.inf]:
        until_s = min(queue.next_s for queue in queues) + _TURN_S if len(sensors) > 1 else math.inf
        for queue in queues:
            yield from queue.until(until_s)


class _Queue:
    """The samples of one sensor that the recognizer has yet to see."""

    def __init__(self, sensor: OpenSensor) -> None:
        self._chunks = sensor.chunks()
        self._chunk: Series | None = next(self._chunks, None)
        self._start = 0

    @property
    def next_s(self) -> float:
        return self._chunk.time.item(self._start) if self._chunk else math.inf

    def until(self, until_s: float) -> Iterator[Push]:
        while (chunk := self._chunk) and self.next_s < until_s:
            stop = int(chunk.time.searchsorted(until_s))
            rows = slice(self._start, stop)
            gyro, mag = (None if axes is None else axes[rows] for axes in (chunk.gyro, chunk.mag))
            yield chunk.device, chunk.time[rows], chunk.acc[rows], gyro, mag
            self._start = stop
            if stop == len(chunk.time):
                self._chunk, self._start = next(self._chunks, None), 0
