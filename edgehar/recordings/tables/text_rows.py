"""Parses rows of text: with numpy's C parser, and cell by cell wherever that refuses."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from edgehar.arrays import Floats, Ints
from edgehar.recordings.containers.text_lines import Lines
from edgehar.recordings.tables.dates import DateReader
from edgehar.recordings.tables.numbers import NumberNotation, is_number
from edgehar.recordings.tables.table import Batch, Columns, SkippedRows, Table, TextColumn, cells_of

SPACES = " "
_CAREFUL_LINES = 64
_LINES_IN_A_CELL = 8
_RECENT_LINES = 20


def split_cells(line: str, separator: str) -> list[str]:
    if separator == SPACES:
        return re.split(r"\s+(?![(\[])", line.strip())
    if '"' not in line:
        return line.split(separator)
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return [line]


class RowParser:
    def __init__(
        self,
        table: Table,
        separator: str,
        no_rows: set[str],
        columns: Columns,
        dates: DateReader | None,
        damaged: SkippedRows,
    ) -> None:
        """`no_rows` are lines to pass over, such as a header that files joined together repeat."""
        self._header, self._separator, self._no_rows = table.header, separator, no_rows
        self._columns, self._dates, self._damaged = columns, dates, damaged
        self._numbers = [*columns.values, *(() if dates else columns.time)]
        self._texts = [*columns.texts.values(), *(columns.time if dates else ())]
        self._texts += [] if dates or columns.clock is None else [columns.clock]
        self._notation = NumberNotation(cells_of(table, index) for index in self._numbers)
        widths = Counter(map(len, table.sample))
        self._width = max(widths, key=widths.__getitem__, default=len(table.header))
        self._usual_widths = {width for width, count in widths.items() if count > 5}
        self._usual_ends = {_end(row) for row in table.sample if len(row) in self._usual_widths}
        label = columns.texts.get("label")
        needed = set(self._numbers + self._texts) - {label, columns.clock}
        self._least_width = 1 + max(needed)
        self._recent: list[str] = []

    def parse(self, block: Lines) -> Iterator[Batch]:
        lines, numbers = block.lines, np.arange(block.first, block.first + len(block.lines))
        if not all(map(str.strip, lines)):
            filled = [index for index, line in enumerate(lines) if line.strip()]
            lines, numbers = [lines[index] for index in filled], numbers[filled]
        if lines and not block.ended and self._is_cut_off(lines[0]):
            self._damaged.add(block.first, "the last line is cut off")
        elif lines:
            self._recent = (self._recent + lines[-_RECENT_LINES:])[-_RECENT_LINES:]
            yield from self._parse(lines, numbers)

    def _parse(self, lines: list[str], numbers: Ints) -> Iterator[Batch]:
        try:
            yield self._parse_quickly(lines, numbers)
        except ValueError:
            if len(lines) <= _CAREFUL_LINES:
                yield self._parse_carefully(lines, numbers)
                return
            middle = len(lines) // 2
            middle += "".join(lines[:middle]).count('"') % 2  # Not within a quoted cell.
            yield from self._parse(lines[:middle], numbers[:middle])
            yield from self._parse(lines[middle:], numbers[middle:])

    def _parse_quickly(self, lines: list[str], numbers: Ints) -> Batch:
        if self._width <= max(self._numbers + self._texts):
            raise ValueError("the rows are shorter than the header")
        # Naming every column makes numpy refuse a row that has lost or gained a cell.
        fields = [(str(i), "f8" if i in self._numbers else "U1") for i in range(self._width)]
        plain = self._with_decimal_points(lines)
        try:
            rows = self._load(plain, dtype=fields, ndmin=1)
        except ValueError:
            rows = self._load(self._with_empty_cells_filled(plain), dtype=fields, ndmin=1)
        unnamed = self._separator * (self._width - len(self._header))
        if len(rows) != len(lines) or (unnamed and not all(x.endswith(unnamed) for x in lines)):
            raise ValueError("a cell spans lines, or has no column")
        values = np.stack([rows[str(index)] for index in self._numbers], axis=1)
        texts = self._load(lines, dtype=object, usecols=self._texts, ndmin=2) if self._texts else []
        cells = [column.tolist() for column in np.transpose(texts)]
        if self._dates:
            values = np.column_stack([values, self._dates.read_all(self._stamps(cells))])
        return self._batch(numbers, values, cells)

    def _load(self, lines: list[str], **options: Any) -> Any:
        delimiter = None if self._separator == SPACES else self._separator
        options |= {"comments": None, "quotechar": '"', "encoding": None}
        return np.loadtxt(lines, delimiter=delimiter, **options)

    def _with_decimal_points(self, lines: list[str]) -> list[str]:
        """This and the filling spoil the text columns, so those are read from `lines`."""
        marks = self._notation.decimal_marks
        if "," not in marks or (self._separator == "," and "." in marks):
            return lines
        if self._separator == ",":
            raise ValueError("commas are both separators and decimal marks")
        text = "\n".join(lines)
        if "." not in marks:
            text = text.replace(".", "?")  # It may mark thousands.
        return text.replace(",", ".").split("\n")

    def _with_empty_cells_filled(self, lines: list[str]) -> list[str]:
        mark, text = self._separator, "\n".join(lines) + "\n"
        if mark != SPACES:
            # Twice, since one pass reaches only every other cell of a row of empty ones.
            for empty in (mark + mark, mark + mark, mark + "\n"):
                text = text.replace(empty, f"{mark}nan{empty[1]}")
        return text.split("\n")[:-1]

    def _parse_carefully(self, lines: list[str], numbers: Ints) -> Batch:
        kept, values, texts = [], [], []
        for index, line in self._whole_rows(lines):
            cells = split_cells(line, self._separator)
            if line in self._no_rows or not "".join(cells).strip():
                continue
            try:
                values.append(self._read_row(cells))
            except ValueError as error:
                if not line.startswith("#"):
                    self._damaged.add(int(numbers[index]), str(error))
            else:
                kept.append(index)
                texts.append([cells[i] for i in self._texts])
        width = len(self._numbers) + bool(self._dates)
        columns = [[row[i] for row in texts] for i in range(len(self._texts))]
        return self._batch(numbers[kept], np.array(values).reshape(-1, width), columns)

    def _whole_rows(self, lines: list[str]) -> Iterator[tuple[int, str]]:
        """Joins the lines of a row that has line breaks in a quoted cell."""
        index = 0
        while index < len(lines):
            last = index
            if lines[index].count('"') % 2:
                later = range(index + 1, min(index + _LINES_IN_A_CELL, len(lines)))
                last = next((i for i in later if lines[i].count('"') % 2), index)
            row = " ".join(lines[index : last + 1])
            if last > index and len(split_cells(row, self._separator)) != self._width:
                last, row = index, lines[index]
            yield index, row
            index = last + 1

    def _read_row(self, cells: list[str]) -> list[float]:
        """The row's numbers, with its time last. Pads `cells` to the header's width."""
        count, named = len(cells), len(self._header)
        is_short = count < self._least_width and count not in self._usual_widths
        if is_short or self._is_shifted(cells) or "".join(cells[named:]).strip():
            raise ValueError(
                f"the row has {count} cell{'s' * (count > 1)}, where the header has {named}"
            )
        cells += [""] * (named - count)
        numbers = []
        for index in self._numbers:
            try:
                numbers.append(self._notation.number(cells[index]))
            except ValueError:
                name = self._header[index] or f"column {index + 1}"
                raise ValueError(f"{cells[index][:40]!r} in {name} is not a number") from None
        if self._dates:
            stamp = " ".join(cells[index] for index in self._columns.time)
            try:
                numbers.append(self._dates(stamp))
            except ValueError:
                raise ValueError(f"{stamp[:40]!r} is not a date or a clock time") from None
        return numbers

    def _is_shifted(self, cells: list[str]) -> bool:
        """Empty cells at the end of each row can hide that one was lost or gained."""
        if not self._usual_ends or len(cells) in (len(self._header), *self._usual_widths):
            return False
        end = _end(cells)
        return end < len(cells) and end not in self._usual_ends and is_number(cells[end - 1])

    def _batch(self, numbers: Ints, values: Floats, cells: list[list[str]]) -> Batch:
        count = len(self._columns.values)
        time = values[:, count] if self._columns.time else np.zeros(len(values))
        texts = {
            name: TextColumn.of(c) for name, c in zip(self._columns.texts, cells, strict=False)
        }
        return Batch(numbers, time, values[:, :count], texts, stamps=self._stamps(cells))

    def _stamps(self, cells: list[list[str]]) -> list[str]:
        parts = cells[len(self._columns.texts) :]
        return parts[0] if len(parts) == 1 else list(map(" ".join, zip(*parts, strict=True)))

    def _is_cut_off(self, line: str) -> bool:
        """Whether a last line with no line ending stops short of what the lines before it do."""
        cells = split_cells(line, self._separator)
        rows = [split_cells(recent, self._separator) for recent in self._recent]
        if not rows or line.startswith("#") or not line.strip(self._separator + "\x1a"):
            return False
        if len(cells) < min(map(len, rows)):
            return True
        index, last = len(cells) - 1, cells[-1]
        before = [row[index] for row in rows if index < len(row)]
        if index in self._columns.texts.values():
            return last not in before and any(cell.startswith(last) for cell in before)
        if index not in self._numbers + self._texts or not before:
            return False
        tails = {_tail_length(cell) for cell in before}
        return len(tails) == 1 and _tail_length(last) < tails.pop()


def _end(cells: list[str]) -> int:
    """How many cells there are, up to the last that is filled."""
    return max((number for number, cell in enumerate(cells, 1) if cell.strip()), default=0)


def _tail_length(cell: str) -> int:
    """How many characters follow the decimal mark, not counting an exponent's sign."""
    return len(cell.replace(",", ".").partition(".")[2].replace("-", "").replace("+", "").strip())
