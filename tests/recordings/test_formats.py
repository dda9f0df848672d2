"""Every format gives back the walk that was written in it. A new one is a line in `FORMATS`."""

import contextlib
import gzip
import json
import tracemalloc
from typing import NamedTuple

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from edgehar.errors import EdgeharError, EdgeharWarning, MissingExtraError, RecordingError
from edgehar.recordings import limits
from edgehar.recordings.reader import open_recordings, read_recordings
from tests.recordings import formats as f
from tests.recordings.samples import HEADER, G, Walk, only_sensor, quietly, walk
from tests.support import run_edgehar

WALK = walk(seconds=12)
ROWS, IN_G, MS = WALK.rows.tolist(), WALK.acc / G, (WALK.time * 1000).round()
PACKETS = list(f.movesense_packets(WALK))
NAMES, RECORDS = f.sensorlog_records(WALK)
ARRIVALS = f.stamps(WALK, "%H:%M:%S.%f")
LOCAL, UTC = "2024-02-29T23:59:57.000", "2024-02-29T23:59:57.000+00:00"
STEPS = np.arange(600) // 28


class Format(NamedTuple):
    content: bytes
    has_gyro: bool = False
    start: str | None = None
    error_m_s2: float = 1e-3


def as_json(value):
    return json.dumps(value).encode()


FORMATS = {
    "ax3.cwa": Format(f.cwa(WALK), False, LOCAL, 0.02),
    "packed.cwa": Format(f.cwa(WALK, 0x30, has_fractions=False), False, LOCAL, 0.06),
    "ax6.cwa": Format(f.cwa(WALK, 0x62), True, LOCAL, 0.002),
    "ax3.cwa.gz": Format(gzip.compress(f.cwa(WALK)), False, LOCAL, 0.02),
    "link.gt3x": Format(f.gt3x(b"".join(f.gt3x_records(WALK))), False, LOCAL, 0.02),
    "neo.gt3x": Format(
        f.gt3x(b"".join(f.gt3x_records(WALK, 0, 341)), serial="NEO1"), False, LOCAL, 0.02
    ),
    "scaled.gt3x": Format(
        f.gt3x(b"".join(f.gt3x_records(WALK, 27, 512)), more="Acceleration Scale: 512,0"),
        False,
        LOCAL,
        0.01,
    ),
    "nhanes.gt3x": Format(
        f.gt3x(f.twelve_bits(f.in_counts(IN_G[:, [1, 0, 2]], 341)), "activity.bin", "NEO1"),
        False,
        LOCAL,
        0.02,
    ),
    "geneactiv.bin": Format(f.geneactiv_bin(WALK), False, LOCAL, 0.02),
    "geneactiv.csv": Format(f.geneactiv_csv(WALK), False, LOCAL),
    "actilife_bare.csv": Format(f.actilife([], IN_G), False, LOCAL),
    "actilife_axes.csv": Format(
        f.actilife(["Axis1,Axis2,Axis3"], IN_G[:, [1, 0, 2]]), False, LOCAL
    ),
    "actilife_timed.csv": Format(
        f.actilife(
            ["Timestamp,Accelerometer X,Accelerometer Y,Accelerometer Z"],
            f.beside(f.stamps(WALK, "%d/%m/%Y %H:%M:%S.%f"), IN_G),
        ),
        False,
        LOCAL,
    ),
    "e4.zip": Format(f.empatica(WALK), False, UTC, 0.08),
    "e4_dated.zip": Format(f.empatica(WALK, f.START), False, UTC, 0.08),
    "mtw.txt": Format(f.xsens(WALK, ["// Update Rate: 50.0Hz"], ticks=False), True),
    "mti.txt": Format(f.xsens(WALK, ["//  MT Manager version: 2022.2.0"], ticks=True), True),
    "mti_bare.txt": Format(f.xsens(WALK, [], ticks=True), True),
    "sensorlog.csv": Format(f.text([",".join(NAMES)], RECORDS), True, LOCAL),
    "sensorlog.json": Format(
        as_json([dict(zip(NAMES, r, strict=True)) for r in RECORDS]), True, LOCAL
    ),
    "sensor_logger.json": Format(f.sensor_logger_json(WALK), True, UTC),
    "edge_impulse.json": Format(f.edge_impulse(WALK, indent=1, sort_keys=True), True),
    "values_first.json": Format(f.edge_impulse(WALK), True),
    "logbook.json": Format(as_json({"Meas": {"IMU6": PACKETS}}), True),
    "showcase.json": Format(as_json({"data": [{"imu": packet} for packet in PACKETS]}), True),
    "sheets.xlsx": Format(
        f.xlsx(
            {
                "Accelerometer": [list("txyz"), *f.beside(WALK.time, WALK.acc)],
                "Gyroscope": [list("txyz"), *f.beside(WALK.time, WALK.gyro)],
                "Metadata Device": [["property", "value"]],
                "Empty": [],
            }
        ),
        True,
    ),
    "fit.csv": Format(f.fit_messages(WALK), True, UTC),
    "activpal4.csv": Format(f.activpal(WALK), False, LOCAL, 0.04),
    "stated_rate.csv": Format(f.text(["# Sampling rate: 50 Hz", "x,y,z"], IN_G)),
    "no_header.csv": Format(
        f.text([], f.beside(f.stamps(WALK), IN_G, np.degrees(WALK.gyro))), False, LOCAL
    ),
    "no_header_steps.csv": Format(f.text([], f.beside(range(600), STEPS, WALK.acc, MS, STEPS))),
    "no_header_date.txt": Format(f.text([], f.beside(f.stamps(WALK), IN_G), " "), False, LOCAL),
    "wisdm.txt": Format(f.filled("33,Walking,{},{},{},{};", MS * 1e6 + 4.9e13, WALK.acc)),
    "padded.csv": Format(f.text([HEADER + "\0" * 40], ROWS) + bytes(300_000), True),
    "monitor.txt": Format(
        b"23:59:56.000 -> IMU 1 ready\n23:59:56.001 -> ms\tax\tay\taz\n"
        + f.filled("{} -> {}\t{}\t{}\t{}", ARRIVALS, MS, IN_G)
    ),
    "monitor_bare.txt": Format(f.filled("{} -> {}, {}, {}", ARRIVALS, IN_G), False, LOCAL[11:]),
    "plotter.txt": Format(b"Ready\n" + f.filled("ms:{} aX:{} aY:{} aZ:{}", MS, IN_G)),
    "sketch.txt": Format(
        f.filled(
            "{0} -> Acceleration X: {1}, Y: {2}, Z: {3} m/s^2\n"
            "{0} -> Rotation X: {4}, Y: {5}, Z: {6} rad/s\n{0} -> Temperature: 21.5 degC\n{0} -> ",
            *(ARRIVALS, WALK.acc, WALK.gyro),
        ),
        True,
        LOCAL[11:],
    ),
    "kinds.csv": Format(
        f.text(
            ["t,type,x,y,z"],
            f.by_kind(
                WALK, "TYPE_ACCELEROMETER", "TYPE_GYROSCOPE", "ACCELEROMETER_UNCALIBRATED", "LIGHT"
            ),
        ),
        True,
    ),
    "kinds_in_turn.csv": Format(
        f.text(
            ["t,sensor,x,y,z"], sorted(f.by_kind(WALK, "hip_acc", "hip_gyro"), key=lambda r: r[1])
        ),
        True,
    ),
    "android_types.csv": Format(f.text(["t,sensor_type,x,y,z"], f.by_kind(WALK, 1, 4, 5)), True),
}


def saved(tmp_path, content, name="a"):
    (tmp_path / name).write_bytes(content)
    return tmp_path / name


@pytest.mark.parametrize("is_in_folder", [False, True])
@pytest.mark.parametrize("name", FORMATS)
def test_the_walk_comes_back(tmp_path, name, is_in_folder):
    content, has_gyro, start, error_m_s2 = FORMATS[name]
    path = saved(tmp_path, content, name if is_in_folder else "unnamed")
    sensor = quietly(tmp_path if is_in_folder else path)
    np.testing.assert_allclose(sensor.time - sensor.time[0], WALK.time, atol=1e-3)
    np.testing.assert_allclose(sensor.acc, WALK.acc, atol=error_m_s2)
    assert (sensor.gyro is not None) == has_gyro
    if has_gyro:
        np.testing.assert_allclose(sensor.gyro, WALK.gyro, atol=1e-3)
    with open_recordings(path) as (recording,):
        assert (recording.clock and recording.clock.text(sensor.time[0])) == start


@pytest.mark.parametrize("name", ["ax6.cwa", "link.gt3x", "mtw.txt", "e4.zip", "sensorlog.csv"])
def test_options_come_before_what_a_format_says(tmp_path, name):
    sensor = only_sensor(saved(tmp_path, FORMATS[name].content), rate_hz=40, columns={"gx": ""})
    np.testing.assert_allclose(sensor.time, WALK.time * 50 / 40)
    assert sensor.gyro is None


@pytest.mark.filterwarnings("ignore::edgehar.errors.EdgeharWarning")
@pytest.mark.filterwarnings("error::RuntimeWarning")
@settings(max_examples=120)
@given(
    st.sampled_from([name for name in FORMATS if name != "sheets.xlsx"]),
    st.lists(st.tuples(st.integers(0, 4000), st.integers(0, 9), st.binary(max_size=4)), max_size=5),
)
def test_mangled_bytes_give_sound_samples_or_our_own_error(tmp_path, name, edits):
    content = bytearray(FORMATS[name].content[:12_000])
    for start, length, replacement in edits:
        content[start : start + length] = replacement
    with contextlib.suppress(EdgeharError):
        for sensor in (
            s for recording in read_recordings(saved(tmp_path, content)) for s in recording.sensors
        ):
            assert (np.diff(sensor.time) > 0).all()
            assert np.isfinite(sensor.acc).all()


@pytest.mark.parametrize("name", ["ax3.cwa", "values_first.json", "sheets.xlsx"])
def test_standard_input(tmp_path, name):
    with saved(tmp_path, FORMATS[name].content).open("rb") as file:
        assert run_edgehar("predict", "-", stdin=file).returncode == 0


def assert_walk_without(sensor, lost):
    kept = Walk(*(np.delete(each, lost, axis=0) for each in WALK))
    np.testing.assert_allclose(sensor.time - f.START_S, kept.time, atol=1e-3)
    np.testing.assert_allclose(sensor.acc, kept.acc, atol=0.02)


@pytest.mark.parametrize("rate_hz", [48.3, 51.6])
def test_a_long_cwa_follows_the_loggers_true_rate(tmp_path, rate_hz):
    long = walk(seconds=900, rate_hz=rate_hz)
    sensor = quietly(saved(tmp_path, f.cwa(long, 0x62)))
    np.testing.assert_allclose(sensor.time[40:-40] - f.START_S, long.time[40:-40], atol=1e-4)


def test_damaged_sectors_cost_only_their_samples(tmp_path):
    content = bytearray(FORMATS["ax3.cwa"].content)
    content[1024 + 100] ^= 1
    content[1024 + 3 * 512] = 0
    with pytest.warns(EdgeharWarning, match="skipped 3 damaged sectors"):
        sensor = only_sensor(saved(tmp_path, content[:-9]))
    assert_walk_without(sensor, np.r_[:80, 240:320, 560:600])


def test_a_cwa_is_read_in_flat_memory(tmp_path):
    def peak_bytes(seconds):
        path = saved(tmp_path, f.cwa(walk(seconds)))
        tracemalloc.start()
        try:
            with open_recordings(path, memory_bytes=1) as (recording,):
                assert (
                    sum(len(chunk.time) for chunk in recording.sensors[0].chunks()) == 50 * seconds
                )
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak_bytes(9000) < 1.2 * peak_bytes(3000)


def test_a_gt3x_with_a_gap_padding_a_cable_and_damage(tmp_path):
    records = list(f.gt3x_records(WALK))
    records[2:5] = f.gt3x_record(2, 2, b"\x08"), f.gt3x_record(2, 5, b"\x09"), bytes(70_000)
    records[7] = records[7][:6] + b"\xff" + records[7][7:]
    records.append(f.gt3x_record(26, 12, b"\x01"))
    with pytest.warns(EdgeharWarning, match="skipped 1 damaged record"):
        sensor = only_sensor(saved(tmp_path, f.gt3x(b"".join(records), more="Limb: Wrist")))
    assert_walk_without(sensor, np.r_[100:250, 350:400])
    assert sensor.position == "wrist"


def test_a_long_gt3x_loses_nothing_between_blocks(tmp_path):
    long = walk(seconds=2000)
    sensor = quietly(saved(tmp_path, f.gt3x(b"".join(f.gt3x_records(long)))))
    np.testing.assert_allclose(sensor.acc, long.acc, atol=0.02)


def test_actigraphs_own_example_of_packed_samples(tmp_path):
    packed = bytes.fromhex("006008EBD007009EBF007008EBF0")
    sensor = only_sensor(saved(tmp_path, f.gt3x(f.gt3x_record(0, 0, packed), serial="NEO1")))
    expected = [[0.023, 0.018, -0.947], [0.026, 0.021, -0.941], [0.023, 0.021, -0.941]]
    np.testing.assert_allclose(sensor.acc / G, expected, atol=6e-4)


def test_a_damaged_geneactiv_page(tmp_path):
    content = FORMATS["geneactiv.bin"].content.replace(b"23:59:57:000", b"23:59:5?:000")
    with pytest.warns(EdgeharWarning, match="skipped 1 damaged page"):
        assert_walk_without(only_sensor(saved(tmp_path, content)), np.r_[:300])


def test_an_x_imu_takes_its_rate_from_its_registers(tmp_path):
    np.testing.assert_allclose(np.diff(quietly(saved(tmp_path, f.x_imu(WALK))).time), 1 / 64)


def test_the_sensors_of_one_xsens_station_are_one_recording(tmp_path):
    for device in ("00B421E6", "00B421AF"):
        saved(tmp_path, FORMATS["mtw.txt"].content, f"MT_01_000_{device}.txt")
    (recording,) = read_recordings(tmp_path)
    assert [sensor.device for sensor in recording.sensors] == ["00B421AF", "00B421E6"]


def test_lost_movesense_packets_leave_a_gap(tmp_path):
    sensor = quietly(saved(tmp_path, as_json({"Meas": {"IMU6": PACKETS[:50] + PACKETS[60:]}})))
    np.testing.assert_allclose(sensor.time - 17, np.delete(WALK.time, np.r_[200:240]))


def test_json_that_is_cut_short_keeps_what_it_has(tmp_path):
    with pytest.warns(EdgeharWarning, match="cut short"):
        assert len(only_sensor(saved(tmp_path, FORMATS["logbook.json"].content[:-30])).time) == 596


EDGE = b'{"interval_ms": 20, "sensors": [{"name": "x"}], "values": '
REFUSALS = {
    "each epoch.*gt3x": f.actilife([], [[0, 12, 4, 1]] * 30, epoch="00:01:00"),
    "no column for the time.*--rate-hz": f.xsens(WALK, ["// Start Time: Unknown"], ticks=False),
    "no column for acceleration.*no header": f.text([], f.beside(WALK.time, IN_G, WALK.acc)),
    "--columns time=4,ax=1,ay=2,az=3": f.text([], f.beside(WALK.gyro, MS)),
    "nested deeper than the limit": EDGE + b"[" * 100_000,
    "nested deeper than the limit of 32": EDGE + b'{"a":' * 100_000,
    "item longer than the limit": EDGE + b"[[" + b"1," * 2_000_000,
    "limit of 64 sensors": as_json(
        [{"sensor": n, "seconds_elapsed": 0, "x": 0} for n in range(99)]
    ),
    "workbook cannot be read": f.xlsx({"Far": {"A1": 1, "XFD1048576": 2}}),
}


@pytest.mark.parametrize("cause", REFUSALS)
def test_refusals(tmp_path, cause):
    with pytest.raises(RecordingError, match=cause):
        read_recordings(saved(tmp_path, REFUSALS[cause]))


def test_a_workbook_past_its_limit_or_without_its_extra(tmp_path, monkeypatch):
    path = saved(tmp_path, FORMATS["sheets.xlsx"].content, "a.xlsx")
    monkeypatch.setattr(limits, "WORKBOOK_BYTES", 1000)
    with pytest.raises(RecordingError, match="larger than the limit"):
        read_recordings(path)
    monkeypatch.setattr("edgehar.errors.find_spec", lambda _: None)
    with pytest.raises(MissingExtraError, match=r"\[excel\]"):
        read_recordings(path)


def test_a_zip_of_many_files(tmp_path):
    files = {f"{number}.csv": f.text([HEADER], ROWS[:60]) for number in range(101)}
    assert len(read_recordings(saved(tmp_path, f.zipped(files)))) == 101


def test_a_folder_of_all_sorts_names_what_it_leaves_out(tmp_path):
    for name in ("ax3.cwa", "link.gt3x", "e4.zip"):
        saved(tmp_path, FORMATS[name].content, name)
    saved(tmp_path, f.zipped({"inner.zip": FORMATS["e4.zip"].content}), "outer.zip")
    saved(tmp_path, b'{"name": "settings"}', "Device.json")
    saved(tmp_path, FORMATS["ax3.cwa"].content[:1024], "blank.cwa")
    saved(tmp_path, FORMATS["e4.zip"].content[:-30], "cut.zip")
    with pytest.warns(EdgeharWarning) as caught:
        assert len(read_recordings(tmp_path)) == 4
    assert [str(w.message).split(": ")[0].rpartition("/")[2] for w in caught] == [
        "cut.zip",
        "blank.cwa",
    ]


def test_what_an_activpal_leaves_out_as_repeats_is_no_gap(tmp_path):
    sensor = quietly(saved(tmp_path, f.activpal(WALK, np.r_[:200, 500:600])))
    assert np.diff(sensor.time).max() < 0.16
    assert (sensor.time[-1] - sensor.time[0], sensor.position) == (pytest.approx(11.98), "thigh")
