"""Finds the tables behind a path: a file, standard input, a folder, a zip or a document."""

import io
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from itertools import islice
from pathlib import Path, PurePath
from typing import IO, Any, Protocol

from edgehar.errors import InputError, MissingExtraError, RecordingError
from edgehar.labels import natural_order
from edgehar.recordings import limits
from edgehar.recordings.containers.documents import workbook
from edgehar.recordings.containers.documents.registry import document_tables
from edgehar.recordings.containers.source_file import (
    BLOCK_BYTES,
    PARQUET,
    ZIPS,
    SourceFile,
    report_left_out,
    scratch_folder,
)

_STANDARD_INPUT = "-"
_ZIP_SUFFIXES = (".zip", ".gt3x", ".agdc")
_SUFFIXES = (".csv", ".tsv", ".txt", ".parquet", ".cwa", ".bin", ".json")


class DataFrame(Protocol):
    """pandas's, which the base install does not import."""

    index: Any
    to_csv: Callable[..., Any]


Input = str | os.PathLike[str] | DataFrame
Data = Input | Sequence[Input]


def listed(data: Data) -> list[Input]:
    return list(data) if isinstance(data, Sequence) and not isinstance(data, str) else [data]


def name_of(path: Input) -> str:
    if isinstance(path, str | os.PathLike):
        return "standard input" if os.fspath(path) == _STANDARD_INPUT else os.fspath(path)
    if not hasattr(path, "to_csv"):
        raise InputError(
            f"Give a path or a pandas DataFrame, not a {type(path).__name__}. For arrays of "
            "samples, use Recognizer.push."
        )
    return "DataFrame"


def find_sources(path: Input, resources: ExitStack) -> list[SourceFile]:
    """The files at `path` that may hold samples. They can be read until `resources` closes."""
    name = name_of(path)
    if not isinstance(path, str | os.PathLike):
        copy = scratch_folder(resources) / "input"
        path.to_csv(copy, index=any(path.index.names) or path.index.dtype.kind == "M")
        source = SourceFile(name, PurePath(), lambda: copy.open("rb"))
    elif os.fspath(path) == _STANDARD_INPUT:
        source = _pipe_source(name, sys.stdin.buffer, resources)
    elif not os.path.exists(path):  # noqa: PTH110  (Path.exists raises on some bad names)
        raise RecordingError(f"{path}: there is no such file or folder. Check the path.")
    elif Path(path).is_dir():
        files = filter(Path.is_file, Path(path).rglob("*"))
        return _tables(str(path), (_file_source(file, Path(path)) for file in files), 0, resources)
    elif Path(path).is_file():
        source = _file_source(Path(path), Path(path).parent)
    else:
        pipe = resources.enter_context(Path(path).open("rb"))  # noqa: SIM115
        source = _pipe_source(str(path), pipe, resources)
    return _contents(source, PurePath(), 0, resources) or [source]


def is_table(path: PurePath) -> bool:
    """Whether a file in a folder or a zip is read."""
    hidden = any(part.startswith((".", "__MACOSX", "~$")) for part in path.parts)
    suffixes = (*_SUFFIXES, *workbook.SUFFIXES, *_ZIP_SUFFIXES)
    return not hidden and path.name.lower().removesuffix(".gz").endswith(suffixes)


def _contents(
    source: SourceFile, folder: PurePath, depth: int, resources: ExitStack
) -> list[SourceFile] | None:
    """The tables of a document or a zip that lies within `depth` zips. None for any other file."""
    if tables := document_tables(source, folder, resources):
        return tables
    if not source.start.startswith(ZIPS):
        return None
    if depth > limits.ZIPS_WITHIN_ZIPS:
        raise source.error("it lies within two other zips, which is the limit. Unpack those first.")
    from edgehar.recordings.containers.zips import zip_sources  # zipfile is slow to import.

    members = zip_sources(source, folder, is_table, resources)
    return _tables(source.name, members, depth + 1, resources)


def _tables(
    name: str, sources: Iterable[SourceFile], depth: int, resources: ExitStack
) -> list[SourceFile]:
    files = _counted(name, sources)
    problems: list[RecordingError | MissingExtraError] = []

    def opened(source: SourceFile) -> Iterator[SourceFile]:
        try:
            contents = _contents(source, source.path, depth, resources)
        except (RecordingError, MissingExtraError) as error:
            problems.append(error)
        else:
            # Other JSON describes the recordings beside it.
            yield from contents or [source] * (source.path.suffix.lower() != ".json")

    tables = _counted(name, (t for file in files if is_table(file.path) for t in opened(file)))
    report_left_out(problems, is_all=not tables)
    if not tables:
        others = f" Give one, such as {files[0].path}, by itself to learn why." if files else ""
        raise RecordingError(f"{name}: it holds no file that is read as a recording.{others}")
    return tables


def _counted(name: str, sources: Iterable[SourceFile]) -> list[SourceFile]:
    found = list(islice(sources, limits.FILES + 1))
    if len(found) > limits.FILES:
        raise RecordingError(f"{name}: it holds over {limits.FILES:,} files. Give a part of it.")
    return sorted(found, key=lambda source: list(map(natural_order, source.path.parts)))


def _file_source(path: Path, root: Path) -> SourceFile:
    def beside(name: str) -> SourceFile | None:
        other = path.parent / name
        return _file_source(other, root) if other.is_file() else None

    return SourceFile(str(path), path.relative_to(root), lambda: path.open("rb"), beside)


def _pipe_source(name: str, pipe: IO[bytes], resources: ExitStack) -> SourceFile:
    start = bytearray()
    source = SourceFile(name, PurePath(), lambda: io.BufferedReader(_PipeFromStart(pipe, start)))
    # These keep their index at the end, or may have to be read twice.
    if not source.start.lstrip().startswith((*ZIPS, PARQUET, b"{", b"[")):
        return source
    with (copy := scratch_folder(resources) / "input").open("wb") as file:
        file.writelines(source.blocks())
    return SourceFile(name, PurePath(), lambda: copy.open("rb"))


class _PipeFromStart(io.RawIOBase):
    """Remembers enough of a pipe's start for its header to be examined before it is read."""

    _REMEMBERED_BYTES = 8 * BLOCK_BYTES

    def __init__(self, pipe: IO[bytes], start: bytearray) -> None:
        self._pipe, self._start, self._position = pipe, start, 0

    def readable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._position

    def readinto(self, buffer: Any) -> int:
        data = bytes(self._start[self._position : self._position + len(buffer)])
        if not data:
            data = self._pipe.read(len(buffer))
            if len(self._start) < self._REMEMBERED_BYTES:
                self._start += data
        buffer[: len(data)] = data
        self._position += len(data)
        return len(data)
