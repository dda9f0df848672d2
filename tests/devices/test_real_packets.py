"""The packets from captures, specifications and vendors' tests decode to their values."""

import json

import numpy as np
import pytest

from edgehar_devices.drivers import metamotion, movesense, witmotion
from edgehar_devices.drivers import polar_packets as pmd
from edgehar_devices.units import GRAVITY_M_S2, RAD_PER_DEG
from tests.support import shared_path

COUNT = 34
SETTINGS = {
    "rate_hz": pmd.RATE,
    "resolution_bits": pmd.RESOLUTION,
    "range": pmd.RANGE,
    "channels": pmd.CHANNELS,
    "factor": pmd.FACTOR,
}


@pytest.mark.parametrize("number", range(COUNT))
def test_packet(number):
    packets = json.loads(shared_path("devices/packets.json").read_text())
    assert len(packets) == COUNT
    packet = packets[number]
    check = {
        "Polar": check_polar,
        "Movesense": check_movesense,
        "WitMotion": check_witmotion,
        "MbientLab": check_metamotion,
    }[packet["device"].split()[0]]
    check(bytes.fromhex(packet["hex"]), packet["context"], packet["expected"])


def settings_of(named):
    return {SETTINGS[name]: tuple(values) for name, values in named.items()}


def check_polar(data, context, expected):
    if "ecg" in expected:
        offered = pmd.decode_features(data)
        assert {
            "ecg": 0 in offered,
            "acc": pmd.ACC in offered,
            "gyro": pmd.GYRO in offered,
        } == expected
    elif "status" in expected:
        reply = pmd.decode_reply(data)
        assert (reply.opcode, reply.measurement, reply.status, reply.more) == tuple(
            expected[key] for key in ("opcode", "measurement_type", "status", "more")
        )
        assert pmd.decode_settings(reply.parameters) == settings_of(expected["settings"])
    elif "opcode" in expected:
        assert pmd.decode_settings(data[2:]) == settings_of(expected["settings"])
        assert data == bytes([pmd.START, pmd.ACC]) + pmd.encode_settings(
            settings_of(expected["settings"])
        )
    elif "raw" in expected:
        check_polar_frame(pmd.decode_frame(data), context, expected)
    else:
        assert pmd.decode_settings(data) == settings_of(expected)


def check_polar_frame(frame, context, expected):
    assert frame.measurement == {"ACC": pmd.ACC, "GYRO": pmd.GYRO}[expected["measurement"]]
    assert frame.timestamp_ns == expected["timestamp_ns"]
    assert frame.frame_type == expected["frame_type"]
    assert frame.truncated == context.get("truncated", False)
    assert frame.raw.tolist() == expected["raw"]
    si_per_unit = {"mg": GRAVITY_M_S2 / 1000, "deg/s": RAD_PER_DEG}[expected["unit"]]
    np.testing.assert_allclose(
        frame.in_si_units(context.get("factor", 1.0)) / si_per_unit,
        expected.get("scaled", expected["raw"]),
        atol=1e-3,
    )


def check_movesense(data, context, expected):
    sensors = [expected[key] for key in ("acc_m_s2", "gyro_deg_s", "mag_uT") if key in expected]
    time_ms, rows = movesense.decode_payload(data, len(sensors))
    assert time_ms == expected["timestamp_ms"]
    assert rows.tolist() == np.hstack(sensors).tolist()


def check_witmotion(data, context, expected):
    if context.get("truncated"):
        assert witmotion.split_frames(data) == ([], data, False)  # It waits for the rest.
        row = witmotion.decode_frames([data.ljust(20, b"\0")])[0]
        assert row[:7].tolist() == [
            *expected["acc_g"],
            *expected["gyro_deg_s"],
            expected["roll_deg"],
        ]
        return
    frames, rest, skipped = witmotion.split_frames(data)
    assert (rest, skipped) == (b"", False)
    assert witmotion.decode_frames(frames).tolist() == [
        frame["acc_g"] + frame["gyro_deg_s"] + frame["angle_deg"] for frame in expected["frames"]
    ]


def check_metamotion(data, context, expected):
    """The driver uses the widest range, and each narrower one halves the step."""
    module, _, counts = metamotion.decode_message(data)
    si = counts * metamotion.SI_PER_COUNT[module]
    if module == metamotion.ACC:
        values, wanted = si / GRAVITY_M_S2 * context["range_g"] / 16, expected["acc_g"]
    else:
        values, wanted = si / RAD_PER_DEG * context["range_deg_s"] / 2000, expected["gyro_deg_s"]
    np.testing.assert_allclose(values, wanted, atol=expected["tolerance"])
