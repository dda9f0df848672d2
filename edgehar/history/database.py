"""The history's SQLite file: slices and devices in, days out."""

import json
import sqlite3
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from itertools import groupby
from pathlib import Path
from typing import Any

from edgehar.clock import WallClock
from edgehar.errors import EdgeharError
from edgehar.history.days import Day, bounds_of, grouped
from edgehar.history.slices import MINUTE_MS, Origin, Slice, Sums

FORMAT_VERSION = 1
ALL_DAYS = (0, 10**6)

_APPLICATION_ID = 0x45484152
_SUMS = Sums._fields[:-1]
"""The confidence is not kept."""
_PATIENCE_S = 5.0
_ID = "(SELECT id FROM wearers WHERE name = :wearer)"
_OF_DAYS = f"wearer = {_ID} AND day BETWEEN :first AND :last"
_NEAR_DAYS = f"wearer = {_ID} AND quarter BETWEEN :first * 96 - 56 AND :last * 96 + 143"
_WITHIN_DAYS = f"wearer = {_ID} AND quarter BETWEEN :first * 96 + 48 AND :last * 96 + 39"
"""A day has 96 quarters, and begins between 56 before UTC's and 48 after."""
_QUARTER_MS = 15 * MINUTE_MS
_ADD_TO_DAY = f"""
    INSERT INTO days VALUES (?1, ?2, ?3, ?4, ?5, ?4, ?5{", ?" * len(_SUMS)})
    ON CONFLICT (wearer, day, activity) DO UPDATE SET
    first_ms = min(first_ms, ?4), last_ms = max(last_ms, ?4),
    first_offset_s = CASE WHEN ?4 < first_ms THEN ?5 ELSE first_offset_s END,
    last_offset_s = CASE WHEN ?4 > last_ms THEN ?5 ELSE last_offset_s END,
    {", ".join(f"{name} = {name} + excluded.{name}" for name in _SUMS)}"""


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
            f"""SELECT last_ms, last_offset_s, first_ms, first_offset_s, activity,
            {", ".join(_SUMS)} FROM days WHERE {_OF_DAYS}""",
            *(wearer, span),
        )
        pairs = ((_slice(wearer, *row[2:]), _slice(wearer, *row[:2], row[4])) for row in rows)
        return [each for pair in pairs for each in pair]

    def end_ms(self, wearer: str) -> int:
        (last,) = self._run(f"SELECT max(quarter) FROM quarters WHERE wearer = {_ID}", wearer)
        return max((each.end_ms for each in self._quarter(wearer, last[0] or 0)), default=0)

    def add(self, wearer: str, slices: Iterable[Slice]) -> list[Slice | None]:
        """Returns the part of each that was stored. Time that is stored already stays as it is."""
        parts: list[Slice | None] = []
        for quarter, own in groupby(slices, _quarter_of):
            stored = self._quarter(wearer, quarter)
            for new in own:
                ends_ms = (each.end_ms for each in stored if each.start_ms < new.end_ms)
                part = new.after(max(ends_ms, default=0)) if new.has_likely_date else None
                parts.append(part)
                if part:
                    stored.append(part)
                    self._add_to_day(wearer, part, part.sums)
            self._store(wearer, quarter, stored)
        return parts

    def remove(self, wearer: str, slices: Iterable[Slice]) -> None:
        for quarter, own in groupby(slices, _quarter_of):
            stored = {each.start_ms: each for each in self._quarter(wearer, quarter)}
            for gone in filter(None, (stored.pop(each.start_ms, None) for each in own)):
                self._add_to_day(wearer, gone, gone.sums.times(-1))
                query = f"DELETE FROM days WHERE {_OF_DAYS} AND ms = 0"
                self._run(query, wearer, (gone.day or 0, gone.day or 0))
            self._store(wearer, quarter, stored.values())

    def forget(self, wearer: str, span: tuple[int, int]) -> int:
        """Returns the number of days."""
        days = {each.day for each in self.sums(wearer, span)}
        self._run(f"DELETE FROM quarters WHERE {_WITHIN_DAYS}", wearer, span)
        for quarter in self._quarters_near(wearer, span) if days else ():
            stored = self._quarter(wearer, quarter)
            if len(kept := [each for each in stored if each.day not in days]) < len(stored):
                self._store(wearer, quarter, kept)
        self._run(f"DELETE FROM days WHERE {_OF_DAYS}", wearer, span)
        if span == ALL_DAYS:
            self._run(f"DELETE FROM devices WHERE wearer = {_ID}", wearer)
            self._run("DELETE FROM wearers WHERE name = :wearer", wearer)
        return len(days)

    def wipe_log(self) -> None:
        """What was deleted lingers in the write-ahead log until this."""
        self._run("PRAGMA wal_checkpoint(TRUNCATE)")

    def devices(self, wearer: str) -> dict[str, str]:
        return dict(self._run(f"SELECT name, spec FROM devices WHERE wearer = {_ID}", wearer))

    def keep_device(self, wearer: str, name: str, spec: str | None) -> None:
        key = self._id(wearer), name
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
        near = (self._quarter(wearer, each) for each in self._quarters_near(wearer, (day, day)))
        return [each for own in near for each in own if each.day == day]

    def _quarters_near(self, wearer: str, span: tuple[int, int]) -> list[int]:
        query = f"SELECT quarter FROM quarters WHERE {_NEAR_DAYS} ORDER BY quarter"
        return [quarter for (quarter,) in self._run(query, wearer, span)]

    def _quarter(self, wearer: str, quarter: int) -> list[Slice]:
        query = f"SELECT slices FROM quarters WHERE wearer = {_ID} AND quarter = :first"
        packed = self._run(query, wearer, (quarter, quarter)).fetchone()
        try:
            rows = json.loads(zlib.decompress(packed[0])) if packed else []
        except zlib.error as error:
            raise sqlite3.DatabaseError("it is damaged") from error
        slices, end_ms = [], quarter * _QUARTER_MS
        for gap_ms, *rest in rows:
            slices.append(_slice(wearer, end_ms + gap_ms, *rest))
            end_ms = slices[-1].end_ms
        return slices

    def _store(self, wearer: str, quarter: int, slices: Iterable[Slice]) -> None:
        rows, end_ms = [], quarter * _QUARTER_MS
        for each in sorted(slices, key=lambda each: each.start_ms):
            offset_s = each.origin.offset_ms // 1000
            rows.append([each.start_ms - end_ms, offset_s, each.activity, *each.sums[:-1]])
            end_ms = each.end_ms
        if not rows:
            query = f"DELETE FROM quarters WHERE wearer = {_ID} AND quarter = :first"
            self._run(query, wearer, (quarter, quarter))
            return
        self._sql.execute(
            """INSERT INTO quarters VALUES (?1, ?2, ?3)
            ON CONFLICT (wearer, quarter) DO UPDATE SET slices = ?3""",
            (self._id(wearer), quarter, zlib.compress(json.dumps(rows).encode())),
        )

    def _add_to_day(self, wearer: str, new: Slice, sums: Sums) -> None:
        key = self._id(wearer), new.day, new.activity
        self._sql.execute(
            _ADD_TO_DAY, (*key, new.start_ms, new.origin.offset_ms // 1000, *sums[:-1])
        )

    def _id(self, wearer: str) -> int:
        self._run("INSERT OR IGNORE INTO wearers (name) VALUES (:wearer)", wearer)
        return int(self._run(f"SELECT {_ID}", wearer).fetchone()[0])

    def _run(self, query: str, wearer: str = "", span: tuple[int, int] = (0, 0)) -> sqlite3.Cursor:
        return self._sql.execute(query, {"wearer": wearer, "first": span[0], "last": span[1]})


def _quarter_of(each: Slice) -> int:
    return each.start_ms // _QUARTER_MS


def _slice(wearer: str, start_ms: int, offset_s: int, activity: str, *sums: Any) -> Slice:
    return Slice(_origin(wearer, offset_s), start_ms, activity, Sums(*sums))


@lru_cache
def _origin(wearer: str, offset_s: int) -> Origin:
    return Origin(wearer, "", WallClock(0, offset_s))
