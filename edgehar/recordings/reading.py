"""The one way in for recordings: a table, or an app's export as a file, a folder or a zip."""

import errno
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from tempfile import SpooledTemporaryFile

from edgehar.errors import RecordingError
from edgehar.recordings.containers.finding import Recording, find_sources, name_of
from edgehar.recordings.containers.source_file import warn_left_out
from edgehar.recordings.options import ReadingOptions
from edgehar.recordings.series import Take
from edgehar.recordings.takes.assembling import assemble_takes
from edgehar.recordings.takes.grouping import group_files
from edgehar.recordings.takes.open_take import OpenSensor, OpenTake

_MEMORY_BYTES = 2**20


def read_takes(path: Recording, options: ReadingOptions | None = None) -> list[Take]:
    """Read everything at `path` into memory, in SI units. `-` is standard input."""
    with open_takes(path, options, 0) as takes:
        wholes = [tuple(filter(None, map(OpenSensor.whole, take.sensors))) for take in takes]
    return [Take(t.subject, t.recording, w) for t, w in zip(takes, wholes, strict=True) if w]


@contextmanager
def open_takes(
    path: Recording,
    options: ReadingOptions | None = None,
    memory_bytes: int = _MEMORY_BYTES,
) -> Iterator[list[OpenTake]]:
    """Check everything at `path`, and keep its samples at hand: on disk past a size, if not 0."""
    options = options or ReadingOptions()
    with SpooledTemporaryFile(memory_bytes) as spool:
        takes: list[OpenTake] = []
        problems: list[RecordingError] = []
        # Unpacked copies would outlive a killed program, unlike the spool, so they go early.
        with ExitStack() as resources, _needing_room(name_of(path)):
            groups = group_files(find_sources(path, resources), options)
            for name, files in groups.items():
                try:
                    takes += assemble_takes(name if len(groups) > 1 else "", files, options, spool)
                except RecordingError as error:
                    problems.append(error)
        for problem in problems if takes else problems[1:]:
            warn_left_out(problem)
        if problems and not takes:
            raise problems[0]
        yield takes


@contextmanager
def _needing_room(name: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG) and error.filename:
            raise
        raise RecordingError(
            f"{name}: reading it needs room in a temporary folder: {error.strerror}. "
            "Set TMPDIR to a folder that has some."
        ) from error
