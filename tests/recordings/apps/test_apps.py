"""Real exports of six apps, and made-up ones for what those do not show."""

import shutil

import numpy as np
import pytest

from edgehar.errors import EdgeharWarning, RecordingError
from edgehar.recordings.reader import open_recordings, read_recordings
from tests.recordings.samples import (
    G,
    assert_same_samples,
    lines_of,
    only_sensor,
    quietly,
    walk,
    write,
)
from tests.support import shared_path

WALK = walk()
DEG = np.pi / 180


def export(name):
    return shared_path(f"exports/{name}")


def first_row(path, names, above=0, separator=",", row=1):
    """Cells of a real file, read without our reader."""
    lines = path.read_text(encoding="utf-8").splitlines()[above:]
    cells = dict(zip(lines[0].split(separator), lines[row].split(separator), strict=False))
    return np.array([float(cells[name]) for name in names])


@pytest.mark.filterwarnings("ignore:.*the time repeats")
@pytest.mark.parametrize(
    ("name", "rate_hz", "has_gyro", "has_mag", "clock"),
    [
        ("phyphox/gait_acc_gyro", 49.7, True, False, None),
        ("sensor_logger/android", 100, False, False, "2023-11-24T07:25:55.063+00:00"),
        ("sensor_logger/ios", 100.4, True, False, "2022-09-16T11:15:47.269+00:00"),
        ("sensor_logger/apple_watch", 99.5, True, False, "2024-06-23T00:31:21.279+00:00"),
        ("physics_toolbox/multi_record.csv", 52, True, False, None),
        ("physics_toolbox/walk_ankle_gforce_clock.csv", 100, False, False, "2022-12-08T18:28:50"),
        ("metabase/lower_back_Accelerometer.csv", 100, False, False, "2022-08-05T15:26:13.153-05"),
        ("movella_dot/recorded_acc_gyr_120hz.csv", 120, True, False, "2021-08-30T17:05:05.000+08"),
        ("witmotion/20250628111523.txt", 200, True, True, "2025-06-28T11:15:23.3"),
    ],
)
def test_rate_units_channels_and_clock(name, rate_hz, has_gyro, has_mag, clock):
    with open_recordings(export(name)) as (group,):
        sensor = group.sensors[0].whole()
    assert 1 / np.median(np.diff(sensor.time)) == pytest.approx(rate_hz, rel=0.02)
    assert 9.3 < np.median(np.linalg.norm(sensor.acc, axis=1)) < 14
    assert (sensor.gyro is not None, sensor.mag is not None) == (has_gyro, has_mag)
    assert not has_gyro or 0.02 < sensor.gyro.std() < 4
    assert group.clock.text(sensor.time[0]).startswith(clock) if clock else group.clock is None


@pytest.mark.parametrize(
    ("name", "instead"),
    [
        ("phyphox/ios_walking_linear", "Acceleration with g"),
        ("physics_toolbox/walk_pocket_linear.csv", "g-Force"),
        ("movella_dot/streamed_freeacc_60hz.csv", "Acc_X"),
        ("sensor_logger/android/Accelerometer.csv", "Total Acceleration"),
        ("sensor_logger/ios/Accelerometer.csv", "Gravity"),
    ],
)
def test_exports_without_gravity_get_a_stand_in_under_any_name(tmp_path, name, instead):
    with pytest.warns(EdgeharWarning, match=f"gravity is missing.*Posture and position.*{instead}"):
        sensor = only_sensor(export(name))
    assert np.median(np.linalg.norm(sensor.acc, axis=1)) == pytest.approx(G, rel=0.25)
    if export(name).is_file():
        with pytest.warns(EdgeharWarning, match="gravity is missing"):
            only_sensor(shutil.copy(export(name), tmp_path / "walk.csv"))


def test_a_gyroscope_alone_is_refused():
    with pytest.raises(RecordingError, match="rotation, but no acceleration"):
        read_recordings(export("phyphox/gait_acc_gyro/Gyroscope.csv"))


def test_apple_devices_get_their_gravity_back_and_androids_sign():
    phone, watch = export("sensor_logger/ios"), export("sensor_logger/apple_watch/WristMotion.csv")
    total = sum(first_row(phone / f"{name}.csv", "xyz") for name in ("Accelerometer", "Gravity"))
    np.testing.assert_allclose(quietly(phone).acc[0], -total)
    total = sum(first_row(watch, [n + axis for axis in "XYZ"]) for n in ("acceleration", "gravity"))
    np.testing.assert_allclose(quietly(watch).acc[0], -total * G)
    assert quietly(watch).position == "wrist"


def test_metabase_joins_sensors_of_different_rates():
    lifts = read_recordings(export("metabase"))[0].sensors[0]
    (path,) = export("metabase").glob("*Gyroscope*")
    gyro = np.loadtxt(path, delimiter=",", skiprows=1, usecols=(0, 3))
    assert np.median(np.diff(lifts.time)) == pytest.approx(0.08, abs=1e-3)
    assert np.linalg.norm(lifts.acc.mean(axis=0)) == pytest.approx(G, rel=0.05)
    expected = np.interp(lifts.time, gyro[:, 0] / 1000, gyro[:, 1]) * DEG
    np.testing.assert_allclose(lifts.gyro[:, 0], expected, atol=1e-6)


def test_movella_skips_its_row_of_zeros():
    path = export("movella_dot/recorded_acc_gyr_120hz.csv")
    expected = first_row(path, ["Gyr_X", "Gyr_Y", "Gyr_Z"], above=7, row=2) * DEG
    np.testing.assert_allclose(quietly(path).gyro[0], expected)


def test_witmotions_unpadded_milliseconds_keep_the_rows_in_order():
    path = export("witmotion/20250628111523.txt")
    expected = np.loadtxt(path, delimiter="\t", skiprows=1, usecols=(2, 3, 4), encoding="utf-8")
    np.testing.assert_allclose(quietly(path).acc, expected * G)


@pytest.mark.parametrize("name", ["phyphox/gait_acc_gyro", "sensor_logger/ios"])
def test_a_zip_reads_as_its_folder(tmp_path, name):
    folder = export(name)
    zipped = quietly(shutil.make_archive(tmp_path / "export", "zip", folder.parent, folder.name))
    np.testing.assert_array_equal(zipped.acc, quietly(folder).acc)
    np.testing.assert_array_equal(zipped.gyro, quietly(folder).gyro)


def test_synced_movella_files_are_one_recording_across_the_counters_end(tmp_path):
    ticks = (np.round(WALK.time * 1e6) - 2_000_000) % 2**32
    rows = np.column_stack([ticks, WALK.acc, WALK.gyro / DEG])
    for tag in ("left", "right"):
        head = [f"DeviceTag:,{tag}", "SyncStatus:,Synced", "StartTime: ,2024-03-01_10:00:00_000"]
        header = "SampleTimeFine,Acc_X,Acc_Y,Acc_Z,Gyr_X,Gyr_Y,Gyr_Z"
        write(tmp_path / f"{tag}.csv", head + lines_of(rows, header))
    (group,) = read_recordings(tmp_path)
    assert [sensor.device for sensor in group.sensors] == ["left", "right"]
    assert_same_samples(group.sensors[1], WALK)


def test_sensor_logger_with_a_watch_an_empty_file_and_standard_signs(tmp_path):
    times = np.column_stack([1.7e18 + WALK.time * 1e9, WALK.time])
    for name in ("TotalAcceleration", "WatchTotalAcceleration"):
        rows = np.column_stack([times, WALK.acc[:, ::-1]])
        write(tmp_path / f"{name}.csv", lines_of(rows, "time,seconds_elapsed,z,y,x"))
    write(tmp_path / "Metadata.csv", ["platform,standardisation", "ios,true"])
    (tmp_path / "Annotation.csv").touch()
    (group,) = read_recordings(tmp_path)
    assert [(s.device, s.position) for s in group.sensors] == [("phone", None), ("watch", "wrist")]
    np.testing.assert_allclose(group.sensors[0].acc, WALK.acc)


def test_phyphox_takes_its_clock_from_its_meta_folder(tmp_path):
    header = '"Time (s)","X (m/s^2)","Y (m/s^2)","Z (m/s^2)"'
    write(tmp_path / "Accelerometer.csv", lines_of(WALK.rows[:, :4], header))
    write(tmp_path / "Linear Accelerometer.csv", lines_of(WALK.rows[:, [0, 4, 5, 6]], header))
    write(tmp_path / "meta/time.csv", ['"event","system time"', '"START",1700000000.25'])
    np.testing.assert_allclose(only_sensor(tmp_path).acc, WALK.acc)
    with open_recordings(tmp_path) as (group,):
        assert group.clock.text(1.0) == "2023-11-14T22:13:21.250+00:00"
