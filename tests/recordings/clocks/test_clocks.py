"""Times that are out of order, repeated or rounded."""

from datetime import datetime, timedelta
from itertools import accumulate

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from edgehar.errors import EdgeharWarning, RecordingError
from edgehar.recordings.options import ReadingOptions
from edgehar.recordings.reader import open_recordings, read_recordings
from edgehar.recordings.tables.dates import DateReader
from tests.recordings.samples import (
    HEADER,
    Walk,
    assert_same_samples,
    lines_of,
    only_sensor,
    quietly,
    walk,
    write,
)

WALK = walk(seconds=20)


def test_newest_first_and_slightly_disordered_rows_are_sorted(tmp_path):
    order = np.arange(len(WALK.time))
    order[[100, 140, 500, 501]] = 140, 100, 501, 500
    for rows in (WALK.rows[::-1], WALK.rows[order]):
        assert_same_samples(quietly(write(tmp_path / "a.csv", lines_of(rows))), WALK)


@pytest.mark.parametrize("time", [-500, 1e6, 1e18])
@pytest.mark.parametrize("count", [1, 20])
def test_stray_times_cost_only_their_rows(tmp_path, time, count):
    rows = WALK.rows
    rows[400 : 400 + count, 0] += time
    with pytest.warns(EdgeharWarning, match="skipped .*line 40[23]"):
        sensor = only_sensor(write(tmp_path / "a.csv", lines_of(rows)))
    assert_same_samples(sensor, Walk(*(np.delete(a, slice(400, 400 + count), 0) for a in WALK)))


def test_doubled_rows_are_read_once(tmp_path):
    with pytest.warns(EdgeharWarning, match="1,000 rows.*repeats"):
        sensor = only_sensor(write(tmp_path / "a.csv", lines_of(WALK.rows.repeat(2, axis=0))))
    assert_same_samples(sensor, WALK)


def test_joined_files_become_two_recordings(tmp_path):
    with pytest.warns(EdgeharWarning, match="line 1003: the time goes back"):
        recordings = read_recordings(write(tmp_path / "a.csv", lines_of(WALK.rows) * 2))
    assert [recording.name for recording in recordings] == ["", "#2"]
    assert_same_samples(recordings[1].sensors[0], WALK)


def test_times_rounded_to_seconds_are_spread_again(tmp_path):
    long = walk(seconds=400)
    rows = long._replace(time=np.floor(long.time + 0.4)).rows
    assert_same_samples(quietly(write(tmp_path / "a.csv", lines_of(rows))), long)


def test_shuffled_rows_are_refused(tmp_path):
    with pytest.raises(RecordingError, match="not in order of time"):
        read_recordings(write(tmp_path / "a.csv", lines_of(WALK.rows[WALK.acc[:, 0].argsort()])))


@pytest.mark.parametrize("lag_s", [0, 0.007])
def test_two_sensors_that_no_known_column_tells_apart(tmp_path, lag_s):
    other = Walk(WALK.time + lag_s, WALK.acc[:, ::-1] * [1, -1, 1], WALK.gyro)
    pairs = zip(WALK.rows.tolist(), other.rows.tolist(), strict=True)
    rows = [[*row, unit] for pair in pairs for unit, row in enumerate(pair)]
    path = write(tmp_path / "a.csv", lines_of(rows, f"{HEADER},node"))
    with pytest.raises(RecordingError, match=r"several sensors.*--columns device="):
        read_recordings(path)
    (recording,) = read_recordings(path, ReadingOptions(columns={"device": "node"}))
    assert_same_samples(recording.sensors[0], WALK)


def stamped(tmp_path, start, form):
    stamps = [(start + timedelta(seconds=time)).strftime(form) for time in WALK.time]
    rows = [[stamp, *row[1:]] for stamp, row in zip(stamps, WALK.rows.tolist(), strict=True)]
    return write(tmp_path / "a.csv", lines_of(rows))


@pytest.mark.parametrize(
    ("form", "zone"),
    [
        ("%Y%m%d%H%M%S%f", ""),
        ("%Y%m%d%H%M%S.%f", ""),
        ("%F %T.%f CEST", ""),
        ("%F %T.%f America/New_York", ""),
        ("%FT%T.%f+01:00[Europe/London]", "+01:00"),
        ("%a %b %d %Y %T.%f GMT+0200 (Central European Summer Time)", "+02:00"),
    ],
)
def test_dates_in_digits_and_zones_by_name(tmp_path, form, zone):
    path = stamped(tmp_path, datetime(2024, 5, 31, 23, 59, 50), form)
    assert_same_samples(sensor := quietly(path), WALK)
    with open_recordings(path) as (recording,):
        assert recording.clock.text(sensor.time[0]) == f"2024-05-31T23:59:50.000{zone}"


@pytest.mark.parametrize("form", ["%F %T.%f", "%T.%f"])
def test_the_end_of_summer_time_is_bridged_but_no_other_hour(tmp_path, form):
    def set_back(hour):
        path = stamped(tmp_path, datetime(2024, 10, 27, hour, 59, 50), form)
        path.write_text(path.read_text().replace(f"{hour + 1:02}:00:", f"{hour:02}:00:"))
        return path

    with pytest.warns(EdgeharWarning, match="line 502: .*end of summer time"):
        assert_same_samples(only_sensor(set_back(1)), WALK)
    with pytest.warns(EdgeharWarning, match="another recording"):
        assert len(read_recordings(set_back(14))) == 2


@given(
    st.datetimes(datetime(2001, 1, 1), datetime(2099, 1, 1)),
    st.lists(st.integers(0, 10**8), min_size=1, max_size=30),
    st.sampled_from(["%F %T.%f", "%d.%m.%Y %T", "%I:%M:%S.%f %p", "%FT%T.%f-05:00"]),
)
def test_dates_read_together_are_as_read_one_by_one(start, steps_us, form):
    cells = [(start + timedelta(microseconds=us)).strftime(form) for us in accumulate(steps_us)]
    dates = DateReader(None, cells)
    np.testing.assert_allclose(dates.read_all(cells), list(map(dates, cells)), rtol=0, atol=1e-6)
