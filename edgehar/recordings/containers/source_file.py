"""One file's bytes, wherever it lies and whether or not it is gzip."""

import warnings
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path, PurePath
from tempfile import TemporaryDirectory
from typing import IO

from edgehar.errors import EdgeharError, EdgeharWarning, RecordingError
from edgehar.recordings import limits

BLOCK_BYTES = 2**18
_START_BYTES = 2**12
PARQUET, ZIPS, _GZIP = b"PAR1", (b"PK\3\4", b"PK\5\6"), b"\x1f\x8b"


class LeftOutWarning(EdgeharWarning):
    """A file in a folder or a zip gave nothing."""


def warn_left_out(problem: EdgeharError) -> None:
    warnings.warn(f"Left out {problem}", LeftOutWarning, stacklevel=2)


def report_left_out(problems: Sequence[EdgeharError], is_all: bool) -> None:
    """Warns of each. But if that is all there was, the first is raised."""
    for problem in problems[is_all:]:
        warn_left_out(problem)
    if problems and is_all:
        raise problems[0]


def scratch_folder(resources: ExitStack) -> Path:
    """For what has to be unpacked before it can be read. It lasts until `resources` closes."""
    return Path(resources.enter_context(TemporaryDirectory(prefix="edgehar-")))


@dataclass(frozen=True)
class SourceFile:
    """A file that can be opened more than once."""

    name: str
    """As messages show it."""
    path: PurePath
    """Within its folder or zip."""
    open: Callable[[], IO[bytes]]
    beside: Callable[[str], "SourceFile | None"] = lambda _: None
    """Looks up another file by its path from this one's folder."""

    @property
    def stem(self) -> str:
        return PurePath(self.path.name.removesuffix(".gz")).stem

    def error(self, cause: str, line: int | None = None) -> RecordingError:
        return RecordingError(f"{self.name}{f', line {line}' if line else ''}: {cause}")

    @cached_property
    def start(self) -> bytes:
        """The first bytes, by which a format is known."""
        return next(self.blocks(_START_BYTES), b"")

    def blocks(self, size: int = BLOCK_BYTES) -> Iterator[bytes]:
        """The file's bytes, unpacked if it is gzip. Only the last block is short."""
        with self._opened() as file:
            packed = file.read(len(_GZIP)) == _GZIP
        with self._opened() as file:
            yield from self._unpacked(file, size) if packed else iter(partial(file.read, size), b"")

    def check_packing(self, unpacked_bytes: int, packed_bytes: int) -> None:
        if unpacked_bytes > max(limits.SMALL_BYTES, limits.PACKING_RATIO * packed_bytes):
            raise self.error(
                f"it unpacks to more than the limit of {limits.PACKING_RATIO} times its size. "
                "If it is a real recording, unpack it first."
            )

    def _unpacked(self, file: IO[bytes], size: int) -> Iterator[bytes]:
        import gzip

        total = 0
        with gzip.open(file) as unpacked:
            while block := unpacked.read(size):
                total += len(block)
                self.check_packing(total, file.tell())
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
