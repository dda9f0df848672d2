"""`predict --by` and `Totals.rows`: each person's days, in their own time."""

import csv
import json
from collections import Counter
from datetime import datetime, timedelta, timezone
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import edgehar
from edgehar import Prediction, Totals
from tests.motions import resting, stepping, times

BERLIN = ZoneInfo("Europe/Berlin")
HOUR_S = 3600


def unix(*parts, zone=BERLIN):
    return datetime(*parts, tzinfo=zone).timestamp()


def write(path, *stretches, stamp=lambda time_s: f"{time_s:.2f}", subject=None):
    """Each stretch is (from, seconds), and a walk unless it also names a motion."""
    lines = ["time,ax,ay,az" + ",subject" * bool(subject)]
    for start_s, seconds, motion in ((*each, stepping)[:3] for each in stretches):
        time = start_s + times(0, seconds, 20)
        for time_s, acc in zip(time, motion(time % 10**5)[0].round(3).tolist(), strict=True):
            lines.append(",".join(map(str, [stamp(time_s), *acc, *filter(None, [subject])])))
    path.parent.mkdir(exist_ok=True)
    path.write_text("\n".join(lines) + "\n")
    return path


def shown(zone, form="%Y-%m-%dT%H:%M:%S.%f%z"):
    return lambda time_s: datetime.fromtimestamp(time_s, zone).strftime(form)


def hours(rows):
    seconds = Counter()
    for row in rows:
        seconds[row["day"]] += row["seconds"]
    return {day: round(total / HOUR_S, 6) for day, total in seconds.items()}


def sums(rows):
    found = Counter()
    for row in rows:
        for column, scale in ("seconds", 1000), ("steps", 1), ("bouts", 1):
            found[row["subject"], row["day"], row["activity"], column] += round(scale * row[column])
    return +found


def test_every_table_agrees_with_every_other_output(tmp_path, command):
    import pandas

    evening = unix(2024, 10, 26, 23, 59)
    stretches = (evening, 100), (evening + 100, 45, resting), (evening + 3 * HOUR_S + 30, 70)
    path = write(tmp_path / "ann.csv", *stretches, subject="=ann")
    options = path, "--timezone", "Europe/Berlin"
    totals = Totals(edgehar.predict(path, timezone="Europe/Berlin"))
    days = totals.rows("day")
    assert hours(days) == {"2024-10-26": 24, "2024-10-27": 25}
    for by in ("day", "hour", "minute", "bout"):
        rows = command(f"predict --by {by} --json", *options, "--out", tmp_path / "t.csv").rows
        assert rows == totals.rows(by) == json.loads(json.dumps(rows))
        assert sums(rows) == sums(days)
        table = pandas.read_csv(tmp_path / "t.csv")
        assert set(table.pop("subject")) == {"'=ann"}
        expected = pandas.DataFrame(rows).drop(columns="subject").astype({"reps": float})
        pandas.testing.assert_frame_equal(table, expected)
    assert len({row["start"] for row in totals.rows("hour")}) == 24 + 25
    for row in command("predict --summary --json", *options).rows:
        own = [day for day in days if day["activity"] == row["activity"]]
        assert [row[key] for key in ("seconds", "steps", "bouts")] == [
            sum(day[key] for day in own) for key in ("seconds", "steps", "bouts")
        ]
    walk = days[0]
    assert (walk["activity"], walk["seconds"]) == ("walking", 60)
    assert walk["cadence"] == pytest.approx(walk["steps"], abs=6)
    assert walk["intensity_mg"] > 20
    terminal = command("predict --by minute", *options).out
    assert "=ann  2024-10-27" in terminal
    assert len(terminal.splitlines()) < 20


@given(
    st.lists(
        st.tuples(
            st.sampled_from([0.5, 0.5, 0.5, 3.7, 59, 4000, 50_000]),
            st.sampled_from(["walking", "still"]),
            st.integers(0, 2),
        ),
        min_size=1,
    ),
    st.sampled_from(["Europe/Berlin", "America/Santiago", "Australia/Lord_Howe", "Asia/Kathmandu"]),
    st.sampled_from([(3, 30), (4, 6), (9, 7), (10, 5), (10, 26)]),
)
def test_whatever_happens_a_day_adds_up_to_its_length(changes, zone, date):
    time_s, steps, totals = unix(2024, *date, 23, 59, zone=ZoneInfo(zone)), 0, Totals(timezone=zone)
    for later_s, activity, more in changes:
        time_s, steps = time_s + later_s, steps + more
        totals.add(Prediction(time_s, activity, 1, {}, None, {}, {}, steps=steps))
    days = totals.rows()
    assert sum(row["steps"] for row in days) == steps
    for day, length in hours(days).items():
        noon = datetime.fromisoformat(f"{day}T12:00").replace(tzinfo=ZoneInfo(zone)).timestamp()
        quarters = (datetime.fromtimestamp(noon + 900 * n, ZoneInfo(zone)) for n in range(-60, 60))
        assert length == sum(each.date().isoformat() == day for each in quarters) / 4
    assert sums(totals.rows("hour")) == sums(totals.rows("bout")) == sums(days)


AUTUMN = [(unix(2024, 10, 26, 23, 30), 10), (unix(2024, 10, 27, 23, 30), 10)]
SPRING = [(unix(2024, 3, 31, 1, 59, 50), 20), (unix(2024, 3, 31, 23, 30), 10)]
NAIVE = shown(BERLIN, "%Y-%m-%d %H:%M:%S.%f")


@pytest.mark.parametrize(
    ("stretches", "stamp", "options", "expected"),
    [
        (AUTUMN, shown(BERLIN), "", {"2024-10-26": 24, "2024-10-27": 25}),
        (SPRING, shown(BERLIN), "", {"2024-03-31": 23}),
        (SPRING, NAIVE, "", {"2024-03-31": 24}),
        (SPRING, NAIVE, "--timezone Europe/Berlin", {"2024-03-31": 23}),
        (AUTUMN, NAIVE, "--timezone Europe/Berlin", {"2024-10-26": 24, "2024-10-27": 25}),
        ([(unix(2024, 10, 27, 2, 59, 50), 20), AUTUMN[1]], NAIVE, "", {"2024-10-27": 25}),
        (
            AUTUMN,
            shown(timezone.utc),
            "--timezone Asia/Tokyo",
            {"2024-10-27": 24, "2024-10-28": 24},
        ),
        (AUTUMN, str, "--timezone=-03:00", {"2024-10-26": 24, "2024-10-27": 24}),
    ],
)
def test_a_day_is_the_wearers_own(stretches, stamp, options, expected, tmp_path, command):
    path = write(tmp_path / "a.csv", *stretches, stamp=stamp)
    rows = command(f"predict --by day --json {options}", path).rows
    assert hours(rows) == expected
    assert sum(row["seconds"] for row in rows if row["activity"] != "no_data") == pytest.approx(
        sum(seconds for _, seconds in stretches), abs=1
    )
    if not options:
        assert Totals(edgehar.predict(path)).rows() == rows
    if "Berlin" in options or not options:
        assert command(f"predict --json {options}", path).rows[-1]["clock"][10:16] == "T23:30"


def test_unix_times_are_in_this_computers_zone(tmp_path, command, computer_in):
    computer_in("America/Los_Angeles")
    late = unix(2024, 11, 3, 23, 30, zone=ZoneInfo("America/Los_Angeles"))
    rows = command("predict --by day --json", write(tmp_path / "a.csv", (late, 10))).rows
    time = late + times(0, 10, 20)
    pushed = Totals(edgehar.Recognizer().push("it", time, *stepping(time - late)))
    assert hours(rows) == hours(pushed.rows()) == {"2024-11-03": 25}
    assert list(pushed.by_day()) == ["2024-11-03"]


def test_people_in_one_file_keep_their_own_zones_and_are_never_merged(tmp_path, command):
    noon = unix(2024, 5, 14, 12, 0, zone=timezone.utc)
    east, west = (timezone(timedelta(hours=offset)) for offset in (13, -7))
    ann = write(tmp_path / "a.csv", (noon, 10), stamp=shown(east), subject="ann").read_text()
    bo = write(tmp_path / "b.csv", (noon, 10), stamp=shown(west), subject="bo").read_text()
    (both := tmp_path / "both.csv").write_text(ann + bo.partition("\n")[2])
    rows = command("predict --by day --json", both).rows
    assert {(row["subject"], row["day"]) for row in rows} == {
        ("ann", "2024-05-15"),
        ("bo", "2024-05-14"),
    }
    totals = Totals(edgehar.predict(both))
    assert list(totals.by_day("bo")) == ["2024-05-14"]
    with pytest.raises(edgehar.EdgeharError, match="2 people"):
        totals.by_day()


def test_files_that_name_nobody_are_told_apart_unless_one_says_who_it_is(tmp_path, command):
    noon = unix(2024, 5, 14, 12, 0)
    files = [write(tmp_path / name / "day1.csv", (noon, 20)) for name in ("ann", "bo")]
    rows = command("predict --by day --json", *files).rows
    assert {row["subject"] for row in rows} == set(map(str, files))
    assert {row["subject"] for row in command("predict --by day --json", tmp_path).rows} == {
        *("ann/day1", "bo/day1")
    }
    one = command("predict --by day --json --subject cy", *files)
    assert [row | {"subject": ""} for row in one.rows] == [
        row | {"subject": ""} for row in rows[:2]
    ]
    assert "overlap by 20 s" in one.err


@pytest.mark.parametrize("as_folder", [True, False])
def test_files_that_go_on_from_each_other_are_one_recording(as_folder, tmp_path, command):
    def lying(time):
        return resting(time)[0] + np.random.default_rng(0).normal(0, 0.01, (len(time), 3)), None

    noon = unix(2024, 5, 14, 12, 0)
    parts = [(noon, 30), (noon + 30, 30), *((noon + 60 + 1300 * n, 1300, lying) for n in range(3))]
    files = [write(tmp_path / "in" / f"part{n + 8}.csv", each) for n, each in enumerate(parts)]
    given = [tmp_path / "in"] if as_folder else sorted(files)
    rows = command("predict --summary --json", *given, "--out", tmp_path / "out.csv").rows
    whole = command("predict --summary --json", write(tmp_path / "whole.csv", *parts)).rows
    assert [row["activity"] for row in rows] == [row["activity"] for row in whole]
    for ours, theirs in zip(rows, whole, strict=True):
        assert (ours["seconds"], ours["steps"]) == pytest.approx(
            (theirs["seconds"], theirs["steps"]), abs=5
        )
    with (tmp_path / "out.csv").open() as file:
        written = list(csv.DictReader(file))
    assert int(written[-1]["steps"]) == sum(row["steps"] for row in rows)
    assert sum(row["worn"] == "0" for row in written) / 2 == pytest.approx(3900, abs=20)


@pytest.mark.parametrize("names", [("ann_day7", "bo_day1"), ("ann/day1", "bo/day2")])
def test_one_person_who_starts_as_another_ends_is_another(names, tmp_path, command):
    noon = unix(2024, 5, 14, 12, 0)
    files = [write(tmp_path / f"{name}.csv", (noon + 10 * n, 10)) for n, name in enumerate(names)]
    for given_ in [tmp_path], files:
        assert (
            len({row["subject"] for row in command("predict --by day --json", *given_).rows}) == 2
        )


def test_without_dates_the_rows_count_from_the_recordings_zero(tmp_path, command):
    path = write(tmp_path / "a.csv", (50, 20), (80, 10))
    rows = command("predict --by minute --json", path).rows
    assert [(row["day"], row["start"], row["activity"], row["seconds"]) for row in rows] == [
        ("", "00:00:00", "walking", 10),
        ("", "00:01:00", "walking", 20),
        ("", "00:01:00", "no_data", 10),
    ]
    assert sums(command("predict --by day --json", path).rows) == sums(rows)


def test_an_unknown_zone_or_period_names_the_cure(walk, command):
    for zone in "Berlin", "../etc", "", "+99":
        result = command("predict --by day", walk, f"--timezone={zone}")
        assert (result.status, "Europe/Berlin" in result.err) == (1, True)
    with pytest.raises(edgehar.EdgeharError, match="day, hour, minute, bout"):
        Totals().rows("week")
