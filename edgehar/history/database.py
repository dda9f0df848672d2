"""The history's SQLite file: slices and devices in, days out."""

import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import Any

from edgehar.clock import WallClock
from edgehar.errors import EdgeharError
from edgehar.history.days import Day, bounds_of, grouped
from edgehar.history.slices import DAY_MS, MINUTE_MS, Origin, Slice, Sums

FORMAT_VERSION = 1
ALL_DAYS = (0, 10**6)

_APPLICATION_ID = 0x65686172
_SUMS = Sums._fields[:-1]
"""The confidence is not kept."""
_PATIENCE_S = 5.0
_ID = "(SELECT id FROM wearers WHERE name = :wearer)"
_OF_DAYS = f"""wearer = {_ID}
    AND start_ms BETWEEN :first * {DAY_MS} - 50400000 AND (:last + 1) * {DAY_MS} + 43200000
    AND (start_ms / 1000 + utc_offset_s) / 86400 BETWEEN :first AND :last"""
"""Offsets lie between -12 and +14 hours."""


class HistoryError(EdgeharError):
    """The history file is not one of ours, or cannot be opened."""


class Database:
    """One connection, for one thread at a time. Without a path, it is in memory."""

    def __init__(self, path: Path | None, *, may_create: bool = False) -> None:
        self.path = path
        address = f"{path.absolute().as_uri()}?mode=rw" if path else ":memory:"
        self._sql = sqlite3.connect(
            address, _PATIENCE_S, isolation_level=None, check_same_thread=False, uri=True
        )
        try:
            self._prepare(may_create)
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._sql.close()

    @contextmanager
    def transaction(self, kind: str = "IMMEDIATE") -> Iterator[None]:
        with self._sql:
            self._sql.execute(f"BEGIN {kind}")
            yield

    def wearers(self) -> list[str]:
        return [name for (name,) in self._run("SELECT name FROM wearers")]

    def days(
        self,
        wearer: str,
        span: tuple[int, int] = ALL_DAYS,
        *,
        summed: bool,
        unsaved: Sequence[Slice] = (),
    ) -> Iterator[Day]:
        """The slices of a `summed` day are one for each activity, which is far faster to read."""
        sums = grouped(self.sums(wearer, (span[0] - 1, span[1] + 1)), lambda each: each.day or 0)
        news = grouped(unsaved, lambda each: each.day or 0)
        edges = {}
        for day in sums.keys() | news.keys():
            own = sorted([*sums.get(day, ()), *news.get(day, ())], key=lambda each: each.start_ms)
            edges[day] = own[0]._replace(sums=Sums()), own[-1]._replace(sums=Sums())
        for day, bounds in sorted(bounds_of(edges).items()):
            if span[0] <= day <= span[1]:
                stored = sums.get(day, []) if summed else self._slices(wearer, day)
                yield Day(wearer, day, [*stored, *news.get(day, ())], bounds)

    def sums(self, wearer: str, span: tuple[int, int]) -> list[Slice]:
        """For each day and activity, all its time as if at its first, and nothing at its last."""
        rows = self._run(
            f"""SELECT last_ms, last_offset_s, first_ms, first_offset_s, name, {", ".join(_SUMS)}
            FROM days JOIN activities ON id = activity
            WHERE wearer = {_ID} AND day BETWEEN :first AND :last""",
            *(wearer, span),
        )
        pairs = ((_slice(wearer, *row[2:]), _slice(wearer, *row[:2], row[4])) for row in rows)
        return [each for pair in pairs for each in pair]

    def end_ms(self, wearer: str) -> int:
        query = f"SELECT start_ms + ms FROM slices WHERE wearer = {_ID} ORDER BY start_ms DESC"
        return int(next(self._run(f"{query} LIMIT 1", wearer), [0])[0])

    def add(self, wearer: str, new: Slice) -> Slice | None:
        """Returns the part that was stored. Time that is stored already stays as it is."""
        (taken_ms,) = self._run(
            f"SELECT max(start_ms + ms) FROM slices WHERE wearer = {_ID} "
            "AND start_ms BETWEEN :first AND :last",
            *(wearer, (new.start_ms - MINUTE_MS, new.end_ms - 1)),
        ).fetchone()
        if part := new.after(taken_ms or 0):
            ids = self._id("wearers", wearer), self._id("activities", part.activity)
            values = ids[0], part.start_ms, part.origin.offset_ms // 1000, ids[1], *part.sums[:-1]
            self._sql.execute(f"INSERT INTO slices VALUES ({','.join('?' * len(values))})", values)
        return part

    def remove(self, wearer: str, slices: Iterable[Slice]) -> None:
        for each in slices:
            query = f"DELETE FROM slices WHERE wearer = {_ID} AND start_ms = :first"
            self._run(query, wearer, (each.start_ms, 0))

    def forget(self, wearer: str, span: tuple[int, int]) -> int:
        """Returns the number of days."""
        days = {each.day for each in self.sums(wearer, span)}
        self._run(f"DELETE FROM slices WHERE {_OF_DAYS}", wearer, span)
        if span == ALL_DAYS:
            self._run(f"DELETE FROM devices WHERE wearer = {_ID}", wearer)
            self._run("DELETE FROM wearers WHERE name = :wearer", wearer)
        if days:
            self._run("DELETE FROM activities WHERE id NOT IN (SELECT activity FROM days)")
        return len(days)

    def wipe_log(self) -> None:
        """What was deleted lingers in the write-ahead log until this."""
        self._run("PRAGMA wal_checkpoint(TRUNCATE)")

    def devices(self, wearer: str) -> dict[str, str]:
        return dict(self._run(f"SELECT name, spec FROM devices WHERE wearer = {_ID}", wearer))

    def keep_device(self, wearer: str, name: str, spec: str | None) -> None:
        key = self._id("wearers", wearer), name
        self._sql.execute("DELETE FROM devices WHERE wearer = ? AND name = ?", key)
        if spec:
            self._sql.execute("INSERT INTO devices VALUES (?, ?, ?)", (*key, spec))

    def _prepare(self, may_create: bool) -> None:
        try:
            mark, version, tables = self._run(
                "SELECT *, (SELECT count(*) FROM sqlite_master) "
                "FROM pragma_application_id, pragma_user_version"
            ).fetchone()
        except sqlite3.OperationalError:
            raise
        except sqlite3.DatabaseError:
            mark, version, tables = 0, 0, 1
        if tables and mark != _APPLICATION_ID:
            raise HistoryError(f"{self.path} is no history of edgehar's. Give another file.")
        if version > FORMAT_VERSION:
            raise HistoryError(
                f"{self.path} has history format version {version}, and this edgehar reads up to "
                f"version {FORMAT_VERSION}. Upgrade edgehar."
            )
        if not (tables or may_create):  # Its writer was stopped before it began.
            self.close()
            self._sql = sqlite3.connect(":memory:", isolation_level=None)
        # With less than FULL, a power cut could undo commits.
        self._sql.executescript("PRAGMA synchronous = FULL; PRAGMA secure_delete = ON")
        if not tables:
            schema = Path(__file__).with_name("schema.sql").read_text("utf-8")
            self._sql.executescript(f"PRAGMA journal_mode = WAL; BEGIN; {schema} COMMIT")

    def _slices(self, wearer: str, day: int) -> list[Slice]:
        query = f"""SELECT start_ms, utc_offset_s, name, {", ".join(_SUMS)}
            FROM slices JOIN activities ON id = activity WHERE {_OF_DAYS} ORDER BY start_ms"""
        return [_slice(wearer, *row) for row in self._run(query, wearer, (day, day))]

    def _id(self, table: str, name: str) -> int:
        self._sql.execute(f"INSERT OR IGNORE INTO {table} (name) VALUES (?)", [name])
        return int(
            self._sql.execute(f"SELECT id FROM {table} WHERE name = ?", [name]).fetchone()[0]
        )

    def _run(self, query: str, wearer: str = "", span: tuple[int, int] = (0, 0)) -> sqlite3.Cursor:
        return self._sql.execute(query, {"wearer": wearer, "first": span[0], "last": span[1]})


def _slice(wearer: str, start_ms: int, offset_s: int, activity: str, *sums: Any) -> Slice:
    return Slice(_origin(wearer, offset_s), start_ms, activity, Sums(*sums))


@lru_cache
def _origin(wearer: str, offset_s: int) -> Origin:
    return Origin(wearer, "", WallClock(0, offset_s))
