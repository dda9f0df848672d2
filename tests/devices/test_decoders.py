import json
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from edgehar_devices.drivers import browser, microbit, uart, wearos_packets, witmotion
from edgehar_devices.drivers import polar_packets as pmd
from edgehar_devices.drivers.sensorlogger_packets import decode_push
from edgehar_devices.emulators.polar import delta_block
from edgehar_devices.failures import PacketError
from tests.devices.decoders import DECODERS, WEAROS_UPDATE, push_body

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


@pytest.mark.parametrize("name", DECODERS)
@given(at=st.integers(0, 400), cut=st.integers(0, 40), insert=st.binary(max_size=40))
def test_only_packet_errors_come_out(name, at, cut, insert):
    decode, sound = DECODERS[name]
    decode(sound)
    at %= len(sound)
    overwritten = (sound[:at] + insert + sound[at + len(insert) :])[: len(sound)]
    for data in insert, sound[:at], overwritten, sound[:at] + insert + sound[at + cut :]:
        with suppress(PacketError):
            decode(data)


json_values = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers() | st.text(max_size=3),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from("xyz"), inner),
    max_leaves=5,
)


@given(key=st.sampled_from(["name", "time", "values"]), value=json_values)
def test_a_push_with_a_field_of_any_type_is_read_or_refused(key, value):
    message = json.loads(push_body(totalacceleration=[0, 0, 9.8]))
    message["payload"][0][key] = value
    with suppress(PacketError):
        acc = decode_push(json.dumps(message).encode()).sources["totalacceleration"]
        assert np.isfinite(acc.values).all()
        assert (np.diff(acc.time) > 0).all()


@given(raw=arrays(np.int16, st.tuples(st.integers(3, 30), st.just(3))))
def test_polar_deltas_of_any_width_come_back(raw):
    deltas = np.diff(raw.astype(int), axis=0)
    payload = raw[0].astype("<i2").tobytes() + delta_block(deltas[:1]) + delta_block(deltas[1:])
    frame = pmd.decode_frame(pmd.FRAME_HEADER.pack(pmd.ACC, 1, 0x81) + payload)
    assert not frame.truncated
    assert (frame.raw == raw).all()


@pytest.mark.parametrize(("frame_type", "size"), [(0, 1), (1, 2), (2, 3)])
def test_polar_plain_frames_of_each_width(frame_type, size):
    payload = b"".join(n.to_bytes(size, "little", signed=True) for n in (-100, 0, 127))
    frame = pmd.decode_frame(pmd.FRAME_HEADER.pack(pmd.ACC, 1, frame_type) + payload)
    assert frame.raw.tolist() == [[-100, 0, 127]]


def test_polar_settings_of_every_type_are_read():
    milli_range = bytes.fromhex("03 02 ffffffff ff000000 01 01 0e00")
    assert pmd.decode_settings(milli_range) == {3: (-1, 255), pmd.RESOLUTION: (14,)}
    later_types = bytes.fromhex(f"06 01 {'ab' * 16} 09 01 3200 0b 01 e8030000 00 01 3400")
    assert pmd.decode_settings(later_types) == {pmd.RATE: (52,)}


@given(cuts=st.lists(st.integers(0, 100), max_size=6))
def test_witmotion_frames_survive_any_cutting(cuts):
    sent = [witmotion.MOTION + bytes([n, 0x55, 0x61] * 6) for n in range(4)]
    stream = b"".join([*sent[:2], b"\x55\x71" + bytes(18), *sent[2:]])
    received, rest = [], b""
    for start, end in zip([0, *sorted(cuts)], [*sorted(cuts), 100], strict=True):
        frames, rest, skipped = witmotion.split_frames(rest + stream[start:end])
        assert not skipped
        received += frames
    assert (witmotion.decode_frames(received) == witmotion.decode_frames(sent)).all()


def test_a_uart_line_is_in_milliseconds_milli_g_and_degrees():
    sample = uart.decode_line(b"IMU,1500,0,-500,1000,180,0,-90.0\r")
    assert sample.time.tolist() == [1.5]
    np.testing.assert_allclose(sample.values, [[0, -4.903, 9.807, np.pi, 0, -np.pi / 2]], atol=1e-3)


@pytest.mark.parametrize("line", [b"IMU,1,2,3", b"IMU,1,2,3,nan", b"IMU,-1,0,0,0", b"IMU,1,a,0,0"])
def test_a_bad_uart_line_is_refused(line):
    with pytest.raises(PacketError):
        uart.decode_line(line)


@pytest.mark.parametrize("z", [1.0, 9.80665])
def test_uncalibrated_acceleration_is_read_in_either_unit(z):
    sources = decode_push(push_body(accelerometeruncalibrated=[0, 0, z])).sources
    np.testing.assert_allclose(sources["accelerometeruncalibrated"].acc[:, 2], 9.80665)


def test_a_wearos_update_gives_all_its_frames():
    update = wearos_packets.decode_update(WEAROS_UPDATE)
    nan = np.nan
    np.testing.assert_array_equal(
        update.frames, [[1, 0, -2, 0.5, 0, 0, 0, 0, 9.75], [0, 3, 0, *[nan] * 6]]
    )
    assert (update.steps_s.tolist(), update.unix_s) == ([0.01, 0], 1_700_000_000.123)
    assert update.asks_to_leave
    assert b"Ann" in WEAROS_UPDATE
    assert b"Ann" not in wearos_packets.without_info(WEAROS_UPDATE)


def test_a_microbit_that_lies_face_up_feels_gravity_upward():
    np.testing.assert_allclose(
        microbit.decode_reading(bytes.fromhex("0000000200fc")), [[0, -4.903, 9.807]], atol=1e-3
    )


def test_a_browsers_rows_may_share_a_time_and_lack_rotation():
    rows = [[20, 0, 0, 9.8, 180, 0, 0], [20, 1, 1, 1, 0, 0, 0], [40, 0, 0, 9.7, None, None, None]]
    samples = browser.decode_post(json.dumps({"page": "a", "rows": rows}).encode()).samples
    assert samples.time.tolist() == [0.02, 0.04]
    np.testing.assert_allclose(
        samples.values, [[0, 0, 9.8, np.pi, 0, 0], [0, 0, 9.7, *[np.nan] * 3]]
    )
    assert browser.decode_post(json.dumps({"page": "a", "rows": rows[2:]}).encode())[1].gyro is None
