"""A table in a text file: finds its separator and its header."""

import csv
import re
from collections.abc import Iterable, Iterator
from itertools import islice

from edgehar.recordings import limits
from edgehar.recordings.containers.source_file import SourceFile
from edgehar.recordings.containers.text_lines import Lines, first_lines, from_code_page, read_lines
from edgehar.recordings.options import ReadingOptions
from edgehar.recordings.tables.dates import DateReader
from edgehar.recordings.tables.dialects import find_dialect
from edgehar.recordings.tables.numbers import is_number
from edgehar.recordings.tables.table import SAMPLE_ROWS, Batch, Columns, SkippedRows
from edgehar.recordings.tables.text_rows import SPACES, RowParser, split_cells
from edgehar.recordings.vocabulary import meaning_of, unit_of

_SEPARATORS = ("\t", ";", ",", "|", SPACES)
_HEADERLESS_SAMPLE_ROWS = 2000
"""Only the signal can tell what the columns of such a table are."""


class TextTable:
    def __init__(self, source: SourceFile, options: ReadingOptions) -> None:
        self.source = source
        self._encoding = options.encoding
        head = first_lines(source, self._encoding)
        if not any(line.strip() for line in head):
            raise source.error("the file is empty. Record or export it again.")
        self._dialect = find_dialect(head)
        head = self._dialect.rewrite(head) if self._dialect else head
        top = head[: limits.LINES_ABOVE_HEADER + 1]
        for number, line in enumerate(top, 1):
            if max(map(line.count, _SEPARATORS[:-1])) >= limits.COLUMNS:
                raise source.error(
                    f"the line has more than the limit of {limits.COLUMNS:,} columns. "
                    "Give a table with one sample on each line.",
                    number,
                )
        names = self._dialect.header if self._dialect else None
        index, self.separator, has_header = (0, ",", False) if names else self._find_start(top)
        cells = [from_code_page(cell).strip() for cell in split_cells(top[index], self.separator)]
        self.header = names or (cells if has_header else [""] * len(cells))
        self.header_line = index + 1 if has_header else None
        self.preamble = top[:index]
        self._lines_above_rows = index + has_header
        self._take_row_of_units(head[self._lines_above_rows : self._lines_above_rows + 1])
        rows = (split_cells(line, self.separator) for line in head[self._lines_above_rows :])
        count = SAMPLE_ROWS if any(self.header) else _HEADERLESS_SAMPLE_ROWS
        self.sample = list(islice((row for row in rows if "".join(row).strip()), count))
        self._header_text = top[index] if has_header else ""

    def batches(
        self, columns: Columns, dates: DateReader | None, damaged: SkippedRows
    ) -> Iterator[Batch]:
        no_rows = {self._header_text, *self.preamble}
        parser = RowParser(self, self.separator, no_rows, columns, dates, damaged)
        for first, lines, ended in read_lines(self.source, self._encoding):
            above = max(0, self._lines_above_rows + 1 - first)
            rows = self._dialect.rewrite(lines[above:]) if self._dialect else lines[above:]
            yield from parser.parse(Lines(first + above, rows, ended))

    def start_below(self, line: int) -> None:
        """The rows up to this line hold something else."""
        self.sample, self._lines_above_rows = self.sample[line - self._lines_above_rows :], line

    def _find_start(self, lines: list[str]) -> tuple[int, str, bool]:
        """The index of the header, or else of the first row; the separator; which it is."""
        header, most_names = None, 0
        for index, line in enumerate(lines):
            if header and _is_row(split_cells(line, header[1])):
                break
            # A title may name the axes too, so the line that names the most wins.
            for separator in _SEPARATORS[:-1]:
                count = _count_names(split_cells(line, separator))
                if count and count >= most_names:
                    header, most_names = (index, separator, True), count
                    break
        if header:
            return header
        for index, line in enumerate(lines):
            for separator in _SEPARATORS:
                cells = split_cells(line, separator)
                if _is_row(cells) and _is_followed_by_rows(lines, index, separator):
                    above = next((i for i in reversed(range(index)) if lines[i].strip()), index)
                    names = split_cells(lines[above], separator)
                    filled = sum(bool(name.strip()) for name in names)
                    is_header = filled >= min(3, len(cells)) and not _is_row(names)
                    return (above, separator, True) if is_header else (index, separator, False)
        raise self.source.error(
            "this is text, but no table of samples starts in its first "
            f"{limits.LINES_ABOVE_HEADER} lines. Give a CSV with columns such as time, ax, ay, az."
        )

    def _take_row_of_units(self, lines: list[str]) -> None:
        cells = split_cells(lines[0], self.separator) if lines else []
        if sum(bool(unit_of(cell)) for cell in cells) >= 3 and not any(map(is_number, cells)):
            for index, cell in enumerate(cells[: len(self.header)]):
                if unit_of(cell):
                    self.header[index] += f" ({from_code_page(cell).strip(' ()[]')})"
            self._lines_above_rows += 1


def settings_in(lines: Iterable[str]) -> dict[str, str]:
    """`// Update Rate: 100Hz` and `Start Time,10:15` by their names: `updaterate`, `starttime`."""
    pairs = (re.match(r"\W*([A-Za-z][\w ]*)[:,;\t=](.*)", line) for line in lines)
    return {p[1].replace(" ", "").lower(): p[2].strip(' \t,;"') for p in filter(None, pairs)}


def read_small_table(source: SourceFile | None) -> list[dict[str, str]]:
    """The first rows of a file in which an app describes a recording; none if it is missing."""
    if source is None:
        return []
    lines = first_lines(source)[:SAMPLE_ROWS]
    try:
        separator = re.findall("[\t;,]", lines[0] + ",")[0]
        return list(csv.DictReader(lines, delimiter=separator, restval=""))
    except (csv.Error, IndexError):
        return []


def _count_names(cells: list[str]) -> int:
    """How many of the cells name a column that we know; 0 unless three axes are among them."""
    if len(cells) < 3:
        return 0
    meanings = [meaning_of(from_code_page(cell)) for cell in cells if len(cell) < 100]
    axes = {meaning.axis for meaning in meanings if meaning}
    is_header = axes >= {"x", "y", "z"} and not any(map(is_number, cells[:3]))
    return len(list(filter(None, meanings))) if is_header else 0


def _is_row(cells: list[str]) -> bool:
    return sum(map(is_number, cells)) >= 2


def _is_followed_by_rows(lines: list[str], index: int, separator: str) -> bool:
    following = [line for line in lines[index + 1 : index + 4] if line.strip()]
    return all(_is_row(split_cells(line, separator)) for line in following[:1])
