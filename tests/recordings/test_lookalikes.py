"""Files that look like something else, and must not be misread without a word."""

import numpy as np
import pytest

from edgehar.errors import EdgeharWarning, RecordingError
from edgehar.recordings.reader import read_recordings
from tests.recordings.samples import (
    HEADER,
    G,
    Walk,
    assert_same_samples,
    lines_of,
    only_sensor,
    quietly,
    walk,
    write,
)

WALK, OTHER = walk(), walk(seed=1)


def bare(path, axes):
    return write(path, lines_of(np.column_stack([WALK.time, axes]), "time,x,y,z"))


def stamped(tmp_path, stamp, header=HEADER):
    rows = [[stamp(row[0]), *row[1:]] for row in WALK.rows.tolist()]
    return write(tmp_path / "a.csv", lines_of(rows, header))


@pytest.mark.parametrize("start_s", [10 * 3600 + 15 * 60 + 57, 11 * 3600 - 3])
@pytest.mark.parametrize(("unit", "per_second"), [("s", 1), ("ms", 1000)])
def test_a_clock_time_without_colons_is_not_taken_for_a_gap(tmp_path, start_s, unit, per_second):
    def digits(time):
        minutes, seconds = divmod(start_s + time, 60)
        return round((minutes // 60 * 10_000 + minutes % 60 * 100 + seconds) * per_second, 2)

    path = stamped(tmp_path, digits)
    with pytest.raises(RecordingError, match=f"line 152.*one number.*--time-unit {unit}"):
        only_sensor(path)
    assert_same_samples(quietly(path, rate_hz=50), WALK)
    assert np.diff(quietly(path, time_unit=unit).time).max() > 40


def test_a_gap_that_only_ends_on_a_round_time_is_a_gap(tmp_path):
    path = stamped(tmp_path, lambda time: 50 + time + 47 * (time >= 3))
    assert np.diff(quietly(path).time).max() == pytest.approx(47.02)


def test_short_clips_that_each_start_from_zero_are_recordings_of_their_own(tmp_path):
    clips = [walk(4.5, seed=seed) for seed in range(3)]
    path = write(tmp_path / "a.csv", lines_of(np.vstack([clip.rows for clip in clips])))
    with pytest.warns(EdgeharWarning, match="line 227: the time goes back"):
        recordings = read_recordings(path)
    for recording, clip in zip(recordings, clips, strict=True):
        assert_same_samples(recording.sensors[0], clip)


def test_a_block_of_rows_that_comes_late_is_sorted_in(tmp_path):
    rows = WALK.rows[np.r_[:100, 150:200, 100:150, 200:300]]
    assert_same_samples(quietly(write(tmp_path / "a.csv", lines_of(rows))), WALK)


def test_a_block_of_rows_that_comes_twice_is_counted(tmp_path):
    path = write(tmp_path / "a.csv", lines_of(WALK.rows[np.r_[:150, 100:300]]))
    with pytest.warns(EdgeharWarning, match="skipped 50 rows.*repeats"):
        assert_same_samples(only_sensor(path), WALK)


@pytest.mark.parametrize("start", ["", "1,5,"])
def test_an_empty_last_column_hides_no_lost_or_gained_cell(tmp_path, start):
    header, *rows = lines_of(WALK.rows, f"temp,{HEADER},note")
    rows = [f"{start if number == 70 else '25,'}{row}," for number, row in enumerate(rows)]
    with pytest.warns(EdgeharWarning, match="skipped 1 row, from line 72 on: the row has"):
        sensor = only_sensor(write(tmp_path / "a.csv", [header, *rows]))
    np.testing.assert_allclose(sensor.acc, np.delete(WALK.acc, 70, 0), atol=1e-4)


@pytest.mark.parametrize("name", ["user{who}_{what}", "{what}{who}", "free{who}Walk{what}"])
def test_each_persons_files_are_paired(tmp_path, name):
    for who, each in (1, WALK), (2, OTHER):
        bare(tmp_path / f"{name.format(who=who, what='Acc')}.csv", each.acc)
        bare(tmp_path / f"{name.format(who=who, what='Gyro')}.csv", each.gyro)
    for recording, expected in zip(read_recordings(tmp_path), (WALK, OTHER), strict=True):
        assert_same_samples(recording.sensors[0], expected)


def test_files_of_linear_acceleration_and_gravity_are_added(tmp_path):
    gravity = np.tile([0, G, 0], (len(WALK.time), 1))
    for name, axes in ("linear_acc", WALK.acc - gravity), ("gravity", gravity), ("gyro", WALK.gyro):
        bare(tmp_path / f"{name}.csv", axes)
    assert_same_samples(quietly(tmp_path), WALK)


def test_one_file_in_raw_counts_does_not_stop_its_folder(tmp_path):
    bare(tmp_path / "a.csv", WALK.acc * 1600)
    bare(tmp_path / "b.csv", WALK.acc)
    with pytest.warns(EdgeharWarning, match=r"Left out .*a\.csv: .*raw counts"):
        assert [recording.name for recording in read_recordings(tmp_path)] == ["b"]


@pytest.mark.parametrize(
    "top",
    [
        "time,AcX,AcY,AcZ,GyX,GyY,GyZ",
        "time,linear_acceleration.x,linear_acceleration.y,linear_acceleration.z,gx,gy,gz",
        "time,ax,ay,az,gx (рад/s),gy (рад/s),gz (рад/s)",
        f"# columns: time, ax, ay, az\n{HEADER}",
        f"Channels,X,Y,Z\nRange,8g,8g,8g\n\n{HEADER}",
    ],
)
def test_misleading_names_and_titles(tmp_path, top):
    assert_same_samples(quietly(write(tmp_path / "a.csv", lines_of(WALK.rows, top))), WALK)


def test_a_gyroscope_whose_axes_are_not_clear_is_left_out_aloud(tmp_path):
    header = "time,ax,ay,az,gyro_roll,gyro_pitch,gyro_yaw"
    with pytest.warns(EdgeharWarning, match="gyro_roll.*--columns"):
        assert only_sensor(write(tmp_path / "a.csv", lines_of(WALK.rows, header))).gyro is None


def test_one_column_cannot_be_two_axes(tmp_path):
    with pytest.raises(RecordingError, match="one column twice"):
        only_sensor(bare(tmp_path / "a.csv", WALK.acc), columns={"ax": 2, "ay": 2, "az": 4})


@pytest.mark.parametrize("counts_in_g", [512, 2048])
def test_raw_counts_are_not_taken_for_mg(tmp_path, counts_in_g):
    with pytest.raises(RecordingError, match="raw counts"):
        only_sensor(bare(tmp_path / "a.csv", WALK.acc / G * counts_in_g))


def test_a_short_year_that_may_come_first_is_not_guessed(tmp_path):
    def stamp(time):
        return (
            f"24-03-16 00:00:{time - 3:05.2f}" if time >= 3 else f"24-03-15 23:59:{57 + time:.2f}"
        )

    path = stamped(tmp_path, stamp)
    assert_same_samples(sensor := quietly(path), WALK)
    assert sensor.time[0] == 86_397
    assert quietly(path, date_order="ymd").time[0] == 1_710_547_197


def test_a_column_of_milliseconds_beside_whole_seconds_is_not_the_time(tmp_path):
    path = stamped(
        tmp_path, lambda t: f"10:00:{int(t):02},{t % 1 * 1000:03.0f}", f"time,ms{HEADER[4:]}"
    )
    assert_same_samples(quietly(path), WALK, atol=0.03)


def test_a_clock_that_is_set_back_a_little_leaves_one_recording(tmp_path):
    def set_back(by_s):
        time = WALK.time - by_s * (WALK.time >= 3)
        return write(tmp_path / "a.csv", lines_of(WALK._replace(time=time).rows))

    assert len(quietly(set_back(0.307)).time) == len(WALK.time)
    with pytest.warns(EdgeharWarning, match="line 152: the time goes back.*device column"):
        assert len(only_sensor(set_back(2.007)).time) == len(WALK.time)


def test_a_gyroscope_whose_clock_alone_starts_again_is_not_lost_in_silence(tmp_path):
    bare(tmp_path / "acc.csv", WALK.acc)
    write(tmp_path / "gyro.csv", lines_of(np.column_stack([WALK.time % 3, WALK.gyro]), "t,x,y,z"))
    with pytest.warns(EdgeharWarning, match=r"the rest of .*gyro\.csv, line 152"):
        only_sensor(tmp_path)


@pytest.mark.parametrize("end", ["", ","])
def test_a_label_on_some_rows_before_a_trailing_separator(tmp_path, end):
    header, *rows = lines_of(WALK.rows, f"{HEADER},label{end}")
    rows = [row + ",walk" * (number >= 200) + "," for number, row in enumerate(rows)]
    assert_same_samples(quietly(write(tmp_path / "a.csv", [header, *rows])), WALK)


def test_a_second_line_of_axes_does_not_replace_the_header(tmp_path):
    path = write(tmp_path / "a.csv", lines_of(WALK.rows, f"{HEADER}\n,X,Y,Z,X,Y,Z"))
    with pytest.warns(EdgeharWarning, match="skipped 1 row"):
        assert_same_samples(only_sensor(path), WALK)


@pytest.mark.parametrize("unit", ["G", "mG"])
def test_gauss_is_not_g(tmp_path, unit):
    field = np.column_stack([WALK.time, OTHER.acc / G])
    write(tmp_path / "a_mag.csv", lines_of(field, f"t,X [{unit}],Y [{unit}],Z [{unit}]"))
    bare(tmp_path / "a_acc.csv", WALK.acc)
    np.testing.assert_allclose(quietly(tmp_path).mag, OTHER.acc / G)


@pytest.mark.parametrize("name", ["acc_uncalibrated", "HighGAccelerometer"])
def test_a_devices_second_accelerometer_is_no_second_recording(tmp_path, name):
    bare(tmp_path / f"thigh_{name}.csv", OTHER.acc)
    bare(tmp_path / "thigh_acc.csv", WALK.acc)
    np.testing.assert_allclose(quietly(tmp_path).acc, WALK.acc)


@pytest.mark.parametrize("mark", [-9999, -999, -999.9, 99999])
@pytest.mark.parametrize("axes", [[1, 2, 3], [2]])
def test_a_mark_is_no_sample_and_takes_its_time(tmp_path, mark, axes):
    rows = WALK._replace(acc=WALK.acc / G).rows
    rows[np.ix_(range(100, 280), axes)] = mark
    with pytest.warns(EdgeharWarning, match=f"{mark} as a missing value, in 180 rows.*line 102"):
        sensor = only_sensor(write(tmp_path / "a.csv", lines_of(rows)), rate_hz=50)
    assert_same_samples(sensor, Walk(*(np.delete(a, np.s_[100:280], 0) for a in WALK)))


def test_minus_999_mg_is_a_sample(tmp_path):
    acc = (WALK.acc / G * -1000).round()
    acc[::7, 1] = -999
    assert len(quietly(bare(tmp_path / "a.csv", acc)).time) == len(acc)


def test_zeros_are_no_samples_except_in_our_own_recordings(tmp_path):
    rows = WALK.rows
    rows[100:150, 1:] = 0
    with pytest.warns(EdgeharWarning, match="50 rows, from line 102 on: zeros"):
        assert len(only_sensor(write(tmp_path / "a.csv", lines_of(rows))).time) == 250
    ours = lines_of([[*row, "r"] for row in rows], f"{HEADER},recording")
    assert len(quietly(write(tmp_path / "a.csv", ours)).time) == 300


def test_nanoseconds_that_start_like_a_date_are_none(tmp_path):
    path = stamped(tmp_path, lambda time: 20_240_514_101_550 + round(time * 1e9))
    assert_same_samples(quietly(path), WALK)


def test_a_row_of_totals_is_no_sample(tmp_path):
    lines = lines_of([*WALK.rows, WALK.rows.sum(axis=0)])
    with pytest.warns(EdgeharWarning, match="skipped 1 row, from line 302 on"):
        assert_same_samples(only_sensor(write(tmp_path / "a.csv", lines)), WALK)


def test_a_note_that_names_a_quantity_sorts_no_rows(tmp_path):
    rows = [[*row[:4], "acceleration" if row[0] < 1 else "steady"] for row in WALK.rows.tolist()]
    sensor = quietly(write(tmp_path / "a.csv", lines_of(rows, "t,x,y,z,phase")))
    np.testing.assert_allclose(sensor.acc, WALK.acc)


def test_files_with_no_header_are_what_their_names_say(tmp_path):
    for name, axes in ("acc", WALK.acc), ("gyro", WALK.gyro), ("mag", OTHER.acc / G):
        write(tmp_path / f"a_{name}.txt", lines_of(np.column_stack([WALK.time, axes]))[1:])
    assert_same_samples(quietly(tmp_path), WALK)


@pytest.mark.parametrize(
    ("name", "header", "unit_m_s2"),
    [
        ("a.csv", "t,lin_acc_x,lin_acc_y,lin_acc_z", G),
        ("user1.csv", "Time (s),X (m/s^2),Y (m/s^2),Z (m/s^2)", 1),
    ],
)
def test_gravity_is_not_added_to_what_has_it(tmp_path, name, header, unit_m_s2):
    lines = lines_of(np.column_stack([WALK.time, WALK.acc / unit_m_s2]), header)
    np.testing.assert_allclose(quietly(write(tmp_path / name, lines)).acc, WALK.acc)
