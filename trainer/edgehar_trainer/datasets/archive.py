"""The files of a data set, from a folder or a zip, and from the zips within those."""

import csv
import re
import shutil
import tempfile
import warnings
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from io import FileIO
from pathlib import Path
from typing import IO, Any

import numpy as np

from edgehar.arrays import Floats
from edgehar.errors import RecordingError

_ZIP_DEPTH = 3
_UNREADABLE = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError)


@dataclass(frozen=True)
class File:
    path: str
    open: Callable[[], IO[bytes]]

    @contextmanager
    def explained(self, *errors: type[Exception]) -> Iterator[None]:
        """Turns a failure to read or parse the file into a message that names it."""
        expected: tuple[type[Exception], ...] = (*_UNREADABLE, *errors)
        try:
            yield
        except expected as error:
            raise self.error(str(error).partition("; use")[0].rstrip(".")) from error

    def error(self, cause: str) -> RecordingError:
        return RecordingError(
            f"{self.path} is not as its publisher gives it out: {cause}. Download it again."
        )

    def read(self) -> bytes:
        with self.explained(), self.open() as file:
            return file.read()

    def cells(self, width: int, dtype: Any = float, **options: Any) -> np.ndarray[Any, Any]:
        """A matrix of at least one row and `width` columns. `options` go to `numpy.loadtxt`."""
        # Two of the sets end each row with a semicolon, and one with a lone carriage return.
        lines = self.read().replace(b";", b"").splitlines()
        with self.explained(), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            cells = np.loadtxt(lines, dtype, ndmin=2, encoding="latin-1", **options)
        if not len(cells):
            raise self.error("it has no rows")
        if cells.shape[1] != width:
            raise self.error(f"it has {cells.shape[1]} columns, not {width}")
        return cells

    def numbers(self, width: int, **options: Any) -> Floats:
        return self.cells(width, float, **options)

    def named_numbers(self, *names: str, header_rows: int = 1) -> Floats:
        """Columns of a CSV file. A name's parts from several header rows are joined by spaces."""
        return self._named(names, float, header_rows)

    def named_text(self, name: str) -> np.ndarray[Any, Any]:
        return self._named([name], object, 1)[:, 0]

    def indices(self, header: Sequence[str], names: Sequence[str]) -> list[int]:
        if missing := [name for name in names if name not in header]:
            raise self.error(f"it has no column {missing[0]}")
        return [header.index(name) for name in names]

    def _named(self, names: Sequence[str], dtype: Any, header_rows: int) -> np.ndarray[Any, Any]:
        with self.explained(csv.Error):
            lines = [line.decode("latin-1") for line in self.read().splitlines()[:header_rows]]
            header = [" ".join(parts) for parts in zip(*csv.reader(lines), strict=False)]
        columns = self.indices(header, names)
        return self.cells(
            len(names), dtype, delimiter=",", quotechar='"', skiprows=header_rows, usecols=columns
        )


class Archive:
    def __init__(self, path: Path, resources: ExitStack) -> None:
        if not path.exists():
            raise RecordingError(f"{path}: there is no such file or folder. Check the path.")
        if not (path.is_dir() or zipfile.is_zipfile(path)):
            raise RecordingError(f"{path} is neither a folder nor a whole zip. Unpack it first.")
        self.path = path
        self._resources = resources
        paths = sorted(path.resolve().rglob("*")) if path.is_dir() else [path]
        files = [File(each.as_posix(), partial(FileIO, each)) for each in paths if each.is_file()]
        self._levels = [files if path.is_dir() else self._members(files[0])]

    def find(self, pattern: str) -> dict[tuple[str, ...], File]:
        """The files whose paths end in `pattern`, in the order of its groups, and keyed by them.

        Inner zips are opened only while nothing matches, so a zip may lie beside its own files.
        """
        match = re.compile(rf"(?:^|/){pattern}$").search
        for depth in range(_ZIP_DEPTH):
            if depth == len(self._levels):
                zips = [file for file in self._levels[-1] if file.path.lower().endswith(".zip")]
                self._levels.append([member for file in zips for member in self._members(file)])
            files = reversed(self._levels[depth])
            if found := {named.groups(): file for file in files if (named := match(file.path))}:
                return dict(sorted(found.items()))
        return {}

    def require(self, pattern: str, example: str) -> dict[tuple[str, ...], File]:
        if found := self.find(pattern):
            return found
        raise RecordingError(
            f"{self.path} holds no file like {example}. Check the data set's name, and give the "
            "folder or zip as its publisher gives it out."
        )

    def _members(self, packed: File) -> list[File]:
        with packed.explained():
            stream = self._resources.enter_context(packed.open())
            if isinstance(stream, zipfile.ZipExtFile):
                # Each step back in a zip within a zip would unpack it again from its start.
                copy = self._resources.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
                shutil.copyfileobj(stream, copy)
                stream = copy
            archive = self._resources.enter_context(zipfile.ZipFile(stream))
        return [
            File(f"{packed.path}/{name}".replace("\\", "/"), partial(archive.open, name))
            for name in sorted(archive.namelist())
            if "__MACOSX" not in name
        ]
