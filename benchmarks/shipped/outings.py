"""Real recordings, cut and joined into what a user does: an outing, or a first try."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import cycle

import numpy as np

from benchmarks.shipped.labels import KINDS
from benchmarks.shipped.scoring import cut
from edgehar.recordings.series import Recording, Series
from edgehar.scoring.protocol import stretches
from edgehar_devices.units import GRAVITY_M_S2

WALK_S, STAIRS_S, FIRST_TRY_S = 90, 20, 30
_SHORTEST_S = 8
_FLIGHTS = ("stairs_up", "stairs_down", "stairs")
_FIRST_TRIES = 2

Bouts = dict[str, list[Series]]
"""One person's recordings from one sensor, by the kind of activity."""


def bouts_by_sensor(recordings: Iterable[Recording]) -> list[Bouts]:
    found: dict[tuple[str, str | None], Bouts] = {}
    for recording in recordings:
        for series in recording.sensors:
            own = found.setdefault((recording.subject, series.position), {})
            for label, start_s, stop_s in stretches([series]):
                if label in KINDS and stop_s - start_s >= _SHORTEST_S:
                    own.setdefault(KINDS[label], []).append(cut(series, start_s, stop_s, to_s=0))
    return list(found.values())


def outings(bouts: Bouts) -> Iterator[Series]:
    """Walks of 90 s, with up to 20 s of stairs between. A short walk is repeated to fill them."""
    flights = [cut(bouts[kind][0], 0, STAIRS_S) for kind in _FLIGHTS if kind in bouts]
    if "walking" not in bouts or not flights:
        return
    chunks = cycle(
        cut(walk, at_s, at_s + WALK_S, to_s=0)
        for walk in bouts["walking"]
        for at_s in np.arange(0, walk.time[-1] - _SHORTEST_S / 2, WALK_S)
    )
    legs = []
    for flight in (*flights, None):
        left_s = WALK_S
        while left_s > 1:
            legs.append(cut(next(chunks), 0, left_s))
            left_s -= legs[-1].time[-1]
        legs += [flight] if flight else []
    yield _joined(legs)


def first_tries(bouts: Bouts, kinds: Sequence[str]) -> Iterator[Series]:
    """The first 30 s of a person's first two bouts of each kind."""
    for kind in kinds:
        yield from (cut(bout, 0, FIRST_TRY_S) for bout in bouts.get(kind, [])[:_FIRST_TRIES])


def unfiltered(series: Series, rate_hz: float) -> Series:
    """The nearest reading at each tick, with no gyroscope."""
    ticks = np.arange(series.time[0], series.time[-1], 1 / rate_hz)
    kept = np.unique(series.time.searchsorted(ticks))
    time, acc, labels = series.time[kept], series.acc[kept], series.labels[kept]
    return replace(series, time=time, acc=acc, gyro=None, labels=labels)


def clipped(series: Series) -> Series:
    return replace(series, acc=series.acc.clip(-2 * GRAVITY_M_S2, 2 * GRAVITY_M_S2))


def as_pinetime(series: Series) -> Series:
    return clipped(unfiltered(series, 10))


def _joined(legs: Sequence[Series]) -> Series:
    lengths_s = [leg.time[-1] + np.median(np.diff(leg.time)) for leg in legs]
    starts_s = np.cumsum([0, *lengths_s[:-1]])
    has_gyro = all(leg.gyro is not None for leg in legs)
    return replace(
        legs[0],
        time=np.concatenate([leg.time + at_s for leg, at_s in zip(legs, starts_s, strict=True)]),
        acc=np.concatenate([leg.acc for leg in legs]),
        gyro=np.concatenate([leg.gyro for leg in legs]) if has_gyro else None,
        mag=None,
        labels=np.concatenate(
            [np.full(len(leg.time), KINDS[leg.labels[0]], object) for leg in legs]
        ),
    )
