"""`edgehar stream` and `edgehar.stream`, on emulated devices."""

import asyncio
import math

import numpy as np
import pytest

import edgehar
from edgehar_devices.registry import all_drivers


@pytest.mark.parametrize("kind", all_drivers())
def test_a_real_walk_is_walking_through_every_driver(kind, walk, command):
    result = command(f"stream --device {kind}@thigh --speed 100 --json --replay", walk)
    assert result.status == 0
    assert len(result.rows) >= 48
    assert np.mean([row["activity"] == "walking" for row in result.rows]) >= 0.8
    assert all(row["positions"] == {kind: "thigh"} for row in result.rows)
    assert f"{kind}: chose" in result.err
    assert "Hz measured" in result.err


def test_plain_lines_go_to_stdout_and_status_to_stderr(command):
    result = command("stream --device watch@wrist --simulate --speed 100 --duration 8")
    assert result.out.splitlines()[-1].split()[1:3] == ["s", "walking"]
    assert "watch: 52.0 Hz measured, 52 Hz nominal" in result.err


def test_a_simulated_listener_stays_on_loopback(command):
    result = command("stream --device sensorlogger --simulate --speed 100 --duration 1")
    assert "The push URL is http://127.0.0.1:" in result.err
    assert "No prediction was made" in result.err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--device toaster", "Use a role (watch, phone, shoe) or a driver (polar, "),
        ("--device watch@nose --simulate", "Use one of wrist, thigh"),
        ("--device watch --speed 2", "needs simulate or replay"),
        ("--device watch --replay missing.csv", "missing.csv"),
        ("--device phyphox:AA:BB --simulate", "takes no address"),
        ("--device phyphox --device phyphox --simulate --speed 100", "Use --device sensorlogger"),
    ],
)
def test_a_mistake_gets_one_message(options, message, command):
    result = command(f"stream {options}")
    assert (result.status, result.out, result.err.count("error:")) == (1, "", 1)
    assert message in result.err


def test_a_replayed_device_plays_the_sensor_at_its_position(tmp_path, command):
    path = tmp_path / "two.csv"
    rows = [f"{n / 50},{at},0,0,9.8" for at in ("left_wrist", "chest") for n in range(300)]
    path.write_text("\n".join(["time,position,ax,ay,az", *rows]))
    result = command("stream --device watch --device dot@chest --speed 100 --json --replay", path)
    assert result.rows[-1]["positions"] == {"watch": None, "dot": "chest"}
    assert result.rows[-1]["activity"] == "still"
    assert "It has left_wrist, chest" in command("stream --device shoe --replay", path).err


def test_a_driver_from_another_package_streams_beside_a_broken_one(tmp_path, monkeypatch, command):
    (tmp_path / "insole_driver.py").write_text(
        "from edgehar_devices.drivers.uart import Uart\nclass Insole(Uart): pass\n"
    )
    info = tmp_path / "insole-1.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Name: insole\nVersion: 1\n")
    (info / "entry_points.txt").write_text(
        "[edgehar.drivers]\nbroken = insole_driver:Missing\ninsole = insole_driver:Insole\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    result = command("stream --device insole@foot --simulate --speed 100 --duration 6 --json")
    assert result.rows[-1]["positions"] == {"insole": "foot"}
    assert result.err.count("'broken' does not load") == 1


def test_the_blocking_and_the_asyncio_form_give_the_same_predictions():
    def new_stream():
        return edgehar.stream("watch", "shoe", simulate=True, speed=math.inf, duration=8)

    async def gather():
        async with new_stream() as live:
            return [p async for p in live]

    with new_stream() as live:
        predictions = list(live)
    assert predictions == asyncio.run(gather())
    assert np.diff([p.time for p in predictions]) == pytest.approx(0.5)
    assert predictions[0].time <= 5
    assert {device.state for device in live.devices} == {"stopped"}


def test_leaving_early_or_being_cancelled_stops_the_devices():
    def new_stream():
        return edgehar.stream("watch", simulate=True, speed=100)

    async def follow(live):
        async with live:
            async for _ in live:
                asyncio.current_task().cancel()

    left, cancelled = new_stream(), new_stream()
    with left:
        next(left)
    with pytest.raises(asyncio.CancelledError):
        asyncio.run(follow(cancelled))
    assert [live.devices[0].state for live in (left, cancelled)] == ["stopped", "stopped"]


def test_when_every_sensor_is_gone_it_says_why_and_resumes(caplog):
    def switch_off_once(_, samples):
        if samples.time[-1] > 6 and not switched:
            switched.append(True)
            for device in "watch", "shoe":
                live.switch_device(device, on=False)
            asyncio.get_running_loop().call_later(10, live.switch_device, "shoe", True)

    switched = []
    live = edgehar.stream("watch", "shoe", simulate=True, speed=math.inf, duration=25)
    live.on_samples(switch_off_once)
    with live:
        predictions = list(live)
    assert "Every sensor is gone (watch: the link dropped; shoe: the link dropped)" in caplog.text
    assert not [p for p in predictions if 7 < p.time < 16]
    assert predictions[-1].time > 24
    assert list(predictions[-1].positions) == ["shoe"]


def test_an_error_on_the_streams_thread_reaches_the_reader():
    with edgehar.stream("watch", simulate=True, speed=100, duration=1000) as live:
        live.on_samples(lambda *_: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            list(live)


def test_misuse_is_explained():
    live = edgehar.stream("watch", simulate=True, speed=100)
    with pytest.raises(edgehar.EdgeharError, match="Open the stream first"):
        next(live)
    with live, pytest.raises(edgehar.EdgeharError, match="Use one of walking, standing"):
        live.set_activity("flying")
    with pytest.raises(edgehar.EdgeharError, match="runs once"), live:
        pass
    with pytest.raises(edgehar.EdgeharError, match="BlueZ"), edgehar.stream("watch"):
        pass
