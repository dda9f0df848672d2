"""The commands on bleak's real BlueZ back end, against a private D-Bus daemon."""

import asyncio
import functools
import json
import os
import signal
import subprocess
import sys
from contextlib import AsyncExitStack, asynccontextmanager
from dataclasses import replace
from datetime import datetime, timedelta

import pytest

from edgehar_devices.capture import read_capture
from edgehar_devices.emulators.dot import DotEmulator
from edgehar_devices.emulators.phyphox import PhyphoxEmulator
from edgehar_devices.emulators.polar import PolarEmulator
from edgehar_devices.emulators.uart import UartEmulator
from edgehar_devices.hub import Hub
from edgehar_devices.links import diagnosis
from edgehar_devices.links.diagnosis import check_advertising
from edgehar_devices.links.radio import Radio
from edgehar_devices.simulation.wearer import SimulatedWearer
from edgehar_devices.spec import parse_specs
from tests.devices.rig import heed_signals

pytest.importorskip("dbus_fast", reason="BlueZ is Linux's")
from tests.devices.bluez import private_bus, serving_bluez

PATIENCE_S = 120
NAME = '=cmd|"\x1b[2J\nerror: forged'
DENY = '<deny send_destination="org.bluez"/>'


def in_real_time(test):
    @functools.wraps(test)
    def run(*args, **kwargs):
        asyncio.run(asyncio.wait_for(test(*args, **kwargs), PATIENCE_S))

    return run


def walking(emulator_class, position="wrist", number=1, **options):
    wearer = SimulatedWearer()
    wearer.choose("walking", 0)
    return emulator_class(wearer.motion(position, "any"), f"C0:00:00:00:00:{number:02}", **options)


class OddlyNamed(UartEmulator):
    advert = property(lambda self: replace(super().advert, name=NAME))


class Stranger(DotEmulator):
    advert = property(lambda self: replace(super().advert, name="Kettle", companies=()))


@asynccontextmanager
async def edgehar(bus, *words, stdout=subprocess.PIPE):
    process = await asyncio.create_subprocess_exec(
        *(sys.executable, "-m", "edgehar", *map(str, words)),
        env=os.environ | {"DBUS_SYSTEM_BUS_ADDRESS": bus},
        stdout=stdout,
        stderr=subprocess.PIPE,
        preexec_fn=heed_signals,
    )
    try:
        yield process
    finally:
        if process.returncode is None:
            process.kill()
        await process.wait()


async def finish(process):
    out, err = ((text or b"").decode() for text in await process.communicate())
    assert "Traceback" not in err, err
    return process.returncode, out, err


async def run(bus, *words):
    async with edgehar(bus, *words) as process:
        return await finish(process)


async def until_it_says(process, text):
    said = ""
    while text not in said:
        line = (await process.stderr.readline()).decode()
        assert line, said
        said += line
    return said


async def predictions(process):
    async for line in process.stdout:
        yield json.loads(line)


@in_real_time
async def test_scan_connect_notify_drop_and_reconnect():
    watch, shoe = walking(PolarEmulator), walking(UartEmulator, "foot", 2)
    words = "stream", "--device", "watch@wrist", "--device", "shoe@foot", "--json"
    async with (
        private_bus() as bus,
        serving_bluez(bus, [watch, shoe]) as bluez,
        edgehar(bus, *words) as process,
    ):

        async def until_both_count(after_s):
            async for p in predictions(process):
                age = datetime.now().astimezone() - datetime.fromisoformat(p["clock"])
                assert timedelta(0) < age < timedelta(minutes=5)
                if p["time"] > after_s and len(p["positions"]) == 2:
                    return p
            pytest.fail("The stream ended.")

        before = await until_both_count(0)
        assert bluez.adapter.scans == 1
        watch.switch(on=False)
        shoe.switch(on=False)
        said = await until_it_says(process, "out of range")
        assert "watch: chose Polar Sense 00000001, as polar:C0:00:00:00:00:01" in said
        assert "Every sensor is gone" in said
        watch.switch(on=True)
        shoe.switch(on=True)
        await until_it_says(process, "streaming")
        after = await until_both_count(before["time"] + 4)
    assert (before["activity"], after["activity"]) == ("walking", "walking")


@in_real_time
async def test_aborted_connections_and_a_forgotten_device_still_start():
    watch, shoe = walking(PolarEmulator), walking(UartEmulator, "foot", 2)
    watch.aborts = shoe.aborts = 1
    async with private_bus() as bus, serving_bluez(bus, [watch, shoe]) as bluez:
        connect = watch.connect
        watch.connect = lambda *args: bluez.devices[1].forget() or connect(*args)
        async with edgehar(bus, "stream", "--device", "watch", "--device", "shoe") as process:
            await until_it_says(process, "shoe: streaming")
            assert [device.left_sampling for device in bluez.devices] == [[], []]


@pytest.mark.parametrize(
    ("command", "way_out", "status"),
    [
        ("stream", signal.SIGINT, 130),
        ("stream", signal.SIGTERM, 143),
        ("stream", "closed pipe", 0),
        ("record", signal.SIGINT, 0),
        ("record", signal.SIGHUP, 129),
    ],
)
@in_real_time
async def test_every_way_out_is_quiet_and_stops_the_device(command, way_out, status, tmp_path):
    strap = walking(PolarEmulator, model="H10")
    words = [command, "--device", "polar:C0:00:00:00:00:01"]
    out = tmp_path / "out.csv"
    words += ["--out", out] * (command == "record")
    reading, writing = os.pipe()
    with os.fdopen(reading) as reader, os.fdopen(writing, "w") as writer:
        async with (
            private_bus() as bus,
            serving_bluez(bus, [strap]) as bluez,
            edgehar(bus, *words, stdout=writer) as process,
        ):
            await until_it_says(process, "polar: streaming")
            # Ctrl-C before the first row would record nothing, and end with 130.
            while command == "record" and not out.stat().st_size:  # noqa: ASYNC110 (a file)
                await asyncio.sleep(0.01)
            if way_out == "closed pipe":
                reader.close()
            else:
                process.send_signal(way_out)
            returned, _, err = await finish(process)
    assert (returned, bluez.devices[0].left_sampling) == (status, [False])
    assert "error" not in err.lower()


@in_real_time
async def test_two_wearers_share_one_scan_on_the_adapter_that_they_name(tmp_path):
    watches = [walking(PolarEmulator, number=number) for number in (1, 2)]
    config = tmp_path / "people.toml"
    tables = (
        f'[wearers.p{n}]\ndevices = ["polar:{w.address}%hci1"]\n' for n, w in enumerate(watches)
    )
    config.write_text("".join(tables) + '[wearers.far]\ndevices = ["polar:AA%hci7"]\n')
    async with (
        private_bus() as bus,
        serving_bluez(bus, watches) as bluez,
        edgehar(bus, "serve", "--config", config, "--port", "0") as process,
    ):
        waiting = {"p0: polar: streaming", "p1: polar: streaming", "warning: far: polar:"}
        while waiting:
            line = (await process.stderr.readline()).decode()
            assert line, waiting
            waiting = {text for text in waiting if not line.startswith(text)}
        assert bluez.adapter.scans == 1


@in_real_time
async def test_a_phone_downloads_the_experiment_and_is_recognised():
    phone = walking(PhyphoxEmulator, "thigh")
    async with (
        private_bus() as bus,
        serving_bluez(bus) as bluez,
        edgehar(bus, "stream", "--device", "phyphox@thigh", "--json") as process,
    ):
        await until_it_says(process, "press play")
        visit = asyncio.create_task(phone.visit(None, await bluez.served_gatt()))
        first = await anext(predictions(process))
        visit.cancel()
        assert bluez.advertising.values["is_advertising"]
        process.send_signal(signal.SIGINT)
        await finish(process)
    assert (first["activity"], first["positions"]) == ("walking", {"phyphox": "thigh"})
    assert not bluez.advertising.values["is_advertising"]


@asynccontextmanager
async def phone_role(bus, monkeypatch):
    monkeypatch.setattr(Radio, "loopback_only", True)
    monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", bus)
    hub = Hub(parse_specs(["phone"]), 25, lambda *_: None)
    try:
        await hub.open(Radio())
        yield hub
    finally:
        await hub.close()


@in_real_time
async def test_phyphox_is_served_again_after_bluez_restarts_or_the_adapter_returns(monkeypatch):
    async with private_bus() as bus, AsyncExitStack() as stack:
        async with serving_bluez(bus):
            hub = await stack.enter_async_context(phone_role(bus, monkeypatch))
        async with serving_bluez(bus) as restarted:
            await restarted.served_gatt()
            restarted.replug()
            streaming = asyncio.Queue()
            hub.on_status = streaming.put_nowait
            served = await restarted.served_gatt()
            visit = asyncio.create_task(walking(PhyphoxEmulator).visit(None, served))
            status = await streaming.get()
            visit.cancel()
    assert (status.driver, status.state) == ("phyphox", "streaming")


@pytest.mark.parametrize("trouble", ["cannot advertise", "6.18.34+rpt-rpi-2712 refuses every"])
@in_real_time
async def test_without_adverts_doctor_says_why_and_a_phone_has_wifi(trouble, monkeypatch):
    monkeypatch.setattr("platform.release", lambda: "6.18.34+rpt-rpi-2712")
    async with (
        private_bus() as bus,
        serving_bluez(bus, can_advertise="refuses" in trouble) as bluez,
    ):
        bluez.advertising.values["refuses"] = True
        async with phone_role(bus, monkeypatch) as hub:
            (status,) = hub.statuses()
        (finding,) = [each for each in await check_advertising() if each.subject == "phyphox"]
    assert (status.driver, status.state) == ("browser", "waiting")
    assert "The push URL" in status.detail
    assert (finding.verdict, trouble in finding.text) == ("note", True)


@pytest.mark.parametrize(
    ("line", "verdict"),
    [("#ReverseServiceDiscovery = false", "note"), ("ReverseServiceDiscovery=false", "ok")],
)
@in_real_time
async def test_doctor_tells_whether_iphones_will_be_asked_to_pair(
    line, verdict, monkeypatch, tmp_path
):
    (tmp_path / "main.conf").write_text(f"[General]\n{line}\n")
    monkeypatch.setattr(diagnosis, "_BLUEZ_SETTINGS", tmp_path / "main.conf")
    async with private_bus() as bus, serving_bluez(bus) as bluez:
        monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", bus)
        assert [each.verdict for each in await check_advertising()] == ["ok", verdict]
    assert bluez.advertising.values == {"is_advertising": False}


@in_real_time
async def test_scan_gives_specs_and_an_advertised_name_stays_text(tmp_path):
    devices = [walking(OddlyNamed), walking(Stranger, number=2)]
    spec, out = "uart:C0:00:00:00:00:01", tmp_path / "out.csv"
    async with private_bus() as bus, serving_bluez(bus, devices):
        _, table, hint = await run(bus, "scan", "--duration", 1)
        _, lines, _ = await run(bus, "scan", "--duration", 1, "--all", "--json")
        status, _, log = await run(bus, "record", "--device", spec, "--duration", 1, "--out", out)
    _, row = table.splitlines()
    assert row.split()[:2] == [spec, "shoe"]
    assert f"edgehar stream --device {spec}" in hint
    found = [json.loads(line) for line in lines.splitlines()]
    assert {(row["spec"], row["name"]) for row in found} == {(spec, NAME), (None, "Kettle")}
    for shown in row, log:
        assert r"\x1b[2J\nerror: forged" in shown
    assert status == 0
    assert "cmd" not in out.read_text()


@in_real_time
async def test_a_device_on_its_charger_is_told_so():
    watch = walking(PolarEmulator)
    watch.is_charging = True
    async with private_bus() as bus, serving_bluez(bus, [watch]):
        status, out, err = await run(bus, "stream", "--device", "watch")
    assert (status, out) == (1, "")
    assert err.splitlines()[-1].endswith("it is charging. Take it off the charger.")


@pytest.mark.parametrize(
    ("trouble", "subject", "cure"),
    [
        ("no bus", "BlueZ", "apt install bluez"),
        ("no BlueZ", "BlueZ", "apt install bluez"),
        ("denied", "permissions", "usermod -aG bluetooth"),
        ("no adapter", "adapter", "Plug in"),
        ("off", "adapter", "bluetoothctl power on"),
    ],
)
@in_real_time
async def test_doctor_and_stream_name_the_cure(trouble, subject, cure, tmp_path):
    async with AsyncExitStack() as stack:
        bus = f"unix:path={tmp_path}/none"
        if trouble != "no bus":
            bus = await stack.enter_async_context(private_bus(DENY * (trouble == "denied")))
        if trouble not in ("no bus", "no BlueZ"):
            adapter = {"denied": "on", "off": "off"}.get(trouble)
            await stack.enter_async_context(serving_bluez(bus, adapter=adapter))
        doctor_status, lines, _ = await run(bus, "doctor", "--json")
        stream_status, out, err = await run(bus, "stream", "--device", "watch")
    (failed,) = (f for f in map(json.loads, lines.splitlines()) if f["verdict"] == "fail")
    assert (doctor_status, failed["subject"]) == (1, subject)
    assert cure in failed["text"]
    assert (stream_status, out) == (1, "")
    assert err.count("error:") == 1
    assert cure in err


@in_real_time
async def test_doctor_keeps_what_came_before_ctrl_c_and_stops_the_device(tmp_path):
    strap, saved = walking(PolarEmulator, model="H10"), tmp_path / "saved"
    async with (
        private_bus() as bus,
        serving_bluez(bus, [strap]) as bluez,
        edgehar(bus, "doctor", "--device", "watch", "--duration", 600, "--save", saved) as process,
    ):
        await until_it_says(process, "Lay it still")
        process.send_signal(signal.SIGINT)
        _, out, _ = await finish(process)
    assert "samples" in out
    assert bluez.devices[0].left_sampling == [False]
    assert {each.event for each in read_capture(saved).traffic} >= {"write", "read", "packet"}


@in_real_time
async def test_doctor_passes_a_sound_host():
    async with private_bus() as bus, serving_bluez(bus, [walking(DotEmulator)]):
        status, out, _ = await run(bus, "doctor")
    assert status == 0, out
    for subject in "onnx back end", "BlueZ", "permissions", "adapter", "scan":
        assert f"ok    {subject}" in out
