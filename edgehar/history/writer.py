"""Keeps live wearers' history, on a thread of its own, so that no disk holds up recognition."""

import logging
import sqlite3
import threading
import time
from collections.abc import Sequence
from concurrent.futures import Future
from contextlib import ExitStack, closing
from pathlib import Path

from edgehar.atomic import locked
from edgehar.clock import DAY_S
from edgehar.errors import EdgeharError
from edgehar.history.database import ALL_DAYS, Database, HistoryError
from edgehar.history.days import Day
from edgehar.history.diary import Diary, Entry
from edgehar.history.slices import Slice, Sums
from edgehar.history.tables import sums_by_activity
from edgehar.prediction import Prediction

log = logging.getLogger("edgehar")

SAVE_EVERY_S = 7.0
"""With the time that an answer may wait for a late device, a crash then costs under 10 s."""
_DAYS_IN_MEMORY = 7


class HistoryWriter:
    """Without a `path`, it remembers the last week while it runs. Any thread may use it."""

    def __init__(
        self, path: Path | None, wearers: Sequence[str], window_s: float, *, has_real_clock: bool
    ) -> None:
        self.path = path
        self.devices: dict[str, dict[str, str]] = {name: {} for name in wearers}
        """Each wearer's SPECs by their names. Whatever is put here is kept."""
        self.ends_s = dict.fromkeys(wearers, 0.0)
        """Where each wearer's history ended at the start."""
        self._diaries = {name: Diary(window_s, has_real_clock=has_real_clock) for name in wearers}
        self._saved_devices: dict[str, dict[str, str]] = {name: {} for name in wearers}
        self._recent: dict[str, list[Slice]] = {name: [] for name in wearers}
        """The history's sums from yesterday on, so that today's need no disk."""
        self._database: Database | None = None
        self._using_database, self._using_diaries = threading.Lock(), threading.Lock()
        self._trouble = ""
        self._stopping = threading.Event()
        self._thread: threading.Thread | None = None

    def start(self) -> None:
        """Raises if the file is another's, or no history. A full disk is only warned of."""
        opened = Future[None]()
        self._thread = threading.Thread(target=self._run, args=[opened], daemon=True)
        self._thread.start()
        opened.result()

    def stop(self) -> None:
        self._stopping.set()
        if self._thread:
            self._thread.join()

    def add(self, wearer: str, prediction: Prediction) -> None:
        with self._using_diaries:
            self._diaries[wearer].add(prediction)

    def sums_of_day(self, wearer: str, day: int) -> dict[str, Sums]:
        """By activity, for today or yesterday. It never waits."""
        with self._using_diaries:
            slices = [*self._recent[wearer], *self._diaries[wearer].unsaved()]
        return sums_by_activity(each for each in slices if each.day == day)

    def days(self, wearer: str, span: tuple[int, int] = ALL_DAYS, *, summed: bool) -> list[Day]:
        """Up to the latest prediction. It may wait for the disk."""
        with self._using_database, ExitStack() as stack:
            with self._using_diaries:
                unsaved = self._diaries[wearer].unsaved()
            database = self._database or stack.enter_context(closing(Database(None)))
            try:
                return list(database.days(wearer, span, summed=summed, unsaved=unsaved))
            except sqlite3.Error as error:
                raise HistoryError(f"Cannot read the history: {error}.") from error

    def _run(self, opened: "Future[None]") -> None:
        with ExitStack() as held:
            try:
                if self.path:
                    held.enter_context(locked(self.path))
                    _create_privately(self.path)
                held.callback(self._close)
                self._save()
            except BaseException as error:
                opened.set_exception(error)
                return
            opened.set_result(None)
            while not self._stopping.wait(SAVE_EVERY_S):
                self._save()
            self._save()

    def _close(self) -> None:
        with self._using_database:
            if self._database:
                self._database.close()
            self._database = None

    def _save(self) -> None:
        trouble = ""
        try:
            with self._using_database:
                self._write(self._database or self._open())
        except sqlite3.Error as error:
            trouble = str(error)
            with self._using_diaries:
                for diary in self._diaries.values():
                    diary.note_saved([], [])
        if trouble and not self._trouble:
            log.warning(
                "Cannot write the history %s: %s. Recognition goes on, and up to a week waits in "
                "memory. Free some space, or check the disk.",
                *(self.path, trouble),
            )
        elif self._trouble and not trouble:
            log.info("The history is being written again.")
        self._trouble = trouble

    def _open(self) -> Database:
        database = self._database = Database(self.path, may_create=True)
        for name, devices in self.devices.items():
            self._saved_devices[name] = database.devices(name)
            devices |= self._saved_devices[name]
            self.ends_s[name] = database.end_ms(name) / 1000
        return database

    def _write(self, database: Database) -> None:
        with self._using_diaries:
            changes = {name: diary.changes() for name, diary in self._diaries.items()}
        devices = {name: dict(own) for name, own in self.devices.items()}
        added: dict[str, list[Entry]] = {}
        today = int(time.time()) // DAY_S
        with database.transaction():
            for name, (fresh, stale) in changes.items():
                database.remove(name, (part for _, part in stale if part))
                added[name] = list(zip(fresh, database.add(name, fresh), strict=True))
                for device in devices[name].items() - self._saved_devices[name].items():
                    database.keep_device(name, *device)
                if fresh and not self.path:
                    database.forget(name, (0, (fresh[-1].day or 0) - _DAYS_IN_MEMORY))
            recent = {name: database.sums(name, (today - 1, ALL_DAYS[1])) for name in changes}
        with self._using_diaries:
            self._recent, self._saved_devices = recent, devices
            for name, diary in self._diaries.items():
                had_clashed = diary.has_clashed
                diary.note_saved(added[name], changes[name][1])
                if diary.has_clashed and not had_clashed:
                    log.warning(
                        "This computer's clock seems to be behind. What %r does now waits in "
                        "memory, and enters the history when the clock is put forward.",
                        name,
                    )


def _create_privately(path: Path) -> None:
    """SQLite gives the files beside it the same permissions."""
    try:
        path.touch(0o600, exist_ok=False)
    except FileExistsError:
        if not path.is_file():
            raise HistoryError(
                f"{path} is no file. Give the name of one for the history."
            ) from None
    except OSError as error:
        raise EdgeharError(
            f"Cannot write {path}: {error.strerror}. Choose a folder that exists and is writable."
        ) from error
