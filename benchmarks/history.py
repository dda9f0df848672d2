"""The history's size, speed and toughness: `python -m benchmarks history`.

It needs Linux, EDGEHAR_DATA, and 3 GB in the temporary folder. A wearer's day is 16 hours of
SPHERE's wrist, in which people go about a house without a rest, and 8 hours asleep.
"""

import os
import random
import signal
import sqlite3
import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from itertools import count, groupby
from pathlib import Path

import numpy as np

import edgehar
from benchmarks.speed.commands import busy_wrist
from benchmarks.speed.report import show
from edgehar.clock import DAY_S, WallClock
from edgehar.history.slices import DAY_MS
from edgehar.history.writer import SAVE_EVERY_S, HistoryWriter

_WEARERS, _DAYS, _KILLS = 100, 365, 1000
_RATE_HZ = 20
_FIRST_S = 1_767_225_600  # 2026-01-01


def a_day(hours_awake: float = 16) -> list[edgehar.Prediction]:
    awake = np.resize(busy_wrist(_RATE_HZ), (round(hours_awake * 3600 * _RATE_HZ), 3))
    asleep = np.random.default_rng(0).normal([0, 5.9, 7.8], 0.03, (len(awake) // 2, 3))
    acc, clock = np.concatenate([awake, asleep]), WallClock(_FIRST_S, 0)
    predictions = edgehar.Recognizer().push("watch", np.arange(len(acc)) / _RATE_HZ, acc)
    return [replace(each, clock=clock.text(each.time)) for each in predictions]


def fill(path: Path, day: list[edgehar.Prediction], wearers: int, days: int) -> None:
    """The first day goes through the writer. Its rows are then copied, a day at a time."""
    writer = HistoryWriter(path, ["1"], 4.0, has_real_clock=False)
    writer.start()
    for prediction in day:
        writer.add("1", prediction)
    writer.stop()
    moved = {"wearer": "id", "day": "day + :n", "quarter": "quarter + :n * 96"}
    moved |= {name: f"{name} + :n * {DAY_MS}" for name in ("first_ms", "last_ms")}
    with closing(sqlite3.connect(path)) as sql, sql:
        sql.executescript("PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF")
        sql.executemany("INSERT INTO wearers VALUES (?1, ?1)", [[n + 1] for n in range(1, wearers)])
        for table in ("quarters", "days"):
            names = (row[1] for row in sql.execute(f"PRAGMA table_info({table})"))
            columns = ", ".join(moved.get(name, name) for name in names)
            sql.execute(f"CREATE TEMP TABLE first_{table} AS SELECT * FROM {table}")
            copy = f"SELECT {columns} FROM wearers CROSS JOIN first_{table} WHERE :n OR id > 1"
            sql.executemany(f"INSERT INTO {table} {copy}", ({"n": n} for n in range(days)))


def written_kb_per_minute(path: Path, day: list[edgehar.Prediction]) -> float:
    """In the day's first hour, by Linux's count."""

    def written_bytes() -> int:
        return int(Path("/proc/self/io").read_text().split()[3])

    writer = HistoryWriter(path, ["1"], 4.0, has_real_clock=False)
    writer.start()
    before, hour = written_bytes(), (each for each in day if each.time < 3600)
    for _, predictions in groupby(hour, lambda each: each.time // SAVE_EVERY_S):
        for prediction in predictions:
            writer.add("1", prediction)
        writer._save()
    writer.stop()
    return (written_bytes() - before) / 60 / 1000


def lost_in_kills(path: Path, kills: int) -> int:
    """How many kills left the file damaged, or without a step that had been saved."""
    chance, lost = random.Random(0), 0
    for number in range(kills):
        reader, pipe = os.pipe()
        if not (child := os.fork()):
            _write_for_ever(path, _FIRST_S + number * DAY_S, pipe)
        os.close(pipe)
        time.sleep(chance.uniform(0, 0.04))
        os.kill(child, signal.SIGKILL)
        os.waitpid(child, 0)
        with os.fdopen(reader) as told:
            saved = int(["0", *told.read().split()][-1])
        if not path.exists():
            continue
        day = str(np.datetime64(_FIRST_S + number * DAY_S, "s").astype("M8[D]"))
        steps = [
            sum(row["steps"] for row in edgehar.History(path).rows(by, first_day=day))
            for by in ("day", "bout")
        ]
        with closing(sqlite3.connect(path)) as sql:
            is_whole = sql.execute("PRAGMA quick_check").fetchone() == ("ok",)
        lost += not (is_whole and steps[0] == steps[1] >= saved)
    return lost


def _write_for_ever(path: Path, origin_s: float, pipe: int) -> None:
    try:
        writer, clock = (
            HistoryWriter(path, ["ann"], 4.0, has_real_clock=False),
            WallClock(origin_s, 0),
        )
        writer.start()
        for steps in count():
            time_s, activity = 4 + steps / 2, ("walking", "running")[steps // 9 % 2]
            shown = {"steps": steps, "clock": clock.text(time_s)}
            writer.add("ann", edgehar.Prediction(time_s, activity, 1, {}, None, {}, {}, **shown))
            if steps % 14 == 0:
                writer._save()
                os.write(pipe, b"%d " % steps)
    finally:
        os._exit(1)


def _median_ms(query: Callable[[], object]) -> str:
    def once() -> float:
        began_s = time.perf_counter()
        query()
        return time.perf_counter() - began_s

    return f"{1000 * statistics.median(once() for _ in range(9)):.0f} ms"


def _measure() -> None:
    with tempfile.TemporaryDirectory() as folder:
        lost = lost_in_kills(Path(folder, "killed.sqlite"), _KILLS)
        written_kb = written_kb_per_minute(Path(folder, "hour.sqlite"), predictions := a_day())
        fill(path := Path(folder, "year.sqlite"), predictions, _WEARERS, _DAYS)
        history, who = edgehar.History(path), str(_WEARERS // 2)
        day = dict.fromkeys(
            ("first_day", "last_day"), str(np.datetime64("2026-01-01") + _DAYS // 2)
        )
        rows = [
            [f"A year of {_WEARERS} wearers", "Result"],
            ["Size of the file, for each wearer", f"{path.stat().st_size / _WEARERS / 1e6:.0f} MB"],
            ["Written in a minute, for one wearer", f"{written_kb:.0f} kB"],
            ["One wearer's day", _median_ms(lambda: history.rows(wearer=who, **day))],
            ["The same by hour", _median_ms(lambda: history.rows("hour", wearer=who, **day))],
            ["Everyone's day", _median_ms(lambda: history.rows(**day))],
            ["One wearer's year, by day", _median_ms(lambda: history.rows(wearer=who))],
            [f"Of {_KILLS:,} kills at random moments, those that lost a saved step", lost],
        ]
    show("history", rows)


if __name__ == "__main__":
    sys.exit(__doc__) if sys.argv[1:] else _measure()
