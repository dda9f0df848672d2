"""What every kind of table offers: a header to examine, and then its rows in batches."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np

from edgehar.arrays import Floats, Ints
from edgehar.recordings.containers.source_file import SourceFile
from edgehar.recordings.tables.dates import DateReader
from edgehar.recordings.tables.numbers import NumberNotation, is_number
from edgehar.recordings.vocabulary import plain_names

SAMPLE_ROWS = 120


class Triple(NamedTuple):
    """The x, y and z columns of one quantity."""

    indices: tuple[int, ...]
    unit: str | None = None
    """As the header or the app's format states it."""
    has_our_names: bool = False


@dataclass
class Columns:
    """Which columns of a table to read, by index."""

    triples: dict[str, Triple]
    """By quantity: `acc`, `linear`, `gravity`, `gyro` or `mag`."""
    time: tuple[int, ...] = ()
    """None, one, or a date and a clock time."""
    time_unit: str | None = None
    texts: dict[str, int] = field(default_factory=dict)
    clock: int | None = None
    """Beside a time in numbers, the same as a date with its offset from UTC."""

    @property
    def values(self) -> list[int]:
        return [index for triple in self.triples.values() for index in triple.indices]

    def assume_units(self, **units: str) -> None:
        """For the quantities whose header states none."""
        self.triples = {q: t._replace(unit=t.unit or units.get(q)) for q, t in self.triples.items()}

    def take_acc_as(self, quantity: str) -> None:
        """What passed for acceleration with gravity, if anything did, is this instead."""
        if "acc" in self.triples:
            self.triples[quantity] = self.triples.pop("acc")


class TextColumn(NamedTuple):
    """A text column: its different values, and which of them each row holds."""

    names: list[str]
    codes: Ints

    @classmethod
    def of(cls, cells: list[str]) -> "TextColumn":
        codes = {name: code for code, name in enumerate(dict.fromkeys(cells))}
        return cls(list(codes), np.fromiter(map(codes.__getitem__, cells), np.intp, len(cells)))


class Batch(NamedTuple):
    """Consecutive rows in the file's own units, with NaN for an empty cell."""

    line: Ints
    time: Floats
    """Zeros where the table has no time."""
    values: Floats
    """A column for each of `Columns.values`."""
    texts: dict[str, TextColumn]
    is_held: bool = False
    """Its one row stands for all the time since the row before, in which a logger slept."""
    stamps: Sequence[str] = ()
    """Each row's date and time as text, where the table has them."""


class SkippedRows:
    """Counts the rows that are left out, and remembers the first."""

    def __init__(self) -> None:
        self.count = 0
        self.line = 0
        self.cause = ""

    def add(self, line: int, cause: str, count: int = 1) -> None:
        if not self.line or line < self.line:
            self.line, self.cause = line, cause
        self.count += count

    def __str__(self) -> str:
        return f"{self.count:,} row{'s' * (self.count > 1)}, from line {self.line} on"


class Table(Protocol):
    source: SourceFile
    header: list[str]
    header_line: int | None
    preamble: list[str]
    """The lines above the header."""
    sample: list[list[str]]
    """The cells of the first rows."""

    def batches(
        self, columns: Columns, dates: DateReader | None, damaged: SkippedRows
    ) -> Iterator[Batch]:
        """Read every row. `dates` is given where the times are text, not numbers."""


def cells_of(table: Table, index: int) -> list[str]:
    """The filled cells of one column in the first rows."""
    return [cell for row in table.sample if index < len(row) and (cell := row[index].strip())]


def filled_columns(table: Table) -> dict[str, int]:
    """The index of each column that has cells in the first rows, by its plain name."""
    return {name: at for at, name in enumerate(plain_names(table.header)) if cells_of(table, at)}


def numbers_of(table: Table, index: int) -> Floats:
    """Those of one column in the first rows."""
    cells = list(filter(is_number, cells_of(table, index)))
    numbers = np.array(list(map(NumberNotation([cells]).number, cells)))
    finite: Floats = numbers[np.abs(numbers) < 1e20]
    return finite


def usual_step(table: Table, index: int) -> float:
    """By how much a column of numbers goes up from row to row; 0 if it has too few."""
    steps = np.sort(np.diff(numbers_of(table, index)))
    return float(steps[len(steps) // 2]) if len(steps) else 0.0
