"""Every kind of document."""

from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import PurePath
from typing import Any

from edgehar.recordings.containers.documents import (
    edge_impulse,
    fit_csv,
    json_records,
    movesense,
    workbook,
)
from edgehar.recordings.containers.source_file import SourceFile, scratch_folder

_DOCUMENTS = (edge_impulse, fit_csv, json_records, movesense, workbook)
"""Each has `matches(source)`, and `unpack(source, folder)`, which gives its CSV files by name."""


def document_tables(
    source: SourceFile, folder: PurePath, resources: ExitStack
) -> list[SourceFile] | None:
    """The tables, with paths under `folder`. A lone one stands in the document's own place."""
    kind = next((kind for kind in _DOCUMENTS if kind.matches(source)), None)
    if kind is None:
        return None
    files = kind.unpack(source, scratch_folder(resources))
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
