"""The recording table: sensors, takes, and times that are not in order."""

import tracemalloc

import numpy as np
import pyarrow.csv
import pyarrow.parquet
import pytest

from edgehar.errors import EdgeharWarning, RecordingError
from edgehar.recordings.options import ReadingOptions
from edgehar.recordings.reading import open_takes, read_takes
from tests.files.samples import (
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


@pytest.mark.parametrize("suffix", [".csv", ".parquet"])
def test_takes_sensors_positions_and_labels(tmp_path, suffix):
    rows = [
        [person, "r1", position, "walking" if row[0] > 1 else "", *row[:4], *gyro]
        for person in (1, 2)
        for row in WALK.rows.tolist()
        for position, gyro in (("Left Shoe", row[4:]), ("pocket", ["", "", ""]))
    ]
    path = write(tmp_path / "a.csv", lines_of(rows, f"subject,recording,position,label,{HEADER}"))
    if suffix == ".parquet":
        pyarrow.parquet.write_table(pyarrow.csv.read_csv(path), path := path.with_suffix(suffix))
    takes = read_takes(path)
    assert [(take.subject, take.recording) for take in takes] == [("1", "r1"), ("2", "r1")]
    shoe, pocket = takes[1].sensors
    assert (shoe.position, pocket.position, pocket.gyro) == ("left_foot", "thigh", None)
    assert_same_samples(shoe, WALK)
    assert shoe.labels.tolist() == ["walking" if time > 1 else "" for time in WALK.time]
    assert len(set(map(id, shoe.labels))) == 2


def test_a_position_given_on_some_rows_holds_for_the_device(tmp_path):
    rows = [[*row, "watch", "wrist" if 5 < row[0] < 9 else ""] for row in WALK.rows.tolist()]
    sensor = quietly(write(tmp_path / "a.csv", lines_of(rows, f"{HEADER},device,position")))
    assert (sensor.device, sensor.position) == ("watch", "wrist")
    assert_same_samples(sensor, WALK)


def test_quantities_on_rows_of_their_own_are_joined(tmp_path):
    empty = ["", "", ""]
    rows = [r for row in WALK.rows.tolist() for r in (row[:4] + empty, row[:1] + empty + row[4:])]
    assert_same_samples(quietly(write(tmp_path / "a.csv", lines_of(rows))), WALK)


def test_files_of_a_folder_are_joined_by_name_and_time(tmp_path):
    for name, recording in (("monday", WALK), ("tuesday", walk(seed=1))):
        write(tmp_path / f"{name}_acc.csv", lines_of(recording.rows[:, :4], "t,x,y,z"))
        write(tmp_path / f"{name}_gyro.csv", lines_of(recording.rows[50:, [0, 4, 5, 6]], "t,x,y,z"))
    write(tmp_path / "prices.csv", ["a,b", "1,2"])
    with pytest.warns(EdgeharWarning, match="Left out .*prices.csv"):
        monday, tuesday = read_takes(tmp_path)
    assert (monday.recording, tuesday.recording) == ("monday", "tuesday")
    np.testing.assert_allclose(monday.sensors[0].gyro[50:], WALK.gyro[50:])
    assert np.isnan(monday.sensors[0].gyro[:30]).all()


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
        takes = read_takes(write(tmp_path / "a.csv", lines_of(WALK.rows) * 2))
    assert [take.recording for take in takes] == ["", "#2"]
    assert_same_samples(takes[1].sensors[0], WALK)


def test_times_rounded_to_seconds_are_spread_again(tmp_path):
    long = walk(seconds=400)
    rows = long._replace(time=np.floor(long.time + 0.4)).rows
    assert_same_samples(quietly(write(tmp_path / "a.csv", lines_of(rows))), long)


def test_shuffled_rows_are_refused(tmp_path):
    with pytest.raises(RecordingError, match="not in order of time"):
        read_takes(write(tmp_path / "a.csv", lines_of(WALK.rows[WALK.acc[:, 0].argsort()])))


@pytest.mark.parametrize("lag_s", [0, 0.007])
def test_two_sensors_that_no_known_column_tells_apart(tmp_path, lag_s):
    other = Walk(WALK.time + lag_s, WALK.acc[:, ::-1] * [1, -1, 1], WALK.gyro)
    pairs = zip(WALK.rows.tolist(), other.rows.tolist(), strict=True)
    rows = [[*row, unit] for pair in pairs for unit, row in enumerate(pair)]
    path = write(tmp_path / "a.csv", lines_of(rows, f"{HEADER},node"))
    with pytest.raises(RecordingError, match=r"several sensors.*--columns device="):
        read_takes(path)
    (take,) = read_takes(path, ReadingOptions(columns={"device": "node"}))
    assert_same_samples(take.sensors[0], WALK)


def test_a_long_file_is_read_whole_in_flat_memory(tmp_path):
    cells = [line.partition(",")[2] for line in lines_of(WALK.rows)[1:]]

    def peak_bytes(count):
        path = write(
            tmp_path / "a.csv", [HEADER, *(f"{i / 50},{cells[i % 1000]}" for i in range(count))]
        )
        tracemalloc.start()
        try:
            with open_takes(path, memory_bytes=0) as (take,):
                done = 0
                for piece in take.sensors[0].pieces():
                    rows = np.arange(done, done := done + len(piece.time))
                    assert (piece.time == rows / 50).all()
                    assert (piece.acc == WALK.acc[rows % 1000]).all()
            assert done == count
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak_bytes(150_000) < 1.2 * peak_bytes(50_000)
