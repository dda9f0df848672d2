"""Choosing devices, and staying connected to them."""

import asyncio
import logging
import selectors
from dataclasses import replace
from typing import ClassVar

import numpy as np
import pytest

from edgehar_devices.emulators.bangle import BangleEmulator
from edgehar_devices.emulators.dot import DotEmulator
from edgehar_devices.emulators.movesense import MovesenseEmulator
from edgehar_devices.emulators.phyphox import PhyphoxEmulator
from edgehar_devices.emulators.pinetime import PineTimeEmulator
from edgehar_devices.emulators.polar import PolarEmulator
from edgehar_devices.emulators.uart import UartEmulator
from edgehar_devices.emulators.witmotion import WitMotionEmulator
from edgehar_devices.errors import InputError
from edgehar_devices.failures import DeviceError
from edgehar_devices.links.inbox import MOST_PACKETS, Inbox
from edgehar_devices.links.radio import Advert
from edgehar_devices.registry import drivers_for
from edgehar_devices.simulation.emulated_bleak import EmulatedScanner
from edgehar_devices.spec import Spec, parse_specs
from edgehar_devices.status import Losses
from tests.devices.rig import Rig, on_fast_clock


class Puck(UartEmulator):
    """It has the Nordic UART service, as every Espruino has, and only a prompt to offer."""

    advert = property(lambda self: replace(super().advert, name="Puck.js 1a2b", rssi_dbm=-90))

    def _start_sampling(self, *_, **__):
        pass


class PolarH9(PolarEmulator):
    gatt: ClassVar = {"0000180d-0000-1000-8000-00805f9b34fb": {}}
    advert = property(lambda self: Advert(self.address, "Polar H9 1A2B3C4D", rssi_dbm=-30))


def test_specs_are_read_and_named():
    assert parse_specs(["Shoe@Left Shoe", "shoe:AA:BB:01", "sensorlogger:0@pocket"]) == [
        Spec("shoe", "shoe", None, "left_foot"),
        Spec("shoe-2", "shoe", "AA:BB:01", None),
        Spec("sensorlogger", "sensorlogger", "0", "thigh"),
    ]


@pytest.mark.parametrize(
    "texts", [[], [""], ["@wrist"], ["watch@"], ["watch:"], [["watch"]], ["dot:A", "shoe:a"]]
)
def test_bad_specs_are_refused(texts):
    with pytest.raises(InputError):
        parse_specs(texts)


def test_each_role_has_its_drivers_in_order():
    assert list(drivers_for("watch")) == ["polar", "bangle", "pinetime", "wearos"]
    assert list(drivers_for("phone")) == ["browser", "phyphox", "sensorlogger"]
    assert list(drivers_for("shoe")) == [
        "uart",
        "witmotion",
        "dot",
        "metamotion",
        "movesense",
        "microbit",
    ]


@on_fast_clock
async def test_one_scan_gives_each_role_the_best_device_left(caplog, monkeypatch):
    class NearPolar(PolarEmulator):
        advert = property(lambda self: replace(super().advert, rssi_dbm=-40))

    scans, start = [], EmulatedScanner.start
    monkeypatch.setattr(EmulatedScanner, "start", lambda self: scans.append(1) or start(self))
    caplog.set_level(logging.INFO, "edgehar")
    rig = Rig()
    for emulator in PineTimeEmulator, BangleEmulator, PolarEmulator, NearPolar, DotEmulator:
        rig.add(emulator)
    async with rig.streaming("watch", "watch", "shoe", "polar:aa:00:00:00:00:02"):
        chosen = [(status.name, status.driver) for status in rig.hub.statuses()]
    assert chosen == [
        ("watch", "polar"),
        ("watch-2", "bangle"),
        ("shoe", "dot"),
        ("polar", "polar"),
    ]
    assert "watch: chose Polar Sense 00000003, as polar:AA:00:00:00:00:03" in caplog.text
    assert len(scans) == 1


@pytest.mark.parametrize("wait", [False, True])
@on_fast_clock
async def test_a_role_moves_on_from_devices_that_refuse_or_give_nothing(wait, caplog):
    caplog.set_level(logging.INFO, "edgehar")
    rig = Rig()
    useless = [rig.add(each) for each in (Puck, Puck, PolarH9)]
    rig.add(WitMotionEmulator), rig.add(PineTimeEmulator)
    async with rig.streaming("shoe", "watch", wait=wait):
        await asyncio.sleep(16 if wait else 1)
        chosen = [(status.driver, status.state) for status in rig.hub.statuses()]
        assert chosen == [("witmotion", "streaming"), ("pinetime", "streaming")]
        assert all(each.is_advertising for each in useless)
    assert "shoe: passing over Puck.js 1a2b" in caplog.text


@pytest.mark.parametrize(("role", "useless"), [("shoe", Puck), ("watch", PolarH9)])
@on_fast_clock
async def test_a_useless_device_does_not_keep_out_one_that_comes_later(role, useless):
    rig = Rig()
    rig.add(useless)
    late = rig.add(DotEmulator if role == "shoe" else BangleEmulator)
    late.switch(on=False)
    async with rig.streaming(role, wait=role == "watch"):
        await asyncio.sleep(100)
        late.switch(on=True)
        await asyncio.sleep(16)
        assert (rig.status().product, rig.status().state) == (late.advert.name, "streaming")


@on_fast_clock
async def test_when_no_match_works_each_ones_reason_is_given():
    rig = Rig()
    rig.add(PolarH9)
    rig.add(PolarEmulator).is_charging = True
    with pytest.raises(DeviceError, match=r"(?s)Polar H9.*no characteristic.*Sense.*charger"):
        async with rig.streaming("watch"):
            pass


@on_fast_clock
async def test_a_device_that_has_streamed_is_never_traded_for_another():
    rig = Rig()
    shoe = rig.add(UartEmulator)
    rig.add(DotEmulator)
    async with rig.streaming("shoe"):
        shoe.stall(60)
        await asyncio.sleep(80)
        assert (rig.status().driver, rig.status().state) == ("uart", "streaming")


@on_fast_clock
async def test_a_device_that_was_forgotten_while_others_connected_is_looked_for_again():
    rig = Rig()
    for emulator in PolarEmulator, UartEmulator, DotEmulator:
        rig.add(emulator).connecting_s = 18
    async with rig.streaming("polar", "uart", "dot"):
        await asyncio.sleep(3)
        assert {status.state for status in rig.hub.statuses()} == {"streaming"}


@on_fast_clock
async def test_a_device_that_is_not_found_gets_advice():
    rig = Rig()
    rig.add(DotEmulator)
    with pytest.raises(
        DeviceError, match=r"(?s)watch was not found.*edgehar scan.*off the charger"
    ):
        async with rig.streaming("shoe", "watch"):
            pass


@on_fast_clock
async def test_a_device_that_started_is_stopped_when_the_next_one_refuses():
    rig = Rig()
    strap = rig.add(PolarEmulator, model="H10")
    rig.add(MovesenseEmulator).has_free_slot = False
    with pytest.raises(DeviceError, match="movesense"):
        async with rig.streaming("polar", "movesense"):
            pass
    assert strap.has_sampled.is_set()
    assert not strap._frames


@on_fast_clock
async def test_devices_reconnect_one_at_a_time_and_none_waits_for_one_that_is_gone():
    rig = Rig()
    gone, *others = (rig.add(each) for each in (UartEmulator, DotEmulator, MovesenseEmulator))
    async with rig.streaming("uart", "dot", "movesense"):
        await asyncio.sleep(2)
        gone.switch(on=False)
        await asyncio.sleep(10)
        for other in others:
            other.drop()
        await asyncio.sleep(40)
        assert (rig.status().state, rig.status().measured_hz) == ("reconnecting", None)
        assert "out of range" in rig.status().detail
        gone.switch(on=True)
        await asyncio.sleep(3)
    assert np.diff(rig.samples("dot").time).max() < 1
    assert np.diff(rig.samples("movesense").time).max() < 1
    assert rig.samples("uart", since_s=10).time[0] < 53


@on_fast_clock
async def test_retries_back_off():
    rig = Rig()
    polar = rig.add(PolarEmulator)
    tries, connect = [], polar.connect
    async with rig.streaming("polar"):
        await asyncio.sleep(3)
        polar.connect = lambda *args: tries.append(polar._loop.time()) or connect(*args)
        polar.is_charging = True
        polar.drop()
        await asyncio.sleep(70)
        assert "charger" in rig.status().detail
    np.testing.assert_allclose(np.diff(tries), [1, 2, 4, 8, 15, 15, 15], atol=0.3)


@on_fast_clock
async def test_a_silent_link_is_reported_and_then_made_anew(caplog):
    rig = Rig()
    shoe = rig.add(UartEmulator)
    async with rig.streaming("shoe"):
        await asyncio.sleep(2)
        shoe._stop_sampling()
        await asyncio.sleep(5)
        assert rig.status().state == "silent"
        assert "Every sensor is gone (shoe: it sends no samples)" in caplog.text
        await asyncio.sleep(10)
        assert rig.status().state == "streaming"


@on_fast_clock
async def test_a_fraction_of_the_nominal_rate_gets_a_warning(caplog):
    rig = Rig()
    sensor = rig.add(DotEmulator)
    async with rig.streaming("dot"):
        for _ in range(12):
            sensor.stall(0.5)
            await asyncio.sleep(1)
        assert rig.status().measured_hz == pytest.approx(15, abs=2.5)
    assert caplog.text.count("Hz measured, 30 Hz nominal") == 1


@on_fast_clock
async def test_an_idle_stream_sleeps(monkeypatch):
    rig, waits, select = Rig(), [], selectors.DefaultSelector.select
    phone = rig.add(PhyphoxEmulator)
    async with rig.streaming("phyphox"):
        await asyncio.sleep(2)
        phone._stop_sampling()
        await asyncio.sleep(60)
        assert rig.status().state == "silent"
        monkeypatch.setattr(
            selectors.DefaultSelector, "select", lambda *args: waits.append(1) or select(*args)
        )
        await asyncio.sleep(1000)
        assert 0 < len(waits) < 10


@on_fast_clock
async def test_a_full_inbox_drops_its_oldest_and_counts_them():
    losses = Losses()
    inbox = Inbox(losses)
    for number in range(MOST_PACKETS + 7):
        inbox.put("", str(number).encode())
    packets = await inbox.take_all(None)
    assert (len(packets), packets[0].data, losses.dropped) == (MOST_PACKETS, b"7", 7)
