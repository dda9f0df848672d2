"""All training sets as windows of one sensor, with what is known about each."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from enum import IntEnum, auto
from functools import cache

import numpy as np
import torch
from torch import Tensor

from edgehar.arrays import Floats, Ints
from edgehar.inference.card import CHANNELS, Layout, any_slots
from edgehar.recordings.series import Recording, Series
from edgehar_devices.units import GRAVITY_M_S2
from edgehar_trainer.networks.voting import site_number
from edgehar_trainer.progress import tracked
from edgehar_trainer.recipes.public_sets import (
    GAITS,
    KIND_OF,
    KINDS,
    TRAINING_SETS,
    Without,
    left_out_people,
    read_set,
)
from edgehar_trainer.windows.motion.chance import RATE_HZ, SAMPLES
from edgehar_trainer.windows.windows import Windows, cut_windows, deviation_of, joined_windows

LAYOUT = Layout(RATE_HZ, 80, any_slots(1), CHANNELS[:6], KINDS)
PUBLISHED = tuple(KIND_OF)
MARGIN = (SAMPLES - LAYOUT.window_samples) // 2
"""Samples on either side of a made window, for the augmentation's changes of speed."""
NONE = -1

_STRIDE_SAMPLES = 10
_NEAREST_SITE = {"neck": "chest", "neck_pouch": "chest", "back_pocket": "thigh"}
_LOW_RATES_HZ = (10.0, 12.5, 10.0, 20.0)
_LEAST_LABELLED_SHARE = 0.7
_FEW_STEPS_SHARE = 0.3


class Origin(IntEnum):
    """How a window was made."""

    RECORDED = 0
    ALIASED = auto()
    SHIFTED = auto()
    ON_ROAD = auto()
    HIGH_POCKET = auto()
    CARRIED = auto()
    HELD = auto()
    OTHER_TRUNK = auto()
    SMOOTH = auto()
    STROLL = auto()
    BRISK = auto()
    SHUFFLE = auto()
    SIMULATED = auto()


@dataclass(frozen=True)
class Corpus:
    """The windows' labels are `KINDS`. Each other field is `[n]`."""

    windows: Windows
    data_set: Tensor
    """An index into `TRAINING_SETS`, or `NONE`."""
    site: Tensor
    """An index into `SITES`, or `UNKNOWN_SITE` for a hand, a bag, an arm or a head."""
    is_left_out: Tensor
    published: Tensor
    """The publisher's own label, as an index into `PUBLISHED`, or `NONE`."""
    origin: Tensor
    stepping: Tensor
    """The share of the window in which the wearer steps."""
    deviation_m_s2: Tensor

    def __len__(self) -> int:
        return len(self.windows)

    @property
    def columns(self) -> dict[str, Tensor]:
        return {item.name: getattr(self, item.name) for item in fields(self)[1:]}

    def select(self, which: Tensor) -> "Corpus":
        chosen = {name: column[which] for name, column in self.columns.items()}
        return Corpus(self.windows.select(which), **chosen)

    def bears(self, *kinds: str) -> Tensor:
        return self.windows.accepted[:, [KINDS.index(name) for name in kinds]].any(1)

    def at(self, *sites: str) -> Tensor:
        return torch.isin(self.site, torch.tensor([site_number(site) for site in sites]))

    def of(self, *names: str) -> Tensor:
        return torch.isin(self.data_set, torch.tensor(list(map(TRAINING_SETS.index, names))))

    def made(self, *origins: Origin) -> Tensor:
        return torch.isin(self.origin, torch.tensor(origins))

    def evened(self, exponent: float) -> Tensor:
        """Under these weights, a set's `n` windows of one kind and site count `n ** exponent`."""
        cell = torch.zeros_like(self.site)
        for column in (self.windows.label, self.data_set + 1, self.site, self.origin):
            cell = cell * (int(column.max()) + 1) + column
        return torch.bincount(cell).double()[cell] ** (exponent - 1)

    def clips(self, margin: int = MARGIN) -> Tensor:
        """`[n, margin + window + margin, 6]`."""
        return self.windows.samples(margin)[:, 0]

    def described(self, describe: Callable[[Tensor], Tensor]) -> Tensor:
        return torch.cat([describe(part.samples()[:, 0]) for part in self.windows.chunks(4096)])


def read_corpus(without: Without) -> Corpus:
    """A set that is left out is not read, so it need not be there."""
    names = without.training_sets
    corpus = joined([_read(name) for name in tracked(names, "Reading", len(names))])
    barred = torch.tensor([PUBLISHED.index(label) for label in without.labels], dtype=torch.long)
    is_barred = torch.isin(corpus.published, barred) | (corpus.is_left_out & without.people)
    return corpus.select(~is_barred)


def joined(parts: list[Corpus]) -> Corpus:
    columns = {name: torch.cat([part.columns[name] for part in parts]) for name in parts[0].columns}
    return Corpus(joined_windows([part.windows for part in parts]), **columns)


@cache
def _read(name: str) -> Corpus:
    recordings = read_set(name)
    left_out = left_out_people(recording.subject for recording in recordings)
    singles = [_single(name, each, series) for each in recordings for series in each.sensors]
    aliased = [_aliased(recording, number) for number, recording in enumerate(singles)]
    recorded = _cut(singles, name, left_out, Origin.RECORDED, _STRIDE_SAMPLES)
    return joined([recorded, _cut(aliased, name, left_out, Origin.ALIASED, 2 * _STRIDE_SAMPLES)])


def _single(name: str, recording: Recording, series: Series) -> Recording:
    # HuGaDB's cycling has the tenfold gyroscope gain that its publisher lists for other files.
    if name == "hugadb" and recording.name.startswith("bicycling") and series.gyro is not None:
        series = replace(series, gyro=series.gyro / 10)
    return replace(recording, sensors=(series,))


def _aliased(recording: Recording, number: int) -> Recording:
    """As a cheap watch reads it: at a low rate with no filter, so that heel strikes fold back."""
    (series,) = recording.sensors
    assert series.labels is not None
    rate_hz = _LOW_RATES_HZ[(number + number // len(_LOW_RATES_HZ)) % len(_LOW_RATES_HZ)]
    ticks = np.arange(series.time[0], series.time[-1], 1 / rate_hz)
    kept = np.unique(series.time.searchsorted(ticks))
    limit_m_s2 = (2 if rate_hz == min(_LOW_RATES_HZ) else 16) * GRAVITY_M_S2
    slow = replace(
        series,
        time=series.time[kept],
        acc=series.acc[kept].clip(-limit_m_s2, limit_m_s2),
        gyro=series.gyro[kept] if series.gyro is not None and rate_hz >= RATE_HZ else None,
        mag=None,
        labels=series.labels[kept],
    )
    return replace(recording, sensors=(slow,))


def _cut(
    singles: list[Recording], name: str, left_out: set[str], origin: Origin, stride: int
) -> Corpus:
    windows = cut_windows(singles, LAYOUT, stride, unlabelled=True)
    ends_s = windows.end_s.split(torch.bincount(windows.recording, minlength=len(singles)).tolist())
    facts = map(_facts, (recording.sensors[0] for recording in singles), map(Tensor.numpy, ends_s))
    kind, published, stepping = map(torch.tensor, map(np.concatenate, zip(*facts, strict=True)))
    positions = [recording.sensors[0].position or "" for recording in singles]
    sites = [site_number(_NEAREST_SITE.get(position, position)) for position in positions]
    corpus = Corpus(
        windows=replace(windows, accepted=kind[:, None] == torch.arange(len(KINDS))),
        data_set=torch.full_like(kind, TRAINING_SETS.index(name)),
        site=torch.tensor(sites)[windows.recording],
        is_left_out=torch.tensor([each.subject in left_out for each in singles])[windows.recording],
        published=published,
        origin=torch.full_like(kind, origin),
        stepping=stepping.float(),
        deviation_m_s2=stepping,
    ).select(kind != NONE)
    return replace(corpus, deviation_m_s2=corpus.described(deviation_of))


def _facts(series: Series, ends_s: Floats) -> tuple[Ints, Ints, Floats]:
    """Each window's kind, its published label, and its share of gait.

    Most walks about a home are shorter than a window, so windows of several kinds are kept too.
    """
    assert series.labels is not None
    names, label = np.unique(series.labels.astype(str), return_inverse=True)
    is_kind = np.array([[KIND_OF.get(name) == kind for kind in KINDS] for name in names])
    counts = np.vstack([np.zeros(len(KINDS), int), is_kind[label].cumsum(0)])
    first, middle, last = (
        series.time.searchsorted(series.time[0] + ends_s - LAYOUT.window_s * share)
        for share in (1, 0.5, 0)
    )
    shares = (counts[last] - counts[first]) / (last - first)[:, None]
    labelled = shares.sum(1)
    stepping = shares[:, np.isin(KINDS, GAITS)].sum(1) / labelled.clip(min=1e-9)
    is_at_home = shares[:, np.isin(KINDS, ("rest", "shift", "home"))].any(1)
    mixed = np.where(stepping < _FEW_STEPS_SHARE, KINDS.index("home"), KINDS.index("few_steps"))
    mixed[~is_at_home | (labelled < _LEAST_LABELLED_SHARE)] = NONE
    is_pure = shares.max(1) == 1
    numbers = np.array([PUBLISHED.index(name) if name in KIND_OF else NONE for name in names])
    published = np.where(is_pure, numbers[label[middle]], NONE)
    return np.where(is_pure, shares.argmax(1), mixed), published, stepping
