"""Any app that gives each kind of sensor its own rows, and names the kind in a column."""

import logging
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import compress
from unicodedata import normalize

import numpy as np

from edgehar.recordings.columns.layout import TableLayout
from edgehar.recordings.tables.dates import DateReader
from edgehar.recordings.tables.numbers import is_number
from edgehar.recordings.tables.table import (
    Batch,
    Columns,
    SkippedRows,
    Table,
    TextColumn,
    Triple,
    cells_of,
)
from edgehar.recordings.vocabulary import FileMeaning, file_meaning, meaning_of

_SHOWN = 8
_FILLERS = r"(?i)android|sensor|type"
_COLUMN_NAMES = r"(?i)sensor|type|kind|stream"
_CODES = (
    {"a": "acc", "g": "gyro", "m": "mag"},
    {"1": "acc", "4": "gyro", "2": "mag", "9": "gravity", "10": "linacc"},  # Android's
)

log = logging.getLogger("edgehar")


def describe(layout: TableLayout) -> None:
    table, columns = layout.table, layout.columns
    if len(columns.triples) != 1:
        return
    (triple,) = columns.triples.values()
    meaning = meaning_of(table.header[triple.indices[0]])
    is_bare = not meaning or meaning.role == "axis"
    taken = {at for name, at in columns.texts.items() if name != "device"}
    for index in sorted(set(range(len(table.header))) - taken - {*triple.indices, *columns.time}):
        is_named = bool(re.search(_COLUMN_NAMES, table.header[index]))
        if not is_named and any(map(is_number, cells_of(table, index)[:1])):
            continue
        sorted_rows = _SortedRows(table, index, columns.texts.get("device") in (None, index))
        # One kind alone is little proof.
        if len(sorted_rows.quantities) >= (1 if is_bare and is_named else 2):
            # The first rows may all be of one kind.
            seen = sorted_rows.quantities
            unseen = ["gyro", "mag"] if {"acc", "linear"} & {*seen} else ["acc", "gyro", "mag"]
            columns.triples = dict.fromkeys([*seen, *unseen], Triple(triple.indices))
            layout.table, layout.rows_are_apart = sorted_rows, True
            return


class _SortedRows:
    """A table in which each row's values count only for the quantity that it names."""

    def __init__(self, table: Table, index: int, names_device: bool) -> None:
        self.source, self.header, self.header_line = table.source, table.header, table.header_line
        self.preamble, self.sample = table.preamble, table.sample
        self._table, self._index, self._names_device = table, index, names_device
        cells = {cell.lower(): cell for cell in cells_of(table, index)}
        may_be_code = "type" in table.header[index].lower() or "a" in cells
        codes = (each for each in _CODES if may_be_code and cells.keys() >= {*list(each)[:2]})
        self._codes = next(codes, {})
        kinds = [kind for kind in map(self._kind, cells.values()) if kind.is_named]
        self._has_usual = {kind.quantity for kind in kinds if not kind.is_second_choice}
        self.quantities = sorted({kind.quantity for kind in kinds})

    def batches(
        self, columns: Columns, dates: DateReader | None, damaged: SkippedRows
    ) -> Iterator[Batch]:
        wanted = {quantity: at for at, quantity in enumerate(columns.triples)}
        with_kind = replace(columns, texts=columns.texts | {"kind": self._index})
        unused: set[str] = set()
        for line, time, values, texts, _, stamps in self._table.batches(with_kind, dates, damaged):
            names, codes = texts.pop("kind")
            kinds = [self._kind(name.strip()) for name in names]
            if self._names_device:
                texts["device"] = TextColumn([kind.group for kind in kinds], codes)
            places = [
                wanted.get(kind.quantity, -1) if self._is_used(kind) else -1 for kind in kinds
            ]
            unused.update(name for name, at in zip(names, places, strict=True) if at < 0)
            place = np.array(places, int)[codes]
            values = np.where(np.arange(values.shape[1]) // 3 == place[:, None], values, np.nan)
            kept = place >= 0
            texts = {name: words._replace(codes=words.codes[kept]) for name, words in texts.items()}
            stamps = list(compress(stamps, kept))
            yield Batch(line[kept], time[kept], values[kept], texts, stamps=stamps)
        if unused:
            log.info("%s: passed over the rows of %s.", self.source.name, sorted(unused)[:_SHOWN])

    def _kind(self, cell: str) -> FileMeaning:
        """What is left of `wrist_gyro` without its quantity is the device."""
        return file_meaning(
            self._codes.get(cell.lower()) or re.sub(_FILLERS, "", normalize("NFKC", cell))
        )

    def _is_used(self, kind: FileMeaning) -> bool:
        return kind.is_named and not (kind.is_second_choice and kind.quantity in self._has_usual)
