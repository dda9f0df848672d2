"""Units are inferred where the signal leaves no doubt, and asked for where it does."""

import logging

import numpy as np
import pytest
from scipy import signal

from edgehar.errors import EdgeharWarning, RecordingError
from edgehar.recordings.assembly.gravity import StandInGravity
from edgehar.recordings.reader import read_recordings
from tests.recordings.samples import (
    HEADER,
    G,
    assert_same_samples,
    lines_of,
    only_sensor,
    quietly,
    walk,
    write,
)
from tests.support import real_rows

WALK = walk()
MDPS = np.pi / 180_000


def written(tmp_path, header=HEADER, **changes):
    return write(tmp_path / "a.csv", lines_of(WALK._replace(**changes).rows, header))


def test_what_was_inferred_is_said_and_a_clean_table_is_silent(tmp_path, caplog):
    caplog.set_level(logging.INFO, "edgehar")
    quietly(written(tmp_path))
    assert not caplog.text
    path = written(tmp_path, time=WALK.time * 1e3, acc=WALK.acc / G, gyro=np.degrees(WALK.gyro))
    assert_same_samples(quietly(path), WALK)
    for finding in ("time is in ms", "acceleration is in g", "rotation is in deg/s"):
        assert finding in caplog.text


@pytest.mark.parametrize(
    ("data_set", "recording", "position"),
    [
        ("motionsense", "sit_5_sub_2", "pocket"),
        ("motionsense", "jog_9_sub_3", "pocket"),
        ("sisfall", "D05_SE01_R01", "waist"),
        ("dsads", "a18_p2", "left_wrist"),
        ("dsads", "a12_p1", "chest"),
    ],
)
def test_real_motion_in_any_unit(tmp_path, data_set, recording, position):
    table = real_rows(data_set, recording, position, seconds=20)
    rows = np.column_stack([table[name].to_numpy() for name in HEADER.split(",")])
    for acc, gyro in ((1, 180 / np.pi), (1 / G, 1), (1e3 / G, 180 / np.pi)):
        lines = lines_of(rows * [1, *[acc] * 3, *[gyro] * 3], "t,accx,accy,accz,gyrx,gyry,gyrz")
        sensor = quietly(write(tmp_path / "a.csv", lines))
        np.testing.assert_allclose(np.hstack([sensor.acc, sensor.gyro]), rows[:, 1:], atol=1e-4)


def test_each_device_has_its_own_unit(tmp_path):
    in_g = WALK._replace(acc=WALK.acc / G)
    rows = [[*row, name] for name, w in (("a", WALK), ("b", in_g)) for row in w.rows.tolist()]
    (recording,) = read_recordings(write(tmp_path / "a.csv", lines_of(rows, f"{HEADER},device")))
    for sensor in recording.sensors:
        assert_same_samples(sensor, WALK)


@pytest.mark.parametrize("name", ["acc", "userAcceleration"])
def test_gravity_in_columns_of_its_own_is_added_only_where_it_is_missing(tmp_path, name):
    gravity = np.broadcast_to(WALK.acc.mean(axis=0), WALK.acc.shape)
    header = f"time,{name}X,{name}Y,{name}Z,gx,gy,gz,gravityX,gravityY,gravityZ"
    for acc in [WALK.acc - gravity] + [WALK.acc] * (name == "acc"):
        rows = np.column_stack([WALK._replace(acc=acc).rows, gravity])
        assert_same_samples(quietly(write(tmp_path / "a.csv", lines_of(rows, header))), WALK)


IN_M_S2 = "time,ax (m/s2),ay (m/s2),az (m/s2),gx,gy,gz"
LINEAR = WALK.acc - WALK.acc.mean(axis=0)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"acc": LINEAR * 100}, "gravity is missing.*--acc-unit"),
        ({"acc": LINEAR * 0.4}, "gravity is missing.*--acc-unit"),
        ({"acc": WALK.acc / G, "header": IN_M_S2}, "--acc-unit g.*gravity is missing"),
        ({"acc": WALK.acc / G * 16384}, "raw counts"),
        ({"gyro": WALK.gyro * 57_000}, "raw counts"),
        ({"gyro": WALK.gyro * 6, "header": "time,ax,ay,az,wx,wy,wz"}, "--gyro-unit"),
        ({"time": np.arange(300)}, "count of rows.*--time-unit.*--rate-hz"),
        ({"time": np.full(300, 1.7e18)}, "hardly advance.*--rate-hz"),
        ({"time": WALK.time * 1e3, "header": "time (s),ax,ay,az,gx,gy,gz"}, "0.05 Hz"),
        ({"time": WALK.time / 1e4}, "limits"),
        ({"header": "time,wrist_ax,wrist_acc_y,wrist_acc_z,ax,ax,az"}, "both .* could be ax"),
    ],
)
def test_doubt_is_not_settled_by_a_guess(tmp_path, changes, message):
    with pytest.raises(RecordingError, match=message):
        read_recordings(written(tmp_path, **changes))


def test_options_settle_the_doubt(tmp_path):
    path = written(tmp_path, IN_M_S2, time=np.arange(300), acc=WALK.acc / G)
    assert_same_samples(quietly(path, rate_hz=50, acc_unit="g"), WALK)
    assert quietly(path, time_unit="ms", acc_unit="g").time[1] == 0.001
    with pytest.warns(EdgeharWarning, match="gyroscope turns 0.01.* times as far"):
        slow = only_sensor(path, rate_hz=50, acc_unit="g", gyro_unit="deg/s")
    np.testing.assert_allclose(slow.gyro, np.radians(WALK.gyro))
    with pytest.warns(EdgeharWarning, match="gravity is missing"):
        only_sensor(path, rate_hz=50, acc_unit="m/s2", gyro_unit="rad/s")
    assert_same_samples(quietly(written(tmp_path, gyro=WALK.gyro / MDPS), gyro_unit="mdps"), WALK)


def test_a_header_that_cannot_be_right_yields_to_the_signal(tmp_path):
    header = "time,ax (g),ay (g),az (g),gx (rad/s),gy (rad/s),gz (rad/s)"
    with pytest.warns(EdgeharWarning) as caught:
        sensor = only_sensor(written(tmp_path, header, gyro=np.degrees(WALK.gyro)))
    assert len(caught) == 2
    assert_same_samples(sensor, WALK)


def test_dates_that_could_be_either_way_round(tmp_path):
    days = ["01/02/2024"] * 150 + ["01/05/2024"] * 150
    rows = [
        [f"{day} 10:00:{row[0]:05.2f}", *row[1:]] for day, row in zip(days, WALK.rows, strict=True)
    ]
    path = write(tmp_path / "a.csv", lines_of(rows))
    with pytest.raises(RecordingError, match="--date-order"):
        read_recordings(path)
    assert np.ptp(quietly(path, date_order="mdy").time) // 86_400 == 3
    assert np.ptp(quietly(path, date_order="dmy").time) // 86_400 == 90


@pytest.mark.parametrize(
    ("unit_m_s2", "options"), [(1, {}), (G, {}), (G / 1000, {"acc_unit": "mg"})]
)
def test_one_g_is_added_where_gravity_is_missing(tmp_path, unit_m_s2, options):
    with pytest.warns(EdgeharWarning, match="gravity is missing"):
        sensor = only_sensor(written(tmp_path, acc=LINEAR / unit_m_s2), **options)
    np.testing.assert_allclose(np.linalg.norm(sensor.acc - LINEAR, axis=1), G)


def test_the_stand_in_finds_up_roughly_and_holds_it_through_rest():
    table = real_rows("motionsense", "wlk_7_sub_1", seconds=20)
    acc = np.column_stack([table[name].to_numpy() for name in ("ax", "ay", "az")])
    stand_in, time = StandInGravity(), table["time"].to_numpy()
    stand_in.added_to(time, acc - acc.mean(axis=0))
    noise = np.random.default_rng(0).normal(0, 0.05, acc.shape)
    gravity = stand_in.added_to(time + 20, noise) - noise
    assert np.ptp(gravity, axis=0).max() < 1e-6
    assert gravity[0] @ acc.mean(axis=0) > np.cos(np.pi / 4) * G * np.linalg.norm(acc.mean(axis=0))


def test_beside_an_accelerometer_what_lacks_gravity_is_left_out(tmp_path):
    both = (("1", WALK), ("7", WALK._replace(acc=LINEAR)))
    rows = [[*row, name] for name, w in both for row in w.rows.tolist()]
    with pytest.warns(EdgeharWarning, match="Left out .*gravity is missing from 7"):
        sensor = only_sensor(write(tmp_path / "a.csv", lines_of(rows, f"{HEADER},sensor")))
    assert_same_samples(sensor, WALK)


@pytest.mark.filterwarnings("ignore:.*fits a worn sensor only")
@pytest.mark.parametrize("linear_unit", [1, G])
@pytest.mark.parametrize("gravity_unit", [1, G])
def test_linear_acceleration_and_gravity_have_a_unit_each(tmp_path, linear_unit, gravity_unit):
    tilt = 0.3 * np.sin(2 * np.pi * WALK.time)
    gravity = G * np.column_stack([0 * tilt, np.cos(tilt), np.sin(tilt)])
    rows = np.column_stack([WALK.time, 2 * LINEAR / linear_unit, gravity / gravity_unit])
    path = write(tmp_path / "a.csv", lines_of(rows, "t,linX,linY,linZ,gravX,gravY,gravZ"))
    np.testing.assert_allclose(only_sensor(path).acc, 2 * LINEAR + gravity)


def quick_filter(acc):
    """That of Android's guide to motion sensors."""
    return acc[0] + signal.lfilter([0.2], [1, -0.8], acc - acc[0], axis=0)


def slow_filter(acc):
    return signal.filtfilt(*signal.butter(2, 0.024), acc, axis=0, method="gust")


@pytest.mark.parametrize("gravity_of", [quick_filter, slow_filter])
@pytest.mark.parametrize(
    ("recording", "position"),
    [("a09_p2", "left_wrist"), ("a12_p1", "right_thigh"), ("a15_p3", "right_thigh")],
    ids=["walking", "running", "cycling"],
)
def test_real_motion_beside_filtered_gravity(tmp_path, gravity_of, recording, position):
    table = real_rows("dsads", recording, position, seconds=20)
    time, *axes = (table[name].to_numpy() for name in ("time", "ax", "ay", "az"))
    gravity = gravity_of(acc := np.column_stack(axes))

    def path(linear_unit):
        rows = np.column_stack([time, (acc - gravity) / linear_unit, gravity])
        return write(tmp_path / "a.csv", lines_of(rows, "t,linX,linY,linZ,gravX,gravY,gravZ"))

    np.testing.assert_allclose(quietly(path(1)).acc, acc, atol=1e-3)
    with pytest.warns(EdgeharWarning, match="only in g"):
        np.testing.assert_allclose(only_sensor(path(G)).acc, acc, atol=1e-3)


def test_raw_counts_with_a_gyroscope_in_counts(tmp_path):
    counts = {"acc": (WALK.acc / G * 16384).round(), "gyro": (WALK.gyro * 940).round()}
    with pytest.warns(EdgeharWarning, match="gyroscope is left out.*raw counts"):
        sensor = only_sensor(written(tmp_path, **counts), counts_per_g=16384)
    np.testing.assert_allclose(sensor.acc, WALK.acc, atol=1e-3)
    assert sensor.gyro is None


@pytest.mark.parametrize(
    ("changes", "options", "warning"),
    [
        ({"acc": np.tile([0, 0, 6.9], (300, 1)) + LINEAR / 10}, {}, r"gravity comes to 0.7\d* g"),
        ({}, {"acc_unit": "g"}, "gravity comes to 9.* g"),
        ({"gyro": WALK.gyro * 57}, {"gyro_unit": "rad/s"}, "gyroscope turns .* times as far"),
        ({}, {"rate_hz": 5000}, "5,000 Hz is faster"),
    ],
)
def test_what_defies_physics_is_warned_of(tmp_path, changes, options, warning):
    with pytest.warns(EdgeharWarning, match=warning):
        only_sensor(written(tmp_path, **changes), **{"gyro_unit": "rad/s"} | options)


def test_marks_in_every_window_do_not_hide_the_unit_of_rotation(tmp_path):
    gyro = np.degrees(WALK.gyro)
    gyro[::20] = -9999
    with pytest.warns(EdgeharWarning, match="-9999"):
        sensor = only_sensor(written(tmp_path, gyro=gyro))
    np.testing.assert_allclose(sensor.gyro[1:20], WALK.gyro[1:20])


@pytest.mark.parametrize(("zero", "per_g"), [(128, 32), (512, 102), (2048, 410)])
def test_counts_whose_zero_is_not_0_need_it_named(tmp_path, zero, per_g):
    path = written(tmp_path, acc=(zero + per_g * WALK.acc / 9.80665).round(), gyro=0 * WALK.gyro)
    for options in {}, {"counts_per_g": 2 * zero}:
        with pytest.raises(RecordingError, match=f"--zero-count {zero},"):
            only_sensor(path, **options)
    sensor = only_sensor(path, counts_per_g=per_g, zero_count=zero, gyro_unit="rad/s")
    np.testing.assert_allclose(sensor.acc, WALK.acc, atol=5 / per_g)
