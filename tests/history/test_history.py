"""The history file: what is kept, what it survives, and what it forgets."""

import shutil
import sqlite3
from collections import Counter
from contextlib import closing, contextmanager
from dataclasses import replace
from datetime import datetime, timezone
from pathlib import Path

import pytest

import edgehar
from edgehar import History, Prediction, Totals
from edgehar.clock import WallClock
from edgehar.history import diary
from edgehar.history.writer import HistoryWriter
from edgehar.live import source
from edgehar_devices.emulators.polar import PolarEmulator
from edgehar_devices.simulation.simulated_radio import SimulatedRadio
from edgehar_devices.simulation.wearer import SimulatedWearer
from tests.serve.running import get, serving
from tests.support import until

NOON_S = datetime(2026, 3, 1, 12, tzinfo=timezone.utc).timestamp()
DAY_S = 86_400
FAST = {"simulate": True, "speed": 1000}


def walking(origin_s, start_s, stop_s, **fields):
    """Two steps a second, on a clock that reads `origin_s` at time 0."""
    for half in range(round(2 * start_s), round(2 * stop_s)):
        shown = {"steps": half - 7, "clock": WallClock(origin_s, 0).text(half / 2), **fields}
        yield Prediction(half / 2, "walking", 1, {}, None, {}, {}, cadence=120, **shown)


@contextmanager
def writing(path, *names):
    keeper = HistoryWriter(path, names or ["ann"], 4.0, has_real_clock=True)
    keeper.start()
    try:
        yield keeper
    finally:
        keeper.stop()


def keep(keeper, predictions, name="ann"):
    for prediction in predictions:
        keeper.add(name, prediction)
    keeper._save()


def steps_by_day(path):
    steps = Counter()
    for row in History(path).rows():
        steps[row["day"]] += row["steps"]
    return steps


@pytest.fixture
def path(tmp_path):
    return tmp_path / "history.sqlite"


@pytest.fixture(autouse=True)
def clock_is_set(monkeypatch):
    monkeypatch.setattr(diary, "_is_unsynchronised", lambda: False)


def test_a_stream_keeps_exactly_its_totals_and_the_next_adds_to_them(path, command):
    with edgehar.stream("watch", duration=130, history=path, wearer="ann", **FAST) as live:
        totals = Totals(live)
    for by in ("day", "hour", "minute", "bout"):
        expected = [row | {"subject": "ann"} for row in totals.rows(by)]
        assert History(path).rows(by) == expected
        assert command(f"history --by {by} --json --history", path).rows == expected
    assert path.stat().st_mode & 0o777 == 0o600
    command(
        "stream --device watch --simulate --speed 1000 --duration 130 --wearer ann --history", path
    )
    assert sum(steps_by_day(path).values()) == pytest.approx(2 * totals.steps, abs=2)


def test_a_service_that_is_killed_has_its_steps_on_its_return(path, tmp_path, command):
    words = "--device", "watch", "--speed", 5, "--history", path
    with serving(tmp_path, *words) as running:
        assert str(path) in running.log.read_text()
        state = until(lambda: (s := get(f"{running.url}v1/wearers/wearer"))["steps"] > 9 and s)
        assert state["steps_today"] >= state["steps"]
        assert state["active_minutes_today"] > 0
        days = get(f"{running.url}v1/wearers/wearer/days")
        assert sum(row["steps"] for row in days) >= state["steps"]
        assert {each.stat().st_mode & 0o777 for each in tmp_path.glob("history*")} == {0o600}
        second = command("serve --simulate --port 0", *words)
        assert (second.status, "Another edgehar" in second.err) == (1, True)
        stored = until(lambda: sum(steps_by_day(path).values()))
        running.process.kill()
    with serving(tmp_path, *words) as running:
        assert sum(row["steps"] for row in get(f"{running.url}v1/wearers/wearer/days")) >= stored


def test_only_real_devices_are_kept_without_being_asked(command, monkeypatch, tmp_path):
    monkeypatch.setenv("STATE_DIRECTORY", str(folder := tmp_path / "state"))
    serve = "serve --port 0 --duration 0.1 --device watch"
    for more in "--simulate", "--no-history":
        assert command(f"{serve} {more}").status == 0
    assert "Name a file" in command("stream --device watch --simulate --history").err
    assert "no history at" in command("history").err
    assert not folder.exists()
    assert f"kept in {folder}" in command(serve).err
    assert History().rows() == []
    monkeypatch.setenv("STATE_DIRECTORY", str(folder / "history.sqlite" / "no folder"))
    without = command(serve)
    assert (without.status, "No history is kept" in without.err) == (0, True)


def test_time_off_the_body_is_dated_back_in_the_file(path):
    lying = [
        Prediction(
            t,
            "still",
            1,
            {},
            None,
            {},
            {},
            worn=t < 3600,
            clock=WallClock(NOON_S, 0).text(t),
            unmoved_s=t,
        )
        for t in range(4, 3700, 2)
    ]
    with writing(path) as keeper:
        for at in range(0, len(lying), 100):
            keep(keeper, lying[at : at + 100])
    assert [(r["activity"], r["seconds"], r["bouts"]) for r in History(path).rows()][:1] == [
        ("not_worn", 3698, 1)
    ]


@pytest.mark.parametrize("wrong_s", [NOON_S + 30, 0], ids=["when it stopped", "1970"])
def test_a_clock_that_starts_behind_spoils_no_day_and_loses_no_step(wrong_s, path, caplog):
    with writing(path) as keeper:
        keep(keeper, walking(NOON_S, 4, 600))
    before = History(path).rows("minute")
    with writing(path) as keeper:
        keep(keeper, walking(wrong_s, 4, 100))
        assert History(path).rows("minute") == before
        keep(keeper, walking(NOON_S + DAY_S, 100, 200))
    assert History(path).rows("minute", last_day="2026-03-01") == before
    assert steps_by_day(path) == {"2026-03-01": 1192, "2026-03-02": 392}
    assert "clock seems to be behind" in caplog.text


@pytest.mark.parametrize(("has_met_a_server", "left"), [(True, 0), (False, 192)])
def test_what_came_before_the_time_server_moves_to_its_day(
    has_met_a_server, left, path, monkeypatch
):
    monkeypatch.setattr(diary, "_is_unsynchronised", lambda: True)
    with writing(path) as keeper:
        keep(keeper, walking(NOON_S, 4, 100))
        monkeypatch.setattr(diary, "_is_unsynchronised", lambda: not has_met_a_server)
        keep(keeper, walking(NOON_S + DAY_S, 100, 200))
    assert steps_by_day(path) == +Counter({"2026-03-01": left, "2026-03-02": 392 - left})


def test_a_clock_that_is_set_back_a_little_counts_no_time_twice(path):
    with writing(path) as keeper:
        keep(keeper, walking(NOON_S, 4, 100))
        keep(keeper, walking(NOON_S - 10, 100, 200))
    (row, _) = History(path).rows()
    assert (row["seconds"], row["steps"]) == pytest.approx((189.5, 372), abs=1)


def test_a_full_disk_loses_nothing_once_there_is_room(path, caplog):
    with writing(path) as keeper:
        keep(keeper, walking(NOON_S, 4, 100))
        limit = keeper._database._sql.execute
        limit("PRAGMA max_page_count = 1")
        varied = (replace(p, intensity_mg=p.steps**2 % 997) for p in walking(NOON_S, 100, 40_000))
        keep(keeper, varied)
        assert "disk is full" in caplog.text
        assert steps_by_day(path) == {"2026-03-01": 192}
        (day,) = keeper.days("ann", summed=True)
        assert sum(each.sums.steps for each in day.slices) == 79_992
        limit("PRAGMA max_page_count = 100000")
    assert steps_by_day(path) == {"2026-03-01": 79_992}


def test_what_is_forgotten_leaves_no_trace_while_the_writer_goes_on(path, command):
    with writing(path, "ann", "secret-name") as keeper:
        for day in range(3):
            for name in "ann", "secret-name":
                keep(keeper, walking(NOON_S, day * DAY_S + 4, day * DAY_S + 20, steps=0), name)
        assert command("history --forget --history", path).status == 1
        command("history --forget --wearer secret-name --history", path)
        assert History(path).forget(first_day="2026-03-02", last_day="2026-03-02") == 1
        keeper._save()
        assert not any(b"secret-name" in file.read_bytes() for file in path.parent.glob("hist*"))
    assert History(path).wearers == ["ann"]
    assert list(steps_by_day(path)) == ["2026-03-01", "2026-03-03"]
    assert "It has 'ann'" in command("history --wearer bo --history", path).err
    assert "such as 2026-03-01" in command("history --from yesterday --history", path).err


@pytest.mark.parametrize("offset_h", [-12, 0, 5.75, 14])
def test_a_day_is_forgotten_from_its_own_midnight_to_the_next(offset_h, path):
    clock = WallClock(NOON_S - (12 + offset_h) * 3600, round(3600 * offset_h))
    with writing(path) as keeper:
        for noon_or_midnight_s in range(DAY_S // 2, 3 * DAY_S, DAY_S // 2):
            around = walking(0, noon_or_midnight_s - 30, noon_or_midnight_s + 30, steps=0)
            keep(keeper, (replace(each, clock=clock.text(each.time)) for each in around))
    others = [row for row in History(path).rows("bout") if row["day"] != "2026-03-02"]
    assert History(path).forget(first_day="2026-03-02", last_day="2026-03-02") == 1
    assert History(path).rows("bout") == others
    with closing(sqlite3.connect(path)) as database:
        assert database.execute("SELECT count(*) FROM quarters").fetchone() == (6,)


def test_damaged_slices_give_a_message(path, command):
    with writing(path) as keeper:
        keep(keeper, walking(NOON_S, 4, 10))
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("UPDATE quarters SET slices = x'00'")
    assert "it is damaged" in command("history --by hour --history", path).err


def test_a_role_stays_with_its_device_until_it_is_told_to_forget(path, monkeypatch, command):
    mine, visitors = "C0:FF:EE:00:00:01", "C0:FF:EE:00:00:02"
    monkeypatch.setattr(source.SourceSettings, "new_loop", lambda _: source.PacedLoop(1000))

    def chosen(*addresses):
        def radio():
            motion = SimulatedWearer().motion("wrist", "watch")
            return SimulatedRadio([PolarEmulator(motion, each) for each in addresses], None)

        monkeypatch.setattr(source, "Radio", radio)
        with edgehar.stream("watch", duration=40, wait=True, history=path) as live:
            has_answered = bool(list(live))
        return has_answered, History(path).devices("wearer")["watch"]

    assert chosen(mine) == (True, f"polar:{mine}")
    assert chosen(visitors) == (False, f"polar:{mine}")
    assert chosen(visitors, mine) == (True, f"polar:{mine}")
    assert command("history --forget-device watch --history", path).status == 0
    assert chosen(visitors) == (True, f"polar:{visitors}")


def test_another_file_is_left_as_it_is(path, command):
    with closing(sqlite3.connect(other := path.with_name("other.db"))) as database:
        database.execute("CREATE TABLE mine (a)")
    path.write_text("time,ax,ay,az\n" * 20)
    for file in path, other:
        before = file.read_bytes()
        for line in "history", "stream --device watch --simulate", "serve --port 0 --device watch":
            assert "no history of edgehar's" in command(line, "--history", file).err
        assert file.read_bytes() == before


def test_version_1_opens_and_a_later_version_asks_for_an_upgrade(path):
    shutil.copy(Path(__file__).with_name("version_1.history"), path)
    rows = History(path).rows("bout", wearer="ann")
    assert [(r["start"], r["activity"], r["seconds"], r["steps"]) for r in rows if r["bouts"]] == [
        ("2026-03-01T23:59:00.000+01:00", "walking", 60, 113),
        ("2026-03-02T00:00:00.000+01:00", "walking", 59.5, 119),
    ]
    assert History(path).devices("ann") == {"watch": "polar:A0:9E:1A:12:34:56"}
    with writing(path) as keeper:
        keep(keeper, walking(NOON_S + DAY_S, 4, 10))
    assert steps_by_day(path) == {"2026-03-01": 113, "2026-03-02": 119 + 12}
    with closing(sqlite3.connect(path)) as database:
        database.execute("PRAGMA user_version = 2")
    with pytest.raises(edgehar.EdgeharError, match="Upgrade edgehar"):
        History(path)
