"""Scoring as a user meets the model: whole recordings through `push`, asked once a second."""

import logging
import warnings
from bisect import bisect_right
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from benchmarks.shipped.labels import KINDS, accepted
from edgehar import EdgeharWarning, Prediction, Recognizer
from edgehar.recordings.series import Recording, Series
from edgehar.scoring.protocol import Answer, answers, stretches
from edgehar_devices.positions import site_of
from edgehar_trainer.recipes.public_sets import left_out_people, read_set

STEADY_S = 5

recordings_of = lru_cache(maxsize=40)(read_set)


def is_right(answer: Answer) -> bool:
    """Silence and `unknown` are wrong."""
    return answer.activity in accepted(answer.label)


def show_progress() -> None:
    logging.basicConfig(format="%(message)s")
    logging.getLogger("edgehar").setLevel(logging.INFO)
    warnings.simplefilter("ignore", EdgeharWarning)


def left_out_recordings(data_set: str) -> list[Recording]:
    people = left_out_people(recording.subject for recording in recordings_of(data_set))
    return [recording for recording in recordings_of(data_set) if recording.subject in people]


def by_site(recordings: Iterable[Recording]) -> dict[str, list[Series]]:
    found: dict[str, list[Series]] = {}
    for recording in recordings:
        for series in recording.sensors:
            found.setdefault(site_of(series.position or ""), []).append(series)
    return found


def cut(series: Series, start_s: float, stop_s: float, to_s: float | None = None) -> Series:
    """A part of `series`, moved so that it starts at `to_s` if that is given."""
    part = slice(*series.time.searchsorted([start_s, stop_s]))
    return replace(
        series,
        time=series.time[part] + (0 if to_s is None else to_s - start_s),
        acc=series.acc[part],
        gyro=None if series.gyro is None else series.gyro[part],
        labels=series.labels[part],
    )


def turned(series: Series, random: np.random.Generator) -> Series:
    turn = np.linalg.qr(random.normal(size=(3, 3)))[0]
    turn *= np.linalg.det(turn)
    gyro = None if series.gyro is None else series.gyro @ turn
    return replace(series, acc=series.acc @ turn, gyro=gyro)


def in_steps(
    recognizer: Recognizer, sensors: Sequence[Series], step_s: float = 1.0
) -> Iterator[tuple[float, list[Prediction]]]:
    """Push a step of each sensor in turn. Yields the time, and what came out."""
    start_s = min(series.time[0] for series in sensors)
    seconds = np.arange(start_s, max(series.time[-1] for series in sensors), step_s)
    edges = [series.time.searchsorted(seconds).tolist() for series in sensors]
    for step, now_s in enumerate(seconds[1:].tolist()):
        predictions = []
        for series, at in zip(sensors, edges, strict=True):
            part = slice(at[step], at[step + 1])
            gyro = None if series.gyro is None else series.gyro[part]
            predictions += recognizer.push(series.device, series.time[part], series.acc[part], gyro)
        yield now_s, predictions


def predictions_of(recognizer: Recognizer, sensors: Sequence[Series]) -> list[Prediction]:
    """One sensor goes in at once, since its predictions do not depend on the chunks."""
    if len(sensors) > 1:
        return [each for _, predictions in in_steps(recognizer, sensors) for each in predictions]
    return recognizer.push(sensors[0].device, sensors[0].time, sensors[0].acc, sensors[0].gyro)


def ask(
    recognizer: Recognizer, sensors: Sequence[Series], labels: Collection[str] = KINDS
) -> list[Answer]:
    """The latest prediction at each second whose last five bear one of `labels`."""
    return answers_to(sensors, predictions_of(recognizer, sensors), labels)


def answers_to(
    sensors: Sequence[Series], predictions: Sequence[Prediction], labels: Collection[str] = KINDS
) -> list[Answer]:
    end_s = min(series.time[-1] for series in sensors)
    steady = [each for each in stretches(sensors[:1]) if each.label in labels]
    steady = [each._replace(stop_s=min(each.stop_s, end_s)) for each in steady]
    return list(answers(steady, predictions, STEADY_S))


def steps_between(predictions: Sequence[Prediction], start_s: float, stop_s: float) -> int:
    before, after = (
        bisect_right(predictions, at, key=lambda p: p.time) for at in (start_s, stop_s)
    )
    return sum(sign * predictions[at - 1].steps for sign, at in ((-1, before), (1, after)) if at)


def percent(flags: Iterable[bool]) -> float:
    return round(100 * float(np.mean(list(flags))), 2)
