"""`edgehar serve`, by HTTP and the WebSocket."""

import asyncio
import json
import socket
from urllib.error import HTTPError
from urllib.parse import quote
from urllib.request import Request

import aiohttp
import pytest

from tests.serve.running import ODD, get, odd_config, serving
from tests.views.stage import frame, open_url, until

TOKEN = "a-token-of-some-length"


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    folder = tmp_path_factory.mktemp("serve")
    words = "--config", odd_config(folder), "--speed", 8, "--allow-origin", "http://localhost:8000"
    with serving(folder, *words) as running:
        until(lambda: all(each["activity"] for each in get(f"{running.url}v1/wearers").values()))
        yield running


def status_of(url, data=None, **headers):
    try:
        with open_url(
            Request(url, data, {key.replace("_", "-"): v for key, v in headers.items()})
        ) as reply:
            return reply.status
    except HTTPError as error:
        with error:
            return error.code


def test_each_wearer_has_a_state_and_a_page_whatever_their_name(service):
    assert list(get(f"{service.url}v1/wearers")) == ["ann", ODD]
    state = get(f"{service.url}v1/wearers/{quote(ODD, safe='')}")
    assert state["devices"]["shoe"]["state"] == "streaming"
    assert {"activity", "confidence", "steps", "clock"} <= state.keys()
    page = f"{service.url}wearers/{quote(ODD, safe='')}/"
    assert [device["name"] for device in frame(page)["devices"]] == ["shoe"]
    assert status_of(page) == status_of(page[:-1]) == status_of(f"{page}static/main.js") == 200
    with open_url(service.url) as index:
        assert b"<b>" not in index.read()
    assert status_of(f"{service.url}v1/wearers/cy") == status_of(f"{service.url}wearers/cy/") == 404


def test_health_and_metrics(service):
    assert get(f"{service.url}health") == {"status": "ok"}
    with open_url(f"{service.url}metrics") as reply:
        lines = reply.read().decode().splitlines()
    assert r'edgehar_device_up{device="shoe",wearer="a/+#\"<b>{}"} 1.0' in lines
    assert "# TYPE edgehar_steps_total counter" in lines


def test_the_activity_is_null_while_no_sensor_counts(service):
    def switch(on):
        order = json.dumps({"device": "watch", "on": on}).encode()
        assert (
            status_of(
                f"{service.url}wearers/ann/simulation", order, Content_Type="application/json"
            )
            == 200
        )
        return until(
            lambda: bool((state := get(f"{service.url}v1/wearers/ann"))["activity"]) == on and state
        )

    gone = switch(False)
    assert (gone["activity"], gone["positions"], gone["devices"]["watch"]["state"]) == (
        None,
        {},
        "reconnecting",
    )
    assert switch(True)["steps"] >= gone["steps"]


def test_many_readers_get_the_same_events_beside_one_that_never_reads(service):
    async def read():
        async with aiohttp.ClientSession(connector=aiohttp.TCPConnector(limit=0)) as session:
            url = f"{service.url}v1/events"
            await session.ws_connect(url)
            sockets = [
                await session.ws_connect(f"{url}?wearer=ann&type=prediction") for _ in range(200)
            ]
            awaited = await sockets[-1].receive_json()
            for each in sockets[:-1]:
                while (event := await each.receive_json())["time"] < awaited["time"]:
                    pass
                assert event == awaited
            return awaited

    event = asyncio.run(read())
    assert (event["type"], event["wearer"]) == ("prediction", "ann")


@pytest.mark.parametrize("route", ["v1/wearers", "v1/events", "health", "metrics", "wearers/ann/"])
def test_other_hosts_and_sites_are_refused(route, service):
    assert status_of(service.url + route, Host="elsewhere.example") == 403
    assert status_of(service.url + route, Origin="http://elsewhere.example") == 403
    assert status_of(service.url + route, Origin="http://localhost:8000") != 403


def test_a_token_guards_every_route_and_is_in_no_log(tmp_path):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(str(tmp_path / "notify"))
        systemd.settimeout(60)
        environment = {"EDGEHAR_TOKEN": TOKEN, "NOTIFY_SOCKET": str(tmp_path / "notify")}
        with serving(tmp_path, "--device", "watch", **environment) as running:
            assert [systemd.recv(64) for _ in "ab"] == [b"READY=1", b"WATCHDOG=1"]
            for route in (
                "",
                "v1/wearers",
                "v1/events",
                "health",
                "metrics",
                "wearers/wearer/",
                "frame",
                "v1/wearers/wearer/days",
                "wearers/wearer/days",
            ):
                assert status_of(running.url + route) == 403
            assert status_of(f"{running.url}?token={TOKEN}") == 200
            assert (
                status_of(f"{running.url}v1/wearers/wearer", Authorization=f"Bearer {TOKEN}") == 200
            )
    assert running.process.returncode == 0
    assert TOKEN not in running.log.read_text()


def test_a_caller_who_asks_too_often_is_told_so(monkeypatch):
    from aiohttp import web
    from aiohttp.test_utils import make_mocked_request

    from edgehar.views.web.guard import Guard

    async def ask():
        guard, request = Guard(None), make_mocked_request("GET", "/", {"Host": "localhost"})
        now_s = [asyncio.get_running_loop().time()]
        monkeypatch.setattr(asyncio.get_running_loop(), "time", lambda: now_s[0])
        for _ in range(599):
            await guard.check(request, needs_token=True)
        with pytest.raises(web.HTTPTooManyRequests):
            for _ in range(3):
                await guard.check(request, needs_token=True)
        now_s[0] += 0.1
        await guard.check(request, needs_token=True)

    asyncio.run(ask())


@pytest.mark.parametrize(
    ("options", "cure"),
    [
        ("", "either --device"),
        ("--device toaster", "Unknown device kind"),
        ("--device sensorlogger:abc", "PORT or HOST:PORT"),
        ("--config absent.toml", "Cannot read absent.toml"),
        ("--device watch --port {taken}", "Choose another with --port"),
        ("--device watch --token-file {short}", "too short"),
        ("--device watch --mqtt mqtt://ann:hunter2@127.0.0.1", "EDGEHAR_MQTT_PASSWORD"),
        ("--device watch --mqtt ann:hunter2@127.0.0.1", "mqtt://[USER@]HOST"),
        ("--device watch --mqtt mqtt://127.0.0.1 --mqtt-prefix a/#", "without +, #"),
        ("--device watch --mqtt mqtts://127.0.0.1 --mqtt-ca {short}", "PEM"),
    ],
)
def test_a_mistake_is_told_before_anything_starts(options, cure, command, tmp_path):
    (tmp_path / "short").write_text("hunter2\n")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        filled = options.format(taken=taken.getsockname()[1], short=tmp_path / "short")
        result = command(f"serve --simulate {filled}")
    assert (result.status, cure in result.err, "hunter2" in result.err) == (1, True, False)
