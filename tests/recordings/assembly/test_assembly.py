"""The recording table: its sensors and its recordings."""

import tracemalloc

import numpy as np
import pyarrow.csv
import pyarrow.parquet
import pytest

from edgehar.errors import EdgeharWarning
from edgehar.recordings.reader import open_recordings, read_recordings
from tests.recordings.samples import (
    HEADER,
    assert_same_samples,
    lines_of,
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
    recordings = read_recordings(path)
    assert [(recording.subject, recording.name) for recording in recordings] == [
        ("1", "r1"),
        ("2", "r1"),
    ]
    shoe, pocket = recordings[1].sensors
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
        monday, tuesday = read_recordings(tmp_path)
    assert (monday.name, tuesday.name) == ("monday", "tuesday")
    np.testing.assert_allclose(monday.sensors[0].gyro[50:], WALK.gyro[50:])
    assert np.isnan(monday.sensors[0].gyro[:30]).all()


def test_a_long_file_is_read_whole_in_flat_memory(tmp_path):
    cells = [line.partition(",")[2] for line in lines_of(WALK.rows)[1:]]

    def peak_bytes(count):
        path = write(
            tmp_path / "a.csv", [HEADER, *(f"{i / 50},{cells[i % 1000]}" for i in range(count))]
        )
        tracemalloc.start()
        try:
            with open_recordings(path, memory_bytes=1) as (recording,):
                done = 0
                for chunk in recording.sensors[0].chunks():
                    rows = np.arange(done, done := done + len(chunk.time))
                    assert (chunk.time == rows / 50).all()
                    assert (chunk.acc == WALK.acc[rows % 1000]).all()
            assert done == count
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak_bytes(150_000) < 1.2 * peak_bytes(50_000)
