"""Puts the predictions of live wearers into a history."""

import logging
import os
from collections.abc import Mapping
from functools import partial
from pathlib import Path

from edgehar.errors import InputError
from edgehar.history.history import usual_path
from edgehar.history.writer import HistoryWriter
from edgehar.live.device_thread import Job
from edgehar.live.session import Session

log = logging.getLogger("edgehar")


class Keeping:
    """A job that runs another. `history` is a file, True for the usual one, or False for none."""

    def __init__(
        self, job: Job, sessions: Mapping[str, Session], history: str | os.PathLike[str] | bool
    ) -> None:
        first = next(iter(sessions.values()))
        self._job, self._sessions = job, sessions
        self._is_emulated = first.source.settings.is_emulated
        window_s, path = first.recognizer.model.card.window_s, self._path_of(history)
        self.writer = HistoryWriter(
            path, list(sessions), window_s, has_real_clock=not self._is_emulated
        )

    async def open(self) -> None:
        self.writer.start()
        if self.writer.path:
            log.info("The history is kept in %s", self.writer.path.absolute())
        for name, session in self._sessions.items():
            session.on_prediction = partial(self.writer.add, name)
            if self._is_emulated:
                session.source.earliest_s = self.writer.ends_s[name]
            elif self.writer.path:
                session.source.kept_devices = self.writer.devices[name]
        await self._job.open()

    async def run(self) -> None:
        await self._job.run()

    async def close(self) -> None:
        try:
            await self._job.close()
        finally:
            self.writer.stop()

    def _path_of(self, history: str | os.PathLike[str] | bool) -> Path | None:
        if not isinstance(history, str | os.PathLike | bool):
            raise InputError(f"`history` is the path of a file, or True, not {history!r}.")
        if not isinstance(history, bool):
            return Path(history)
        if history and self._is_emulated:
            raise InputError(
                "A simulation or a replay must not enter your own history. Name a file for it."
            )
        if history:
            usual_path().parent.mkdir(0o700, parents=True, exist_ok=True)
        return usual_path() if history else None
