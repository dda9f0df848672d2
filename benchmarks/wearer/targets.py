"""The people whom the `adapting` benchmark adapts from and to, and the days that they have."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from edgehar.recordings.series import Recording, Series
from edgehar_trainer.recipes.public_sets import read_set

Recordings = list[Recording]
Day = Callable[[Recordings, np.random.Generator], Recordings]

_POSITIONS = {"dsads": "right_wrist", "motionsense": "thigh", "hapt": "waist"}


@cache
def _one_sensor(data_set: str) -> Recordings:
    found = []
    for recording in read_set(data_set):
        for series in recording.sensors:
            if series.position == _POSITIONS[data_set]:
                # HAPT's transitions, such as sit_to_lie, are shorter than a window.
                labels = np.array([name * ("_to_" not in name) for name in series.labels], object)
                found.append(replace(recording, sensors=(replace(series, labels=labels),)))
    return found


def recordings_of(data_set: str, people: str) -> Recordings:
    return [
        recording for recording in _one_sensor(data_set) if recording.subject in people.split(",")
    ]


def _part(recording: Recording, begin_s: float, end_s: float) -> Recording:
    """Seconds count from the start of the recording."""
    (series,) = recording.sensors
    rows = slice(*np.searchsorted(series.time - recording.start_s, [begin_s, end_s]))
    arrays = {name: a[rows] for name, a in vars(series).items() if isinstance(a, np.ndarray)}
    return replace(recording, sensors=(replace(series, **arrays),))


def _length_s(recording: Recording) -> float:
    return float(recording.sensors[0].time[-1]) - recording.start_s


def halves(recordings: Recordings) -> tuple[Recordings, Recordings]:
    """Of each recording. A second lies between them, so that not even the filter joins the two."""
    first = [_part(recording, 0, _length_s(recording) / 2) for recording in recordings]
    return first, [
        _part(recording, _length_s(recording) / 2 + 1, np.inf) for recording in recordings
    ]


def two_visits(recordings: Recordings) -> tuple[Recordings, Recordings]:
    return recordings[:1], recordings[1:]


def as_recorded(recordings: Recordings, random: np.random.Generator) -> Recordings:
    return recordings


def uneven(recordings: Recordings, random: np.random.Generator) -> Recordings:
    """Three activities in full, and the first tenth of the others."""
    full = _chosen(recordings, random, 3)
    return [t if _activity(t) in full else _part(t, 0, _length_s(t) / 10) for t in recordings]


def some(recordings: Recordings, random: np.random.Generator) -> Recordings:
    chosen = _chosen(recordings, random, 5)
    return [recording for recording in recordings if _activity(recording) in chosen]


def in_bouts(seconds: float) -> Day:
    """The recordings, cut into chunks and joined in a random order."""

    def day(recordings: Recordings, random: np.random.Generator) -> Recordings:
        chunks = [
            _part(recording, begin_s, begin_s + seconds).sensors[0]
            for recording in recordings
            for begin_s in np.arange(0, _length_s(recording) - seconds, seconds)
        ]
        shuffled = [chunks[number] for number in random.permutation(len(chunks))]
        return [replace(recordings[0], sensors=(_joined(shuffled),))]

    return day


def _joined(chunks: Sequence[Series]) -> Series:
    names = [name for name, a in vars(chunks[0]).items() if isinstance(a, np.ndarray)]
    arrays = {name: np.concatenate([getattr(chunk, name) for chunk in chunks]) for name in names}
    step_s = np.median(np.diff(arrays["time"]))
    return replace(chunks[0], **arrays | {"time": np.arange(len(arrays["time"])) * step_s})


def _activity(recording: Recording) -> str:
    return str(recording.sensors[0].labels[0])


def _chosen(recordings: Recordings, random: np.random.Generator, count: int) -> list[str]:
    return list(random.permutation(sorted(set(map(_activity, recordings))))[:count])


@dataclass(frozen=True)
class Test:
    data_set: str
    pairs: tuple[tuple[str, str], ...]
    """The source's people, joined by commas, and the target."""
    day: Day = as_recorded
    """What becomes of the target's recordings, in both parts alike."""
    split: Callable[[Recordings], tuple[Recordings, Recordings]] = halves

    def source(self, pair: tuple[str, str]) -> Recordings:
        return recordings_of(self.data_set, pair[0])

    def target(self, pair: tuple[str, str]) -> tuple[Recordings, Recordings]:
        """The part to adapt on, and the part to score."""
        first, second = self.split(recordings_of(self.data_set, pair[1]))
        return self.day(first, self._random(pair)), self.day(second, self._random(pair))

    def _random(self, pair: tuple[str, str]) -> np.random.Generator:
        return np.random.default_rng(self.pairs.index(pair))


_RING = (("2", "4"), ("4", "7"), ("7", "2"))
_NEIGHBOURS = tuple((str(n), str(n + 1)) for n in range(1, 7))
_MANY = ",".join(map(str, range(4, 16)))
TESTS = {
    "dsads": Test("dsads", (*_RING, *(pair[::-1] for pair in _RING))),
    "bouts-6": Test("dsads", _RING, in_bouts(6)),
    "hapt": Test("hapt", _NEIGHBOURS, split=two_visits),
    "uneven": Test("dsads", _RING, uneven),
    "some": Test("dsads", _RING, some),
    "motionsense": Test("motionsense", tuple(("4", person) for person in "123")),
    "served": Test("motionsense", tuple((_MANY, person) for person in "123")),
}
