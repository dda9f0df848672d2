"""The one way in for recordings: a table, or an app's export as a file, a folder or a zip."""

import math
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager

from edgehar.errors import RecordingError
from edgehar.recordings.clocks.row_store import Spool
from edgehar.recordings.containers.finding import Recording, find_sources
from edgehar.recordings.containers.source_file import warn_left_out
from edgehar.recordings.options import ReadingOptions
from edgehar.recordings.series import Take
from edgehar.recordings.takes.assembling import assemble_takes
from edgehar.recordings.takes.grouping import group_files
from edgehar.recordings.takes.open_take import OpenSensor, OpenTake

_MEMORY_BYTES = 4 * 2**20


def read_takes(path: Recording, options: ReadingOptions | None = None) -> list[Take]:
    """Read everything at `path` into memory, in SI units. `-` is standard input."""
    with open_takes(path, options, math.inf) as takes:
        wholes = [tuple(filter(None, map(OpenSensor.whole, take.sensors))) for take in takes]
    return [Take(t.subject, t.recording, w) for t, w in zip(takes, wholes, strict=True) if w]


@contextmanager
def open_takes(
    path: Recording,
    options: ReadingOptions | None = None,
    memory_bytes: float = _MEMORY_BYTES,
) -> Iterator[list[OpenTake]]:
    """Check everything at `path`, and keep its samples at hand: on disk, past `memory_bytes`."""
    options = options or ReadingOptions()
    with closing(Spool(memory_bytes)) as spool:
        takes: list[OpenTake] = []
        problems: list[RecordingError] = []
        # Unpacked copies would outlive a killed program, unlike the spool, so they go early.
        with ExitStack() as resources:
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
