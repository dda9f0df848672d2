"""`edgehar.History`: reads the file that a service or a stream keeps."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import date
from pathlib import Path
from typing import Any

from edgehar.errors import InputError
from edgehar.history.database import ALL_DAYS, Database, HistoryError
from edgehar.history.slices import FIRST_DAY
from edgehar.history.tables import Row, check_period, rows_of
from edgehar.labels import natural_order
from edgehar_devices.state_folder import state_folder


def usual_path() -> Path:
    return state_folder() / "history.sqlite"


class History:
    """What each wearer did, day by day. It may be used while the file is being written.

    Without a `path`, it is the file that `edgehar serve` keeps for this user. A day is a `date`, or
    text such as `2026-03-01`.
    """

    def __init__(self, path: str | os.PathLike[str] | None = None) -> None:
        self.path = usual_path() if path is None else Path(path)
        with self._opened():
            pass

    @property
    def wearers(self) -> list[str]:
        """Their names."""
        with self._opened() as database:
            return self._chosen(database, None)

    def rows(
        self,
        by: str = "day",
        *,
        wearer: str | None = None,
        first_day: date | str | None = None,
        last_day: date | str | None = None,
    ) -> list[dict[str, Any]]:
        """The table of `edgehar history`, for `pandas.DataFrame` or `json.dumps`.

        `by` is `day`, `hour`, `minute` or `bout`. By default it has all wearers and all days.
        """
        return list(self._rows(by, wearer, first_day, last_day))

    def forget(
        self,
        wearer: str | None = None,
        *,
        first_day: date | str | None = None,
        last_day: date | str | None = None,
    ) -> int:
        """Erase a wearer, or a span of one wearer's days or of everyone's. Returns how many days.

        The space that they took in the file is overwritten.
        """
        span = _span(first_day, last_day)
        if wearer is None and span == ALL_DAYS:
            raise InputError(
                f"Name a wearer or a day to forget. To forget all, delete {self.path}."
            )
        with self._opened() as database:
            count = 0
            for name in self._chosen(database, wearer):
                with database.transaction():
                    count += database.forget(name, span)
            database.wipe_log()
        return count

    def devices(self, wearer: str) -> dict[str, str]:
        """The device that each of the wearer's roles stays with, as in `{"watch": "polar:..."}`."""
        with self._opened() as database:
            return database.devices(*self._chosen(database, wearer))

    def forget_device(self, wearer: str, name: str) -> None:
        """Let a role such as `watch` choose a device anew, when it is next started."""
        if name not in (known := self.devices(wearer)):
            raise InputError(f"{wearer!r} has no device {name!r}. {_choices(list(known))}")
        with self._opened() as database, database.transaction():
            database.keep_device(wearer, name, None)

    def _rows(
        self, by: str, wearer: str | None, first_day: date | str | None, last_day: date | str | None
    ) -> Iterator[Row]:
        check_period(by)
        span = _span(first_day, last_day)
        with self._opened() as database, database.transaction("DEFERRED"):
            for name in self._chosen(database, wearer):
                for day in database.days(name, span, summed=by == "day"):
                    yield from rows_of(day, by)

    def _chosen(self, database: Database, wearer: str | None) -> list[str]:
        names = sorted(database.wearers(), key=natural_order)
        if wearer is not None and wearer not in names:
            raise InputError(f"{self.path} has no wearer {wearer!r}. {_choices(names)}")
        return names if wearer is None else [wearer]

    @contextmanager
    def _opened(self) -> Iterator[Database]:
        if not os.path.lexists(self.path):
            raise HistoryError(
                f"There is no history at {self.path}, or this user may not see it. `edgehar serve` "
                "says at its start where it keeps one."
            )
        try:
            with closing(Database(self.path)) as database:
                yield database
        except sqlite3.Error as error:
            raise HistoryError(
                f"Cannot use the history {self.path}: {error}. Only its owner may open it, and its "
                "folder must be writable and have room."
            ) from error


def _choices(names: list[str]) -> str:
    return f"It has {', '.join(map(repr, names[:12]))}." if names else "It has none yet."


def _span(first_day: date | str | None, last_day: date | str | None) -> tuple[int, int]:
    first, last = map(_number, (first_day, last_day), ALL_DAYS)
    if first_day and last_day and first > last:
        raise InputError(f"The first day, {first_day}, is after the last. Swap them.")
    return first, last


def _number(day: date | str | None, default: int) -> int:
    if day is None:
        return default
    try:
        known = day if isinstance(day, date) else date.fromisoformat(day)
    except (ValueError, TypeError):
        raise InputError(f"Give a day such as 2026-03-01, not {day!r}.") from None
    return known.toordinal() - FIRST_DAY.toordinal()
