"""Gives live wearers the history that their predictions go into."""

import logging
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from edgehar.errors import InputError
from edgehar.history.history import usual_path
from edgehar.history.writer import HistoryWriter
from edgehar.live.session import Session

log = logging.getLogger("edgehar")


def attach_history(
    sessions: Sequence[Session], history: str | os.PathLike[str] | bool
) -> HistoryWriter:
    """`history` is a file, True for the usual one, or False to keep the last days in memory."""
    is_real = not sessions[0].settings.is_emulated
    if not isinstance(history, str | os.PathLike | bool):
        raise InputError(f"`history` is the path of a file, or True, not {history!r}.")
    if history is True:
        if not is_real:
            raise InputError(
                "A simulation or a replay must not enter your own history. Name a file for it."
            )
        history = usual_path()
        history.parent.mkdir(0o700, parents=True, exist_ok=True)
    names, window_s = [each.name for each in sessions], sessions[0].recognizer.model.card.window_s
    path = None if history is False else Path(history)
    writer = HistoryWriter(path, names, window_s, has_real_clock=is_real)
    for session in sessions:
        session.history = writer
    return writer


@contextmanager
def writing(history: HistoryWriter) -> Iterator[None]:
    try:
        history.start()
        if history.path:
            log.info("The history is kept in %s", history.path.absolute())
        yield
    finally:
        history.stop()
