"""`edgehar doctor --device`, and the captures that it saves."""

import json
import math
from pathlib import Path

import numpy as np
import pytest

import edgehar
from edgehar_devices.capture import Capture, Traffic, read_capture
from edgehar_devices.drivers import uart, witmotion
from edgehar_devices.emulators.polar import PolarEmulator
from edgehar_devices.registry import all_drivers
from edgehar_devices.samples import SI_PER_G_AND_DEG, joined
from tests.support import shared_path

VERSION_1 = Path(__file__).with_name("version_1.capture")


def verdicts(result):
    return {row["subject"]: row["verdict"] for row in result.rows}


def played(kind, path):
    chunks = []
    live = edgehar.stream(kind, replay=path, speed=math.inf)
    live.on_samples(lambda _, new: chunks.append(new))
    with live:
        predictions = list(live)
    return joined(chunks), predictions, live.devices[0]


def home_made(path, rate_hz=50, per_g=1000, ms_per_s=1000, lost=(0, 0)):
    """Ten seconds of a sensor that lies on a table."""
    traffic = [Traffic(0.0, "connect", "", b"")]
    for time_s in np.arange(1, 10 * rate_hz) / rate_hz:
        if not lost[0] < time_s < lost[1]:
            line = f"IMU,{time_s * ms_per_s:.0f},{len(traffic) % 3},0,{per_g}\n".encode()
            traffic.append(Traffic(time_s + 0.01, "packet", uart.FROM_DEVICE, line))
    path.write_text(Capture("uart", 25, traffic).to_text("a test"))
    return path


@pytest.mark.parametrize("kind", all_drivers())
def test_each_driver_passes_and_its_capture_replays_to_the_same_end(kind, walk, command, tmp_path):
    saved = tmp_path / "saved"
    line = f"doctor --device {kind} --speed 1000 --json"
    live = command(f"{line} --duration 9 --save", saved, "--replay", walk)
    again = command(f"{line} --replay", saved)
    assert (live.status, again.status) == (0, 0), live.out + again.out
    assert verdicts(live) == verdicts(again)
    assert {"rate", "gaps", "gravity", "clock"} <= verdicts(live).keys()
    _, predictions, _ = played(kind, saved)
    assert len(predictions) >= 6
    assert predictions[-1].activity == "walking"
    sent = b"".join(each.data for each in read_capture(saved).traffic)
    assert not [secret for secret in (b"C0:FF:EE", b"deviceId") if secret in sent]
    assert "C0:FF:EE" not in saved.read_text() + live.out


@pytest.mark.parametrize(
    ("fault", "failed", "text"),
    [
        ({}, set(), "9.81 m/s² at rest"),
        ({"rate_hz": 5}, {"rate"}, "5.0 Hz"),
        ({"lost": (3, 5)}, {"gaps"}, "1, of up to 2.00 s"),
        ({"per_g": 500}, {"gravity"}, "4.90 m/s² at rest"),
        ({"per_g": 0}, {"gravity"}, "leaves gravity out"),
        ({"ms_per_s": 1100}, {"clock"}, "10.00% faster"),
        ({"ms_per_s": 1e6}, {"clock"}, "Check the unit of its times"),
        ({"ms_per_s": 0}, {"clock"}, "100.00% slower"),
    ],
)
def test_each_fault_fails_its_own_check(fault, failed, text, command, tmp_path):
    path = home_made(tmp_path / "sensor", **fault)
    result = command("doctor --device shoe --speed 1000 --json --replay", path)
    assert {subject for subject, verdict in verdicts(result).items() if verdict == "fail"} == failed
    assert result.status == len(failed)
    assert any(text in row["text"] for row in result.rows)


def test_a_device_that_refuses_is_reported_and_its_packets_are_kept(command, monkeypatch, tmp_path):
    monkeypatch.setattr(PolarEmulator, "is_charging", property(lambda _: True, print), False)
    saved = tmp_path / "saved"
    live = command("doctor --device watch --simulate --speed 1000 --save", saved)
    again = command("doctor --device watch --speed 1000 --replay", saved)
    for result in live, again:
        assert result.status == 1
        assert "Take it off the charger" in result.out


def test_an_address_in_a_packet_is_not_saved():
    packet = Traffic(0.0, "packet", uart.FROM_DEVICE, b"I am c3:5a:61:12:34:56\n")
    assert b"c3:5a".hex() not in Capture("uart", 25, [packet]).to_text("a test")


@pytest.mark.parametrize(
    ("words", "before", "after", "message"),
    [
        ("doctor --save x", "", "", "Name the device"),
        ("doctor --device uart --device dot", "", "", "one device at a time"),
        ("doctor --device uart --save {path}", "", "", "Name a new file"),
        ("stream --device watch", "", "", "Use --device uart alone"),
        ("stream --device uart --device shoe", "", "", "Use --device uart alone"),
        ("stream --device uart", '"version": 1', '"version": 2', "Upgrade"),
        ("stream --device uart", '"uart"', '"insole"', "needs the driver 'insole'"),
        ("stream --device uart", '"t": 0.05,', '"t": NaN,', "damaged at line 4"),
    ],
)
def test_a_mistake_gets_one_message(words, before, after, message, command, tmp_path):
    path = home_made(tmp_path / "sensor")
    path.write_text(path.read_text().replace(before, after))
    result = command(words.format(path=path), "--replay", path)
    assert (result.status, result.out, result.err.count("error:")) == (1, "", 1)
    assert message in result.err


def test_a_version_1_capture_opens_whole():
    samples, _, status = played("polar", VERSION_1)
    assert (len(samples), status.nominal_hz, status.garbled) == (54, 52, 0)
    assert samples.values[-1] == pytest.approx(
        [11.249, 4.69, 1.685, -0.353, 0.078, -0.213], abs=1e-3
    )


def test_a_real_witmotion_keeps_its_rate_and_its_one_gap(tmp_path):
    lines = shared_path("devices/witmotion_capture.jsonl").read_text().splitlines()[1:]
    sent = [(line["t"] + 0.3, bytes.fromhex(line["hex"])) for line in map(json.loads, lines)]
    traffic = [Traffic(time_s, "packet", witmotion.DATA, data) for time_s, data in sent]
    capture = Capture("witmotion", 100, [Traffic(0.0, "connect", "", b""), *traffic])
    (tmp_path / "real").write_text(capture.to_text("a test"))
    samples, _, status = played("witmotion", tmp_path / "real")
    frames, _, _ = witmotion.split_frames(b"".join(data for _, data in sent))
    rows = witmotion.decode_frames(frames)[:, :6] * SI_PER_G_AND_DEG
    assert (status.dropped, status.garbled) == (0, 0)
    assert len(samples) > len(rows) - 40  # The clock holds back the last 0.4 s at most.
    np.testing.assert_array_equal(samples.values, rows[: len(samples)])
    # The packets came 0 to 240 ms apart.
    *steps_s, gap_s = np.sort(np.diff(samples.time))
    assert (np.median(steps_s), gap_s) == pytest.approx((0.01, 0.12), rel=0.05)
    assert 0.005 < steps_s[0] < steps_s[-1] < 0.025
    assert np.linalg.norm(samples.acc, axis=1).mean() == pytest.approx(9.8, abs=0.2)
