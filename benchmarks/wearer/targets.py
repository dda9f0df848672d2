"""The people whom the `adapting` benchmark adapts from and to, and the days that they have."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from edgehar.recordings.series import Series, Take
from edgehar_trainer.recipes.public_sets import read_set

Takes = list[Take]
Day = Callable[[Takes, np.random.Generator], Takes]

_POSITIONS = {"dsads": "right_wrist", "motionsense": "thigh", "hapt": "waist"}


@cache
def _one_sensor(data_set: str) -> Takes:
    found = []
    for take in read_set(data_set):
        for series in take.sensors:
            if series.position == _POSITIONS[data_set]:
                # HAPT's transitions, such as sit_to_lie, are shorter than a window.
                labels = np.array([name * ("_to_" not in name) for name in series.labels], object)
                found.append(replace(take, sensors=(replace(series, labels=labels),)))
    return found


def takes_of(data_set: str, people: str) -> Takes:
    return [take for take in _one_sensor(data_set) if take.subject in people.split(",")]


def _part(take: Take, begin_s: float, end_s: float) -> Take:
    """Seconds count from the start of the take."""
    (series,) = take.sensors
    rows = slice(*np.searchsorted(series.time - take.start_s, [begin_s, end_s]))
    arrays = {name: a[rows] for name, a in vars(series).items() if isinstance(a, np.ndarray)}
    return replace(take, sensors=(replace(series, **arrays),))


def _length_s(take: Take) -> float:
    return float(take.sensors[0].time[-1]) - take.start_s


def halves(takes: Takes) -> tuple[Takes, Takes]:
    """Of each take. A second lies between them, so that not even the filter joins the two."""
    first = [_part(take, 0, _length_s(take) / 2) for take in takes]
    return first, [_part(take, _length_s(take) / 2 + 1, np.inf) for take in takes]


def two_visits(takes: Takes) -> tuple[Takes, Takes]:
    return takes[:1], takes[1:]


def as_recorded(takes: Takes, random: np.random.Generator) -> Takes:
    return takes


def uneven(takes: Takes, random: np.random.Generator) -> Takes:
    """Three activities in full, and the first tenth of the others."""
    full = _chosen(takes, random, 3)
    return [t if _activity(t) in full else _part(t, 0, _length_s(t) / 10) for t in takes]


def some(takes: Takes, random: np.random.Generator) -> Takes:
    chosen = _chosen(takes, random, 5)
    return [take for take in takes if _activity(take) in chosen]


def in_bouts(seconds: float) -> Day:
    """The takes, cut into pieces and joined in a random order."""

    def day(takes: Takes, random: np.random.Generator) -> Takes:
        pieces = [
            _part(take, begin_s, begin_s + seconds).sensors[0]
            for take in takes
            for begin_s in np.arange(0, _length_s(take) - seconds, seconds)
        ]
        shuffled = [pieces[number] for number in random.permutation(len(pieces))]
        return [replace(takes[0], sensors=(_joined(shuffled),))]

    return day


def _joined(pieces: Sequence[Series]) -> Series:
    names = [name for name, a in vars(pieces[0]).items() if isinstance(a, np.ndarray)]
    arrays = {name: np.concatenate([getattr(piece, name) for piece in pieces]) for name in names}
    step_s = np.median(np.diff(arrays["time"]))
    return replace(pieces[0], **arrays | {"time": np.arange(len(arrays["time"])) * step_s})


def _activity(take: Take) -> str:
    return str(take.sensors[0].labels[0])


def _chosen(takes: Takes, random: np.random.Generator, count: int) -> list[str]:
    return list(random.permutation(sorted(set(map(_activity, takes))))[:count])


@dataclass(frozen=True)
class Test:
    data_set: str
    pairs: tuple[tuple[str, str], ...]
    """The source's people, joined by commas, and the target."""
    day: Day = as_recorded
    """What becomes of the target's recordings, in both parts alike."""
    split: Callable[[Takes], tuple[Takes, Takes]] = halves

    def source(self, pair: tuple[str, str]) -> Takes:
        return takes_of(self.data_set, pair[0])

    def target(self, pair: tuple[str, str]) -> tuple[Takes, Takes]:
        """The part to adapt on, and the part to score."""
        first, second = self.split(takes_of(self.data_set, pair[1]))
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
