"""The phones' endpoints, on loopback, as a phone meets them."""

import asyncio
import json
import logging
import re
import socket
import sys
from contextlib import asynccontextmanager

import aiohttp
import numpy as np
import pytest

from edgehar_devices.errors import EdgeharError
from edgehar_devices.hub import Hub
from edgehar_devices.links.credentials import renew
from edgehar_devices.links.push_server import MOST_AT_ONCE, MOST_BYTES
from edgehar_devices.links.radio import Radio
from edgehar_devices.samples import joined
from edgehar_devices.spec import parse_specs
from tests.devices.decoders import push_body

UP = [0, 0, 9.8]


@asynccontextmanager
async def endpoint(address="127.0.0.1:0", kind="sensorlogger"):
    chunks = []
    hub = Hub(parse_specs([f"{kind}:{address}"]), 25, lambda _, new: chunks.append(new))
    try:
        await hub.open(Radio())
        url = re.search(r"https?://127\.0\.0\.1:\d+/\S+", hub.statuses()[0].detail)[0]
        running = asyncio.create_task(hub.run())
        async with aiohttp.ClientSession() as phone:

            async def post(body, to=url):
                async with phone.post(to, data=body, ssl=False) as response:
                    return response.status, await response.text()

            yield url, post, hub, chunks
        running.cancel()
    finally:
        await hub.close()


def test_the_url_and_its_qr_code_are_shown_and_the_token_stays_until_it_is_renewed(caplog):
    async def run():
        async with endpoint() as (url, *_):
            return url

    caplog.set_level(logging.WARNING, "edgehar")
    first, second = asyncio.run(run()), asyncio.run(run())
    assert first in caplog.text
    assert "█" in caplog.text
    renew()
    tokens = [url.rpartition("/")[2] for url in (first, second, asyncio.run(run()))]
    assert tokens[0] == tokens[1] != tokens[2]


def test_requests_without_the_token_or_past_the_limits_are_refused(monkeypatch):
    async def in_chunks():
        for _ in range(17):
            yield bytes(MOST_BYTES // 16)

    async def run():
        async with endpoint() as (url, post, hub, chunks):
            body = push_body(count=50, totalacceleration=UP)
            for wrong in url.rpartition("/")[0] + "/", url[:-1], url + "é":
                assert (await post(body, wrong))[0] == 403
            assert (await post(bytes(MOST_BYTES + 1)))[0] == 413
            assert (await post(in_chunks()))[0] == 413
            assert (await post(b"{"))[0] == 400
            assert (await post(push_body()))[0] == 200
            for _ in range(10 * MOST_AT_ONCE):
                if (status := (await post(push_body()))[0]) != 200:
                    break
            assert status == 429
            assert (hub.statuses()[0].garbled, chunks) == (1, [])

    # So that a slow machine reaches the limit too.
    monkeypatch.setattr("edgehar_devices.links.push_server.MOST_PER_SECOND", 0.01)
    asyncio.run(run())


def test_acceleration_without_gravity_is_refused_with_the_cause(caplog):
    async def run():
        async with endpoint() as (_, post, _, chunks):
            status, text = await post(push_body(count=50, accelerometer=[0, 0.1, 0]))
            assert (status, chunks) == (499, [])
            assert "turn on Gravity" in text

    asyncio.run(run())
    assert "without gravity" in caplog.text


def test_messages_are_put_in_order_and_a_second_phone_is_kept_out(caplog):
    async def run():
        async with endpoint() as (_, post, _, chunks):
            for number in 0, 2, 1, 2, 4, 5, 6:
                values = [number, 0, 9.8]
                await post(push_body(number, number * 10**9, 50, totalacceleration=values))
                await post(push_body(number, 0, 50, sender="b", totalacceleration=[99, 0, 0]))
                await asyncio.sleep(0.02)
            return joined(chunks)

    samples = asyncio.run(run())
    assert (np.diff(samples.time) > 0).all()
    assert (np.diff(samples.acc[:, 0]) >= 0).all()
    assert {1, 2} <= set(samples.acc[:, 0]) <= {0, 1, 2, 4, 5, 6}
    assert caplog.text.count("A second phone") == 1


def test_a_taken_port_or_a_bad_one_is_explained():
    async def run(address):
        async with endpoint(address):
            pass

    with socket.create_server(("127.0.0.1", 0)) as taken:
        address = f"127.0.0.1:{taken.getsockname()[1]}"
        with pytest.raises(EdgeharError, match="Give a free port"):
            asyncio.run(run(address))
    with pytest.raises(EdgeharError, match="PORT or HOST:PORT"):
        asyncio.run(run("127.0.0.1:phone"))


def test_the_page_needs_its_token_and_https_and_serves_one_phone_within_limits(monkeypatch):
    def rows(page):
        return json.dumps({"page": page, "rows": [[1, *UP, 0, 0, 0]]})

    async def run():
        async with endpoint(kind="phone") as (url, post, hub, _):
            hub.outfit.news = {"activity": "walking"}
            assert (await post(rows("a"), url[:-1]))[0] == 403
            assert await post(rows("a"), url.replace("https", "http")) == (
                403,
                "Open this URL with https:// in front.",
            )
            assert (await post(bytes(MOST_BYTES + 1)))[0] == 413
            assert (await post(push_body()))[0] == 400
            status, answer = await post(rows("a"))
            assert (status, json.loads(answer)["activity"]) == (200, "walking")
            assert (await post(rows("b")))[0] == 409
            assert 429 in [(await post(rows("a")))[0] for _ in range(MOST_AT_ONCE)]
            push_url = re.search(r"http://\S+", hub.statuses()[0].detail)[0]
            assert push_url.split("/")[2] == url.split("/")[2]
            assert (await post(push_body(), push_url))[0] == 200

    monkeypatch.setattr("edgehar_devices.links.push_server.MOST_PER_SECOND", 0.01)
    monkeypatch.setattr("edgehar_devices.drivers.browser._ABSENT_S", 3600)
    asyncio.run(run())


def test_without_cryptography_the_phone_role_still_takes_an_app(monkeypatch):
    async def run(kind):
        async with endpoint(kind=kind) as (_, _, hub, _):
            return hub.statuses()[0].driver

    monkeypatch.setitem(sys.modules, "trustme", None)
    assert asyncio.run(run("phone")) == "sensorlogger"
    with pytest.raises(EdgeharError, match="pip install trustme"):
        asyncio.run(run("browser"))
