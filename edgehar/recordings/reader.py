"""The one way in for recordings: a table, or an app's export as a file, a folder or a zip."""

import errno
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from tempfile import SpooledTemporaryFile

from edgehar.errors import RecordingError
from edgehar.recordings.assembly.file_groups import group_files
from edgehar.recordings.assembly.open_recording import OpenRecording, OpenSensor
from edgehar.recordings.assembly.sensors import assemble_recordings
from edgehar.recordings.containers.source_file import report_left_out
from edgehar.recordings.containers.sources import Input, find_sources, name_of
from edgehar.recordings.options import ReadingOptions
from edgehar.recordings.series import Recording

_MEMORY_BYTES = 2**20


def read_recordings(path: Input, options: ReadingOptions | None = None) -> list[Recording]:
    """Read everything at `path` into memory, in SI units. `-` is standard input."""
    with open_recordings(path, options, 0) as recordings:
        wholes = [
            tuple(filter(None, map(OpenSensor.whole, recording.sensors)))
            for recording in recordings
        ]
    return [Recording(t.subject, t.name, w) for t, w in zip(recordings, wholes, strict=True) if w]


@contextmanager
def open_recordings(
    path: Input,
    options: ReadingOptions | None = None,
    memory_bytes: int = _MEMORY_BYTES,
) -> Iterator[list[OpenRecording]]:
    """Check everything at `path`, and keep its samples at hand: on disk past a size, if not 0."""
    options = options or ReadingOptions()
    with SpooledTemporaryFile(memory_bytes) as spool:
        recordings: list[OpenRecording] = []
        problems: list[RecordingError] = []
        # Unpacked copies would outlive a killed program, unlike the spool, so they go early.
        with ExitStack() as resources, _needing_room(name_of(path)):
            groups = group_files(find_sources(path, resources), options)
            for name, files in groups.items():
                try:
                    recordings += assemble_recordings(
                        name if len(groups) > 1 else "", files, options, spool
                    )
                except RecordingError as error:
                    problems.append(error)
        report_left_out(problems, is_all=not recordings)
        yield recordings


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
