"""The live page's routes and guards, on loopback."""

import json
import socket
from contextlib import closing
from http.client import HTTPConnection
from types import SimpleNamespace
from urllib.parse import urlsplit

import pytest

import edgehar
from edgehar.cli.main import main
from edgehar.serve.state import State
from edgehar.views.board import Board
from edgehar_devices.status import DeviceStatus
from tests.views.stage import PATIENCE_S, SHOE, WATCH, frame, streaming, until

JSON = {"Content-Type": "application/json"}
BRIEFLY = ["stream", "--device", "watch", "--simulate", "--speed", "1000", "--duration", "5"]


@pytest.fixture(scope="module")
def url():
    with streaming(SHOE, speed=1) as stream:
        yield stream.url


def ask(url, path, body=None, **headers):
    with closing(HTTPConnection(urlsplit(url).netloc, timeout=PATIENCE_S)) as connection:
        connection.request("GET" if body is None else "POST", path, body, headers)
        with connection.getresponse() as response:
            return response


def order(url, **fields):
    assert ask(url, "/simulation", json.dumps(fields), **JSON).status == 200


def test_it_listens_on_loopback_and_every_answer_has_the_policy(url):
    assert urlsplit(url).hostname == "127.0.0.1"
    for path, status in ("/", 200), ("/static/main.js", 200), ("/static/..%2fserver.py", 404):
        response = ask(url, path)
        assert response.status == status
        assert "default-src 'none'" in response.headers["Content-Security-Policy"]


@pytest.mark.parametrize(
    ("header", "value", "status"),
    [
        ("Host", "localhost:9000", 200),
        ("Host", "[::1]:9000", 200),
        ("Host", "other.example", 403),
        ("Host", "localhost.other.example", 403),
        ("Host", "other.example@localhost", 403),
        ("Host", "192.0.2.1", 403),
        ("Host", "", 403),
        ("Origin", "http://other.example", 403),
        ("Origin", "http://127.0.0.1:1", 403),
        ("Origin", "null", 403),
    ],
)
def test_host_and_origin_are_checked_on_every_route(url, header, value, status):
    for path, body in ("/", None), ("/frame", None), ("/simulation", '{"activity": null}'):
        assert ask(url, path, body, **JSON, **{header: value}).status == status


@pytest.mark.parametrize(
    ("body", "headers", "status"),
    [
        ('{"activity": "running"}', {"Content-Type": "text/plain"}, 415),
        ('{"activity": "flying"}', JSON, 400),
        ('{"activity": []}', JSON, 400),
        ('{"device": "hat", "on": false}', JSON, 400),
        ('{"device": "shoe", "on": "no"}', JSON, 400),
        (b"\xff{", JSON, 400),
        pytest.param("[" * 4000, JSON, 400, id="deep"),
        pytest.param(" " * 5000, JSON, 413, id="long"),
    ],
)
def test_a_bad_order_changes_nothing(url, body, headers, status):
    assert ask(url, "/simulation", body, **headers).status == status
    controls = frame(url)["controls"]
    assert (controls["activity"], controls["switches"]) == (None, {"shoe": True})


def test_a_chosen_interface_needs_the_token():
    with streaming(SHOE, host="127.0.0.1", speed=1) as stream:
        token = urlsplit(stream.url).query
        assert len(token) > len("token=") + 20
        for path, body in ("/", None), ("/frame", None), ("/simulation", '{"activity": null}'):
            for query, status in ("", 403), ("token=%C3%A9", 403), (token[:-1], 403), (token, 200):
                assert ask(stream.url, f"{path}?{query}", body, **JSON).status == status
        assert ask(stream.url, f"/?{token}", Host="192.0.2.1:8470").status == 200
        assert ask(stream.url, f"/?{token}", Host="other.example").status == 403


def test_frames_follow_the_mask_and_say_when_every_sensor_is_gone():
    def when(check):
        return until(lambda: check(latest := frame(stream.url)) and latest)

    def masked(shown):
        return [device["name"] for device in shown["devices"] if not device["slot"]]

    with streaming(WATCH, SHOE, speed=10) as stream:
        order(stream.url, activity="walking")
        when(lambda shown: masked(shown) == [])
        order(stream.url, device="watch", on=False)
        shown = when(lambda shown: shown["activity"] and len(shown["prediction"]["positions"]) == 1)
        assert (masked(shown), shown["prediction"]["positions"]) == (
            ["watch"],
            {"shoe": "left_foot"},
        )
        assert shown["prediction"]["mask"][shown["devices"][1]["slot"]]
        assert shown["devices"][0]["position"] == "wrist"
        order(stream.url, device="shoe", on=False)
        gone = when(lambda shown: "Every sensor is gone" in shown["notice"])
        later = when(lambda shown: shown["time"] > gone["time"] + 20)
        assert (later["prediction"], later["steps"] >= gone["steps"] > 0) == (None, True)
        count = len(stream.predictions)
        order(stream.url, device="watch", on=True)
        when(lambda shown: masked(shown) == ["shoe"])
    assert stream.predictions[count].time > later["time"]


def test_a_waiting_phones_secret_url_is_not_shown(monkeypatch):
    detail = "The push URL is http://127.0.0.1:1/secret"
    status = DeviceStatus("phone", "sensorlogger", "", None, "waiting", detail, None, None, 0, 0)
    live = edgehar.stream("phone")
    monkeypatch.setattr(edgehar.Wearer, "devices", [status])
    snapshot = Board(live).snapshot()
    assert (snapshot.notice, snapshot.devices[0].state) == ("Waiting for the sensors", "waiting")
    assert "secret" not in repr(snapshot) + repr(State(live, SimpleNamespace(today=dict)).to_dict())


def test_a_taken_port_costs_no_prediction(capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert main([*BRIEFLY, "--web-port", str(port)]) == 0
    out, err = capsys.readouterr()
    assert f"warning: Port {port} is taken" in err
    assert "The live page is at http://127.0.0.1:" in err
    assert f":{port}/" not in err
    assert len(out.splitlines()) == 3


def test_an_address_that_cannot_be_served_stops_before_the_devices_start(capsys):
    assert main([*BRIEFLY, "--web-host", "127.0.0.1\0"]) == 1
    err = capsys.readouterr().err
    assert "Give --web-host an address of this computer" in err
    assert "watch" not in err
