"""Finds the files behind a path: one file, gzip, standard input, a folder or a zip."""

import io
import os
import sys
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path, PurePath, PurePosixPath
from typing import IO, Any

from edgehar.errors import RecordingError, warn
from edgehar.recordings import limits

_STANDARD_INPUT = "-"
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".parquet")
_BLOCK_BYTES = 2**18
_ZIP, _GZIP, _PARQUET = b"PK\3\4", b"\x1f\x8b", b"PAR1"
_EMPTY_ZIP = b"PK\5\6"


@dataclass(frozen=True)
class Source:
    """A file that can be opened more than once."""

    name: str
    """As messages show it."""
    path: PurePath
    """Within its folder or zip."""
    open: Callable[[], IO[bytes]]
    beside: Callable[[str], "Source | None"] = lambda _: None
    """Looks up another file by its path from this one's folder."""

    @property
    def stem(self) -> str:
        return PurePath(self.path.name.removesuffix(".gz")).stem

    def error(self, cause: str, line: int | None = None) -> RecordingError:
        return RecordingError(f"{self.name}{f', line {line}' if line else ''}: {cause}")

    def is_parquet(self) -> bool:
        return self.signature() == _PARQUET

    def signature(self) -> bytes:
        with self._opened() as file:
            return file.read(4)

    def blocks(self) -> Iterator[bytes]:
        """The file's bytes, unpacked if it is gzip."""
        packed = self.signature().startswith(_GZIP)
        with self._opened() as file:
            yield from (
                self._unpacked(file) if packed else iter(partial(file.read, _BLOCK_BYTES), b"")
            )

    def _unpacked(self, file: IO[bytes]) -> Iterator[bytes]:
        import gzip

        size = 0
        with gzip.open(file) as unpacked:
            while block := unpacked.read(_BLOCK_BYTES):
                size += len(block)
                _check_packing(self, size, file.tell())
                yield block

    @contextmanager
    def _opened(self) -> Iterator[IO[bytes]]:
        try:
            with self.open() as file:
                yield file
        except (OSError, EOFError, zlib.error) as error:
            if cause := getattr(error, "strerror", None):
                raise self.error(f"{cause}. Check the path and its permissions.") from error
            raise self.error(f"it is damaged or cut short ({error}). Copy it again.") from error


def name_of(path: str | os.PathLike[str]) -> str:
    return "standard input" if path == _STANDARD_INPUT else os.fspath(path)


def find_sources(path: str | os.PathLike[str], resources: ExitStack) -> list[Source]:
    """The files at `path` that may hold samples. They can be read until `resources` closes."""
    if path == _STANDARD_INPUT:
        source = _pipe_source(name_of(path), sys.stdin.buffer, resources)
    elif not os.path.exists(path):  # noqa: PTH110  (Path.exists raises on some bad names)
        raise RecordingError(f"{path}: there is no such file or folder. Check the path.")
    elif Path(path).is_dir():
        return _tables(str(path), _folder_sources(Path(path)))
    elif Path(path).is_file():
        source = _file_source(Path(path), Path(path).parent)
    else:
        pipe = resources.enter_context(Path(path).open("rb"))  # noqa: SIM115
        source = _pipe_source(str(path), pipe, resources)
    if source.signature() in (_ZIP, _EMPTY_ZIP):
        return _tables(source.name, _zip_sources(source, resources))
    return [source]


def _tables(name: str, sources: Iterator[Source]) -> list[Source]:
    found = list(islice(sources, limits.FILES + 1))
    if len(found) > limits.FILES:
        raise RecordingError(f"{name}: it holds over {limits.FILES:,} files. Give a part of it.")
    tables = [source for source in found if is_table(source.path)]
    zips = [source for source in found if source.path.suffix.lower() == ".zip"]
    if zips:
        problem = (
            f"the zips in {name}, such as {zips[0].path}, are not opened. Give each by itself."
        )
        if not tables:
            raise RecordingError(f"{name}: it holds no table, and {problem}")
        warn(f"Left out some files: {problem}")
    if not tables:
        raise RecordingError(
            f"{name}: it holds no {', '.join(_TABLE_SUFFIXES)} file. Export the recording as CSV."
        )
    return sorted(tables, key=lambda source: source.path)


def is_table(path: PurePath) -> bool:
    hidden = any(part.startswith((".", "__MACOSX")) for part in path.parts)
    return not hidden and path.name.lower().removesuffix(".gz").endswith(_TABLE_SUFFIXES)


def _file_source(path: Path, root: Path) -> Source:
    def beside(name: str) -> Source | None:
        other = path.parent / name
        return _file_source(other, root) if other.is_file() else None

    return Source(str(path), path.relative_to(root), lambda: path.open("rb"), beside)


def _folder_sources(folder: Path) -> Iterator[Source]:
    return (_file_source(path, folder) for path in folder.rglob("*") if path.is_file())


def _zip_sources(source: Source, resources: ExitStack) -> Iterator[Source]:
    import zipfile

    @contextmanager
    def explained() -> Iterator[None]:
        try:
            yield
        except (zipfile.BadZipFile, RuntimeError, ValueError, OverflowError, OSError) as error:
            raise source.error(f"the zip cannot be read ({error}). Export it again.") from error

    @contextmanager
    def open_member(member: zipfile.ZipInfo) -> Iterator[IO[bytes]]:
        # Python unpacks the other methods with no bound on memory.
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise source.error("the zip is packed in an unusual way. Unpack it first.")
        if member.flag_bits & 1:
            raise source.error("the zip has a password. Unpack it first.")
        with explained(), archive.open(member) as file:
            yield file

    def member_source(path: PurePosixPath) -> Source | None:
        if path not in members:
            return None
        opener: Any = partial(open_member, members[path])
        name = f"{source.name}/{path}"
        return Source(name, path, opener, lambda other: member_source(path.parent / other))

    with explained():
        archive = resources.enter_context(zipfile.ZipFile(resources.enter_context(source.open())))
    members = {PurePosixPath(m.filename.replace("\\", "/")): m for m in archive.infolist()}
    if any(str(path) in ("xl/workbook.xml", "content.xml") for path in members):
        raise source.error("this is a spreadsheet's own file. Save the sheet as CSV.")
    tables = [member for path, member in members.items() if is_table(path)]
    size = sum(member.file_size for member in tables)
    if size > limits.UNPACKED_BYTES:
        raise source.error(
            f"it unpacks to more than the limit of {limits.UNPACKED_BYTES >> 30} GiB. "
            "If it is a real recording, unpack it first."
        )
    _check_packing(source, size, sum(member.compress_size for member in tables))
    return filter(None, map(member_source, members))


def _check_packing(source: Source, unpacked_bytes: int, packed_bytes: int) -> None:
    if unpacked_bytes > max(limits.SMALL_BYTES, limits.PACKING_RATIO * packed_bytes):
        raise source.error(
            f"it unpacks to more than the limit of {limits.PACKING_RATIO} times its size. "
            "If it is a real recording, unpack it first."
        )


def _pipe_source(name: str, pipe: IO[bytes], resources: ExitStack) -> Source:
    start = bytearray()
    source = Source(name, PurePath(), lambda: io.BufferedReader(_PipeFromStart(pipe, start)))
    if source.signature() not in (_ZIP, _PARQUET):
        return source

    import tempfile

    # Both formats keep their index at the end.
    copy = Path(resources.enter_context(tempfile.TemporaryDirectory())) / "input"
    with copy.open("wb") as file:
        file.writelines(source.blocks())
    return Source(name, PurePath(), lambda: copy.open("rb"))


class _PipeFromStart(io.RawIOBase):
    """Remembers enough of a pipe's start for its header to be examined before it is read."""

    _REMEMBERED_BYTES = 8 * _BLOCK_BYTES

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
