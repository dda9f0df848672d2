"""Splits a table's rows by recording and sensor, and counts those that are of no use."""

from collections import Counter
from typing import IO, NamedTuple

import numpy as np

from edgehar.arrays import Bools, Floats, Ints
from edgehar.clock import DAY_S
from edgehar.errors import warn
from edgehar.recordings import limits
from edgehar.recordings.clocks.placeholders import MissingMarks
from edgehar.recordings.clocks.row_store import ROW_FIELDS, StoredRows
from edgehar.recordings.clocks.unwrapper import Unwrapper
from edgehar.recordings.columns.layout import TableLayout
from edgehar.recordings.containers.text_lines import from_code_page, tidied
from edgehar.recordings.tables.dates import DateReader, offset_changes
from edgehar.recordings.tables.numbers import is_number
from edgehar.recordings.tables.table import Batch, SkippedRows, TextColumn
from edgehar_devices.text import from_cell

_LARGEST_VALUE = 1e9
_HELD_DAYS = (0.25 / DAY_S, 1)
"""The gaps that stand for repeats, where a logger omits those."""


class SensorKey(NamedTuple):
    subject: str
    recording: str
    device: str
    position: str


class RowCollector:
    """Collects some quantities of a table, from the rows in which the first is complete."""

    def __init__(
        self, layout: TableLayout, quantities: list[str], spool: IO[bytes], dates: DateReader | None
    ) -> None:
        self.quantities = quantities
        self.by_sensor: dict[SensorKey, StoredRows] = {}
        self.labels = {"": 0}
        self.layout, self._spool = layout, spool
        self._marks, self._zeros = MissingMarks(), SkippedRows()
        self._is_local_time = bool(dates and dates.clock and dates.clock.utc_offset_s is None)
        wraps_at = dates.wraps_at_s if dates else layout.time_wraps_at
        self.unwrapper = Unwrapper(wraps_at, self._is_local_time)
        self._drops_zeros = layout.zeros_are_missing or _cannot_be_zero(layout, quantities)
        order = list(layout.columns.triples)
        self._values = [3 * order.index(name) + axis for name in quantities for axis in range(3)]
        self._names: dict[str, str] = {}
        self._placed: dict[SensorKey, SensorKey] = {}
        self._devices: Counter[tuple[str, str]] = Counter()
        self._rows_seen: Counter[StoredRows] = Counter()
        self._has_guessed_encoding = False

    def add(self, batch: Batch) -> Bools:
        """Return which rows were of use."""
        values = batch.values
        if len(self._values) < values.shape[1]:
            values = values[:, self._values]
        sizes = np.abs(values)
        is_sound = sizes < _LARGEST_VALUE
        usable: Bools = (
            is_sound[:, 0] & is_sound[:, 1] & is_sound[:, 2] & (np.abs(batch.time) < 1e20)
        )
        is_sample = usable
        if (is_mark := self._marks.find(values, sizes, batch.line)) is not None:
            is_sound &= ~is_mark.repeat(3, axis=1)
            is_sample = is_sample & ~is_mark[:, 0]
        if self._drops_zeros and len(zeros := _zero_rows(values)):
            self._zeros.add(int(batch.line[zeros[0]]), "", len(zeros))
            is_sample = is_sample.copy()
            is_sample[zeros] = False

        rows = np.zeros(len(values), [*ROW_FIELDS, ("values", values.dtype, values.shape[1:])])
        rows["time"], rows["line"] = batch.time, batch.line
        rows["values"] = values if is_sound.all() else np.where(is_sound, values, np.nan)
        if self.layout.zero_count and self.quantities[0] == "acc":
            rows["values"][:, :3] -= self.layout.zero_count
        if "label" in batch.texts:
            rows["label"] = self._label_codes(batch.texts["label"])
        for key, indices in self._by_key(batch, np.flatnonzero(usable)).items():
            if key not in self.by_sensor:
                self._check_room_for(key, int(batch.line[indices[0]]))
                self.by_sensor[key] = StoredRows(self._spool, rows.dtype)
            stored, own = self.by_sensor[key], rows.take(indices)
            if not self.layout.columns.time:  # A row that stands for no sample takes its time.
                own["time"] = self._rows_seen[stored] + np.arange(len(own))
                self._rows_seen[stored] += len(own)
            own = own if is_sample is usable else own[is_sample[indices]]
            if len(own):
                self.unwrapper.unwrap(own["time"], own["line"], key[:2], stored)
                if self.layout.omits_repeats:
                    steps = np.diff(own["time"], prepend=stored.last_time or own["time"][0])
                    is_held = (steps > _HELD_DAYS[0]) & (steps < _HELD_DAYS[1])
                    stored.held_lines += own["line"][is_held].tolist()
                stored.append(own)
                if batch.stamps and not self._is_local_time:
                    stamps = [batch.stamps[row] for row in indices[is_sample[indices]].tolist()]
                    for at in offset_changes(stamps):
                        stored.stamps[own["time"].item(at)] = stamps[at]
                if batch.is_held:
                    stored.held_lines += own["line"].tolist()
        return usable

    def remark(self) -> None:
        """Tells what was not taken at its word."""
        name, marks, zeros = self.layout.table.source.name, self._marks.found, self._zeros
        if marks.count:
            warn(f"{name}: read {marks.cause} as a missing value, in {marks}.")
        if zeros.count > limits.FEW_ROWS and not self.layout.zeros_are_missing:
            warn(f"{name}: skipped {zeros}: zeros are no samples, but a sleeping logger's filling.")
        if line := self.unwrapper.summer_ends_at_line:
            warn(
                f"{name}, line {line}: the clock goes back by one hour, as at the end of summer "
                "time. The recording goes on."
            )

    def _by_key(self, batch: Batch, rows: Ints) -> dict[SensorKey, Ints]:
        groups = [(self._key(batch, group[0]), group) for group in _groups(batch, rows)]
        # A device's position may be filled in on some of its rows only.
        for key in (key for key, _ in groups if key.device and key.position):
            unplaced = key._replace(position="")
            self._placed[unplaced] = key
            if unplaced in self.by_sensor:
                self.by_sensor[key] = self.by_sensor.pop(unplaced)
        merged: dict[SensorKey, Ints] = {}
        for key, group in groups:
            key = self._placed.get(key, key)
            merged[key] = np.sort(np.append(merged[key], group)) if key in merged else group
        return merged

    def _key(self, batch: Batch, row: int) -> SensorKey:
        columns = (batch.texts.get(name) for name in SensorKey._fields)
        subject, recording, device, position = (
            self._name(words.names[words.codes[row]]) if words else "" for words in columns
        )
        return SensorKey(
            subject or self._name(self.layout.subject), recording, device, position.lower()
        )

    def _name(self, cell: str) -> str:
        if cell not in self._names:
            self._names[cell] = from_cell(tidied(from_code_page(cell)))
            source = self.layout.table.source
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

    def _label_codes(self, words: TextColumn) -> Ints:
        codes = [self.labels.setdefault(self._name(n), len(self.labels)) for n in words.names]
        return np.array(codes, np.uint32)[words.codes]

    def _check_room_for(self, key: SensorKey, line: int) -> None:
        self._devices[key[:2]] += 1
        source = self.layout.table.source
        if self._devices[key[:2]] > limits.DEVICES:
            raise source.error(
                f"one recording has more than the limit of {limits.DEVICES} devices. If a column "
                "was mistaken for device or position, leave it out, as in --columns device=",
                line,
            )
        if len(self.by_sensor) >= limits.NAMES:
            raise source.error(
                f"it has more than the limit of {limits.NAMES:,} recordings. Split the file.", line
            )


def _cannot_be_zero(layout: TableLayout, quantities: list[str]) -> bool:
    """No accelerometer reads nothing for long. But our own tables are read whole, as stored."""
    first = layout.columns.triples[quantities[0]]
    is_ours = first.has_our_names and "recording" in layout.columns.texts
    return quantities[0] == "acc" and "gravity" not in quantities and not is_ours


def _zero_rows(values: Floats) -> Ints:
    rows = np.flatnonzero(values[:, 0] == 0)
    return rows[~values[rows, 1:3].any(axis=1)]


def _groups(batch: Batch, rows: Ints) -> list[Ints]:
    """Splits `rows` by sensor and recording, in the order in which those first appear."""
    columns = [batch.texts[name].codes[rows] for name in SensorKey._fields if name in batch.texts]
    columns = [codes for codes in columns if len(codes) and (codes != codes[0]).any()]
    if not columns:
        return [rows] if len(rows) else []
    order = np.lexsort(columns)
    changes = np.any([np.diff(codes[order]) for codes in columns], axis=0)
    return sorted(np.split(rows[order], np.flatnonzero(changes) + 1), key=lambda group: group[0])


def _parts(layout: TableLayout) -> list[list[str]]:
    """The quantities that share rows. Some loggers give each quantity rows of its own."""
    if layout.rows_are_apart:
        return [[quantity] for quantity in layout.columns.triples]
    filled = {
        quantity: {
            number
            for number, row in enumerate(layout.table.sample)
            if any(map(is_number, row[triple.indices[0] : triple.indices[0] + 1]))
        }
        for quantity, triple in layout.columns.triples.items()
    }
    first = next(iter(filled.values()))
    apart = [quantity for quantity, rows in filled.items() if len(rows - first) > 0.2 * len(first)]
    apart = apart if first else []
    return [[quantity for quantity in filled if quantity not in apart], *([q] for q in apart)]


def collect_rows(
    layout: TableLayout, dates: DateReader | None, spool: IO[bytes]
) -> tuple[list[RowCollector], SkippedRows]:
    collectors = [RowCollector(layout, part, spool, dates) for part in _parts(layout)]
    damaged, incomplete = SkippedRows(), SkippedRows()
    count = 0

    def refuse_if_more_are_damaged_than(share: float, rows: int) -> None:
        if damaged.count > max(rows, share * (count + damaged.count)):
            raise layout.table.source.error(
                f"{damaged.cause}, and {damaged.count:,} of {count + damaged.count:,} rows are "
                "unreadable. Export the file again, or check the columns (see --columns).",
                damaged.line,
            )

    for batch in layout.table.batches(layout.columns, dates, damaged):
        count += len(batch.line)
        if len(batch.line):
            used = np.any([collector.add(batch) for collector in collectors], axis=0)
            _count_incomplete(batch, ~used, incomplete)
        refuse_if_more_are_damaged_than(0.5, 1000)
    refuse_if_more_are_damaged_than(limits.DAMAGED_SHARE, limits.FEW_ROWS if count else 0)
    if incomplete.count > limits.FEW_ROWS and incomplete.count == count:
        cause = f"{incomplete.cause}, here and in every row. Check the columns (see --columns)."
        raise layout.table.source.error(cause, incomplete.line)
    for collector in collectors:
        collector.remark()
    if incomplete.count:
        damaged.add(incomplete.line, incomplete.cause, incomplete.count)
    return collectors, damaged


def _count_incomplete(batch: Batch, is_unused: Bools, incomplete: SkippedRows) -> None:
    rows = np.flatnonzero(is_unused)
    rows = rows[~(np.isnan(batch.time[rows]) & np.isnan(batch.values[rows]).all(axis=1))]
    if len(rows):
        what = "a value" if np.isfinite(batch.time[rows[0]]) else "the time"
        incomplete.add(int(batch.line[rows[0]]), f"{what} is empty or out of range", len(rows))
