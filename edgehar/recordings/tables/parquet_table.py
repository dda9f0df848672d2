"""A table in a Parquet file."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from edgehar.errors import require_extra
from edgehar.recordings import limits
from edgehar.recordings.containers.source_file import PARQUET, SourceFile
from edgehar.recordings.options import ReadingOptions
from edgehar.recordings.tables.dates import DateReader
from edgehar.recordings.tables.table import SAMPLE_ROWS, Batch, Columns, SkippedRows, TextColumn

_BATCH_ROWS = 2**17


class ParquetTable:
    @staticmethod
    def matches(source: SourceFile) -> bool:
        return source.start.startswith(PARQUET)

    def __init__(self, source: SourceFile, options: ReadingOptions) -> None:
        require_extra("train", f"{source.name} is Parquet. Reading it", "pyarrow")
        self.source = source
        self.header_line: int | None = None
        self.preamble: list[str] = []
        with self._opened() as file:
            self.header: list[str] = file.schema_arrow.names
            if len(self.header) > limits.COLUMNS:
                raise source.error(f"it has more than the limit of {limits.COLUMNS:,} columns.")
            first = next(file.iter_batches(SAMPLE_ROWS), None)
            columns = [_as_text(column) for column in first.columns] if first else []
        self.sample = [list(row) for row in zip(*columns, strict=True)]

    def batches(
        self, columns: Columns, dates: DateReader | None, damaged: SkippedRows
    ) -> Iterator[Batch]:
        texts = {name: self.header[index] for name, index in columns.texts.items()}
        clocks = [] if columns.clock is None else [columns.clock]
        used = {self.header[index] for index in (*columns.time, *columns.values, *clocks)}
        first = 1
        with self._opened(read_dictionary=list(texts.values())) as file:
            for rows in file.iter_batches(_BATCH_ROWS, columns=[*used, *texts.values()]):
                times = [rows[self.header[index]] for index in columns.time]
                dated = times if dates else [rows[self.header[index]] for index in clocks]
                stamps = list(map(" ".join, zip(*map(_as_text, dated), strict=True)))
                if dates:
                    time = dates.read_all(stamps)
                else:
                    time = _as_numbers(times[0]) if times else np.zeros(len(rows))
                values = np.stack([_as_numbers(rows[self.header[i]]) for i in columns.values], 1)
                words = {name: _as_words(rows[column]) for name, column in texts.items()}
                yield Batch(np.arange(first, first + len(rows)), time, values, words, False, stamps)
                first += len(rows)

    @contextmanager
    def _opened(self, **options: Any) -> Iterator[Any]:
        import pyarrow
        import pyarrow.parquet

        try:
            with self.source.open() as file:
                yield pyarrow.parquet.ParquetFile(file, **options)
        except (pyarrow.ArrowException, OSError, ValueError, KeyError) as error:
            raise self.source.error(
                f"the Parquet file is damaged, or a column has the wrong type ({error}). "
                "Write it again, with numbers for the time and the axes."
            ) from error


def _as_numbers(column: Any) -> Any:
    if column.type != "float32":
        column = column.cast("float64", safe=False)
    return column.to_numpy(zero_copy_only=False)


def _as_text(column: Any) -> list[str]:
    if column.type.num_fields or "binary" in str(column.type):
        return [""] * len(column)
    return [cell or "" for cell in column.cast("string").to_pylist()]


def _as_words(column: Any) -> TextColumn:
    if not hasattr(column, "dictionary"):
        column = column.cast("string").dictionary_encode()
    names = [*_as_text(column.dictionary), ""]
    return TextColumn(names, column.indices.cast("int32").fill_null(len(names) - 1).to_numpy())
