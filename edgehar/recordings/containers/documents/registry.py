"""Every kind of document, and the CSV files that its tables become."""

import csv
from collections.abc import Iterable
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path, PurePath
from typing import Any

from edgehar.recordings import limits
from edgehar.recordings.containers.documents import (
    edge_impulse,
    fit_csv,
    json_records,
    movesense,
    workbook,
)
from edgehar.recordings.containers.documents.json_stream import Rows
from edgehar.recordings.containers.source_file import SourceFile, scratch_folder

_TEXTS = (edge_impulse, fit_csv, json_records, movesense)
"""Each has `matches(source)`, and `rows_of(source)`."""


def document_tables(
    source: SourceFile, folder: PurePath, resources: ExitStack
) -> list[SourceFile] | None:
    """The tables, with paths under `folder`. A lone one stands in the document's own place."""
    if kind := next((kind for kind in _TEXTS if kind.matches(source)), None):
        files = _write_tables(source, scratch_folder(resources), kind.rows_of(source))
    elif workbook.matches(source):
        files = workbook.write_sheets(source, scratch_folder(resources))
    else:
        return None
    if not files:
        raise source.error("it holds no samples. Record or export it again.")
    tables: dict[str, SourceFile] = {}
    for title, file in files.items():
        opener: Any = partial(file.open, "rb")
        if len(files) == 1:
            return [replace(source, open=opener)]
        name = f"{title.replace('/', '_')}.csv"
        tables[name] = SourceFile(f"{source.name}/{title}", folder / name, opener, tables.get)
    return list(tables.values())


def _write_tables(source: SourceFile, folder: Path, parts: Iterable[Rows]) -> dict[str, Path]:
    paths: dict[str, Path] = {}
    writers = {}
    with ExitStack() as files:
        for name, header, rows in parts:
            if name not in paths:
                if len(paths) == limits.JSON_SENSORS:
                    raise source.error(
                        f"it has more than the limit of {limits.JSON_SENSORS} sensors. "
                        "Export it as CSV."
                    )
                paths[name] = folder / f"{len(paths)}.csv"
                file = paths[name].open("w", encoding="utf-8", errors="replace", newline="")
                writers[name] = csv.writer(files.enter_context(file))
                writers[name].writerow(header)
            writers[name].writerows(rows)
    return paths
