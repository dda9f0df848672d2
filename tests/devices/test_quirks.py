"""What single models and firmwares do differently."""

import asyncio

import numpy as np
import pytest

from benchmarks.soak import dial, timing_errors_s
from edgehar_devices.drivers import polar_packets as pmd
from edgehar_devices.emulators.bangle import BangleEmulator
from edgehar_devices.emulators.metamotion import MetaMotionEmulator
from edgehar_devices.emulators.microbit import MicroBitEmulator
from edgehar_devices.emulators.movesense import MovesenseEmulator
from edgehar_devices.emulators.phyphox import PhyphoxEmulator
from edgehar_devices.emulators.pinetime import PineTimeEmulator
from edgehar_devices.emulators.polar import PolarEmulator
from edgehar_devices.emulators.sensorlogger import SensorLoggerEmulator
from edgehar_devices.emulators.wearos import WearOsEmulator
from edgehar_devices.failures import RefusedError
from tests.devices.rig import Rig, on_fast_clock


def at_rest(time):
    return np.tile([0, 0, 9.8, 0, 0, 0], (len(time), 1))


@pytest.mark.parametrize(
    ("kind", "emulator", "options", "wanted_hz", "nominal_hz"),
    [
        ("polar", PolarEmulator, {"model": "H10"}, 25, 25),
        ("polar", PolarEmulator, {"model": "H10"}, 60, 100),
        ("polar", PolarEmulator, {"model": "Pacer"}, 100, 50),
        ("bangle", BangleEmulator, {}, 50, 50),
        ("metamotion", MetaMotionEmulator, {"chip": "BMI160"}, 100, 100),
        ("movesense", MovesenseEmulator, {"replies": False}, 100, 104),  # Payloads are split.
        ("microbit", MicroBitEmulator, {"periods_ms": (16, 80)}, 25, 62.5),
        ("polar", PolarEmulator, {"model": "Other"}, 25, 50),  # It offers a range in milli-g too.
        ("sensorlogger", SensorLoggerEmulator, {"platform": "watch"}, 25, None),
    ],
)
@on_fast_clock
async def test_each_model_streams_at_the_lowest_rate_that_serves(
    kind, emulator, options, wanted_hz, nominal_hz
):
    rig = Rig()
    rig.add(emulator, **options)
    async with rig.streaming(kind, wanted_hz=wanted_hz):
        await asyncio.sleep(9)
        status = rig.status()
    assert (status.nominal_hz, status.garbled, status.dropped) == (nominal_hz, 0, 0)
    assert status.measured_hz == pytest.approx(nominal_hz or 50, rel=0.04)
    assert np.abs(timing_errors_s(rig.samples())).max() < 0.04


@on_fast_clock
async def test_an_iphone_gets_its_gravity_back():
    rig = Rig()
    rig.add(SensorLoggerEmulator, platform="ios")
    async with rig.streaming("sensorlogger"):
        await asyncio.sleep(3)
    samples = rig.samples()
    np.testing.assert_allclose(-samples.acc, dial(samples.time)[:, :3], atol=0.15)


@on_fast_clock
async def test_polar_frames_that_are_seconds_late_still_count():
    rig = Rig(at_rest)
    rig.add(PolarEmulator)
    async with rig.streaming("polar"):
        await asyncio.sleep(15)
        assert rig.status().state == "streaming"
    assert min(len(chunk) for chunk in rig.chunks["polar"][1:]) > 2.3 * 52
    assert np.diff(rig.samples().time).max() < 0.03
    assert not np.isnan(rig.samples().gyro).any()


@on_fast_clock
async def test_polar_goes_on_when_its_gyroscope_falls_silent():
    rig = Rig()
    polar = rig.add(PolarEmulator)
    async with rig.streaming("polar"):
        await asyncio.sleep(3)
        polar.write("", bytes([pmd.STOP, pmd.GYRO]))
        await asyncio.sleep(12)
    assert np.diff(rig.samples().time).max() < 0.03
    assert rig.samples().time[-1] > 12.5
    assert rig.chunks["polar"][-1].gyro is None


@pytest.mark.parametrize(("model", "event"), [("H10", "drop"), ("Pacer", "end_streams")])
@on_fast_clock
async def test_polar_restarts_a_stream_that_was_left_running_or_was_ended(model, event):
    rig = Rig()
    polar = rig.add(PolarEmulator, model=model)
    async with rig.streaming("polar"):
        await asyncio.sleep(3)
        getattr(polar, event)()
        await asyncio.sleep(6)
    assert rig.samples(since_s=4).time[0] < 4.1


@pytest.mark.parametrize(
    ("kind", "emulator", "trouble", "cure"),
    [
        ("polar", PolarEmulator, {"is_charging": True}, "Take it off the charger"),
        ("movesense", MovesenseEmulator, {"has_free_slot": False}, "Close other apps"),
        ("wearos", WearOsEmulator, {"approves": False}, "the watch declined"),
        ("wearos", WearOsEmulator, {"answers_after_s": 100}, "nobody approved it within 60 s"),
        ("dot:AA:00:00:00:00:00", PineTimeEmulator, {}, "edgehar scan"),
    ],
)
@on_fast_clock
async def test_a_refusal_says_what_to_do(kind, emulator, trouble, cure):
    rig = Rig()
    device = rig.add(emulator)
    vars(device).update(trouble)
    with pytest.raises(RefusedError, match=cure):
        async with rig.streaming(kind):
            pass
    assert device.is_advertising


@on_fast_clock
async def test_a_pinetime_at_rest_is_held_but_one_that_stalls_is_not():
    rig = Rig(at_rest)
    watch = rig.add(PineTimeEmulator)
    async with rig.streaming("pinetime"):
        await asyncio.sleep(20)
        assert rig.status().measured_hz == pytest.approx(10, rel=0.15)
        watch.stall(60)
        await asyncio.sleep(6)
        assert rig.status().state == "silent"
    assert 19 < rig.samples().time[-1] < 20.1
    assert np.diff(rig.samples().time).max() < 0.15


@pytest.mark.parametrize(
    "habits",
    [
        {"includes_gravity": True},
        {"tells_steps": False},
        {"tells_time": False},
        {"tells_time": False, "tells_steps": False},
        {"answers_after_s": 45},
    ],
)
@on_fast_clock
async def test_wearos_holds_whichever_way_its_protocol_is_meant(habits):
    rig = Rig()
    vars(rig.add(WearOsEmulator)).update(habits)
    async with rig.streaming("watch"):
        await asyncio.sleep(20)
    samples = rig.samples(since_s=5)
    assert len(samples) > 14 * 104
    np.testing.assert_allclose(samples.values, dial(samples.time), atol=0.15)


@pytest.mark.parametrize("spec", ["wearos", "watch:0000"])
@on_fast_clock
async def test_wearos_is_found_again_by_its_id_when_its_address_has_changed(spec):
    rig = Rig()
    watch, _ = rig.add(WearOsEmulator), rig.add(WearOsEmulator)
    async with rig.streaming(spec):
        for is_on, seconds in (True, 2), (False, 20), (True, 5):
            watch.switch(is_on)
            await asyncio.sleep(seconds)
        assert (rig.status().state, watch.is_sampling) == ("streaming", True)
    assert watch.address != "AA:00:00:00:00:00"


@pytest.mark.parametrize(("write_s", "rate_hz"), [(0.1, 10), (0.045, 22.2), (0.015, 50)])
@on_fast_clock
async def test_phyphox_streams_at_the_rate_of_its_link_and_that_is_no_fault(
    write_s, rate_hz, caplog
):
    rig = Rig()
    rig.add(PhyphoxEmulator, write_s=write_s)
    async with rig.streaming("phyphox"):
        await asyncio.sleep(15)
        status = rig.status()
    assert (status.nominal_hz, status.dropped, status.garbled) == (None, 0, 0)
    assert status.measured_hz == pytest.approx(rate_hz, rel=0.03)
    assert "losing samples" not in caplog.text
