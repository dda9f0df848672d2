"""Sorts a table's rows into a track for each sensor of each recording."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from edgehar.arrays import Bools, Floats, Ints
from edgehar.errors import warn
from edgehar.recordings import limits
from edgehar.recordings.contents import Contents
from edgehar.recordings.decoding import from_code_page, tidied
from edgehar.recordings.table import Batch, Words
from edgehar.recordings.tracks import Spool, Track, row_type
from edgehar_devices.text import from_cell

_LARGEST_VALUE = 1e9


class Key(NamedTuple):
    subject: str
    recording: str
    device: str
    position: str


class Collector:
    """Collects some quantities of a table, from the rows in which the first is complete."""

    def __init__(
        self, contents: Contents, quantities: list[str], spool: Spool, wraps_at: float | None
    ) -> None:
        self.quantities = quantities
        self.tracks: dict[Key, Track] = {}
        self.labels = {"": 0}
        self._contents, self._spool, self._wraps_at = contents, spool, wraps_at
        order = list(contents.columns.triples)
        self._values = [3 * order.index(name) + axis for name in quantities for axis in range(3)]
        self._names: dict[str, str] = {}
        self._placed: dict[Key, Key] = {}
        self._devices: Counter[tuple[str, str]] = Counter()
        self._first_times: dict[tuple[str, str], float] = {}
        self._last_times: dict[Track, float] = {}
        self._has_guessed_encoding = False

    def add(self, batch: Batch) -> Bools:
        """Return which rows were of use."""
        values = batch.values
        if len(self._values) < values.shape[1]:
            values = values[:, self._values]
        is_sound = np.abs(values) < _LARGEST_VALUE
        usable: Bools = (
            is_sound[:, 0] & is_sound[:, 1] & is_sound[:, 2] & (np.abs(batch.time) < 1e20)
        )
        kept = usable & values[:, :3].any(axis=1) if self._contents.zeros_are_missing else usable

        rows = np.zeros(len(values), row_type(values.dtype, values.shape[1]))
        rows["time"], rows["line"] = batch.time, batch.line
        rows["values"] = values if is_sound.all() else np.where(is_sound, values, np.nan)
        if "label" in batch.texts:
            rows["label"] = self._label_codes(batch.texts["label"])
        for key, indices in self._by_key(batch, np.flatnonzero(kept)).items():
            if key not in self.tracks:
                self._check_room_for(key, int(batch.line[indices[0]]))
                self.tracks[key] = Track(self._spool, rows.dtype)
            track, own = self.tracks[key], rows.take(indices)
            if not self._contents.columns.time:
                own["time"] = np.arange(len(track), len(track) + len(own))
            elif self._wraps_at:
                self._unwrap(own["time"], key, self._wraps_at)
            track.append(own)
        return usable

    def _by_key(self, batch: Batch, rows: Ints) -> dict[Key, Ints]:
        groups = [(self._key(batch, group[0]), group) for group in _groups(batch, rows)]
        # A device's position may be filled in on some of its rows only.
        for key in (key for key, _ in groups if key.device and key.position):
            unplaced = key._replace(position="")
            self._placed[unplaced] = key
            if unplaced in self.tracks:
                self.tracks[key] = self.tracks.pop(unplaced)
        merged: dict[Key, Ints] = {}
        for key, group in groups:
            key = self._placed.get(key, key)
            merged[key] = np.sort(np.append(merged[key], group)) if key in merged else group
        return merged

    def _key(self, batch: Batch, row: int) -> Key:
        columns = (batch.texts.get(name) for name in Key._fields)
        subject, recording, device, position = (
            self._name(words.names[words.codes[row]]) if words else "" for words in columns
        )
        return Key(subject, recording, device, position.lower())

    def _name(self, cell: str) -> str:
        if cell not in self._names:
            self._names[cell] = from_cell(tidied(from_code_page(cell)))
            source = self._contents.table.source
            if len(self._names) > limits.NAMES:
                raise source.error(
                    f"its text columns hold more than the limit of {limits.NAMES:,} different "
                    "names. Leave the wrong column out, as in --columns label="
                )
            if from_code_page(cell) != cell and not self._has_guessed_encoding:
                self._has_guessed_encoding = True
                warn(
                    f"{source.name}: the text is not UTF-8, and was read as Windows-1252. If "
                    f"{self._names[cell]!r} looks wrong, name the encoding with --encoding."
                )
        return self._names[cell]

    def _label_codes(self, words: Words) -> Ints:
        codes = [self.labels.setdefault(self._name(n), len(self.labels)) for n in words.names]
        return np.array(codes, np.uint32)[words.codes]

    def _check_room_for(self, key: Key, line: int) -> None:
        self._devices[key[:2]] += 1
        source = self._contents.table.source
        if self._devices[key[:2]] > limits.DEVICES:
            raise source.error(
                f"one recording has more than the limit of {limits.DEVICES} devices. If a column "
                "was mistaken for device or position, leave it out, as in --columns device=",
                line,
            )
        if len(self.tracks) >= limits.NAMES:
            raise source.error(
                f"it has more than the limit of {limits.NAMES:,} recordings. Split the file.", line
            )

    def _unwrap(self, time: Floats, key: Key, period: float) -> None:
        """Carries a clock on past midnight, or past the end of its counter."""
        track = self.tracks[key]
        before = self._last_times.get(track, self._first_times.setdefault(key[:2], time[0]))
        time -= period * np.cumsum(np.round(np.diff(time, prepend=before) / period))
        self._last_times[track] = time[-1]


def _groups(batch: Batch, rows: Ints) -> list[Ints]:
    """Splits `rows` by sensor and recording, in the order in which those first appear."""
    columns = [batch.texts[name].codes[rows] for name in Key._fields if name in batch.texts]
    columns = [codes for codes in columns if len(codes) and (codes != codes[0]).any()]
    if not columns:
        return [rows] if len(rows) else []
    order = np.lexsort(columns)
    changes = np.any([np.diff(codes[order]) for codes in columns], axis=0)
    return sorted(np.split(rows[order], np.flatnonzero(changes) + 1), key=lambda group: group[0])
