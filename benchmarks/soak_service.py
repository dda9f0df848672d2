"""`edgehar serve` under strain: `python -m benchmarks soak-service [broker readers week crowd]`.

Needs Linux and Mosquitto. Everything is simulated, and on loopback. The week takes 15 minutes.
"""

import asyncio
import gc
import json
import logging
import math
import os
import random
import signal
import socket
import sys
import tempfile
import time
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path
from typing import Any

import aiohttp

import edgehar
from edgehar.serve.broker import broker_at
from edgehar.serve.service import Service
from edgehar.views.web.guard import Guard
from tests.serve.running import free_port, get, mosquitto, serving, subscribed
from tests.views.stage import open_url, until

_DAY_S = 86_400
_WATCHED_S = 40


def _memory_mb(pid: int, field: str = "VmRSS") -> float:
    lines = Path(f"/proc/{pid}/status").read_text().splitlines()
    return round(next(int(line.split()[1]) for line in lines if line.startswith(field)) / 1000, 1)


def _cpu_s(pid: int) -> float:
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def broker(folder: Path) -> dict[str, object]:
    """Seconds from its return to an up-to-date state, and the longest pause while it is away."""
    port, pauses_s = free_port(), []

    def time_s() -> float:
        return get(f"{service.url}v1/wearers/wearer")["time"] or 0

    def away_for(seconds: float) -> None:
        end_s = time.monotonic() + seconds
        while (began_s := time.monotonic()) < end_s:
            last_s = time_s()
            while time_s() <= last_s:
                time.sleep(0.05)
            pauses_s.append(time.monotonic() - began_s)

    def newest_s(messages: list[Any]) -> float:
        states = (json.loads(each.payload) for each in messages if each.topic.endswith("/state"))
        return max((state["time"] or 0 for state in states), default=0)

    def recovery_s() -> float:
        began_s, now_s = time.monotonic(), time_s()
        with subscribed(port) as messages:
            until(lambda: newest_s(list(messages)) >= now_s)
        return round(time.monotonic() - began_s, 1)

    with serving(folder, "--device", "watch", "--mqtt", f"mqtt://127.0.0.1:{port}") as service:
        until(time_s)
        away_for(20)
        with mosquitto(folder, port) as process:
            found = {"down at the start": recovery_s()}
            process.send_signal(signal.SIGSTOP)
            away_for(35)
            process.send_signal(signal.SIGCONT)
            found["stalled"] = recovery_s()
        away_for(20)
        with mosquitto(folder, port):
            found["killed"] = recovery_s()
    return {"recovery_s": found, "longest_pause_s": round(max(pauses_s), 1)}


def readers(folder: Path) -> dict[str, object]:
    """200 read every event, at 20 times real time. One more never reads."""

    async def count(session: aiohttp.ClientSession, url: str) -> tuple[int, float]:
        times = []
        async with session.ws_connect(url) as link:
            while not times or times[-1] < times[0] + 20 * 2 * _WATCHED_S:
                times.append((await link.receive_json())["time"])
        return len(times), max(later - earlier for earlier, later in pairwise(times))

    async def read() -> list[tuple[int, float]]:
        async with aiohttp.ClientSession(connector=aiohttp.TCPConnector(limit=0)) as session:
            url = f"{service.url}v1/events?type=prediction"
            return await asyncio.gather(*(count(session, url) for _ in range(200)))

    with serving(folder, "--device", "watch", "--speed", 20) as service, socket.socket() as deaf:
        until(lambda: get(f"{service.url}v1/wearers/wearer")["time"])
        deaf.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
        deaf.connect(("127.0.0.1", int(service.url.strip("/").rpartition(":")[2])))
        deaf.sendall(
            b"GET /v1/events HTTP/1.1\r\nHost: localhost\r\nConnection: Upgrade\r\n"
            b"Upgrade: websocket\r\nSec-WebSocket-Version: 13\r\n"
            b"Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\n\r\n"
        )
        before_mb, counts = _memory_mb(service.process.pid), asyncio.run(read())
        with open_url(f"{service.url}metrics") as reply:
            is_let_go = b"edgehar_websocket_clients 0.0\n" in reply.read()
        return {
            "fewest_events": min(events for events, _ in counts),
            "longest_gap_s": round(max(gap_s for _, gap_s in counts), 2),
            "the_other_was_let_go": is_let_go,
            "memory_mb": [before_mb, _memory_mb(service.process.pid, "VmHWM")],
        }


def week(folder: Path) -> dict[str, object]:
    """A watch and a shoe are each on for five minutes an hour, at random. The broker is away."""
    people = edgehar.wearers(
        {"ann": ["watch", "shoe"]},
        simulate=True,
        speed=math.inf,
        duration=7 * _DAY_S + 1,
        history=folder / "week.sqlite",
    )
    luck, blocks, memory_mb, switches = random.Random(0), [], [], [0]

    def switch(device: str, on: bool) -> None:
        people["ann"].switch_device(device, on)
        switches[0] += 1
        asyncio.get_running_loop().call_later(
            luck.expovariate(1 / (300 if on else 3300)), switch, device, not on
        )

    def measure() -> None:
        gc.collect()
        blocks.append(sys.getallocatedblocks())
        memory_mb.append(_memory_mb(os.getpid()))
        asyncio.get_running_loop().call_later(_DAY_S, measure)

    def begin(*_: object) -> None:
        if not switches[0]:
            asyncio.get_running_loop().call_later(_DAY_S - 10, measure)
            for device in ("watch", "shoe"):
                switch(device, True)

    people["ann"].on_samples(begin)
    away = broker_at(f"mqtt://127.0.0.1:{free_port()}", None, None, "edgehar")
    with socket.create_server(("127.0.0.1", 0)) as listener:
        asyncio.run(Service(people, Guard(None), away).run(listener, lambda: None))
    return {"switches": switches[0], "blocks_by_day": blocks, "memory_mb_by_day": memory_mb}


def crowd(folder: Path) -> dict[str, object]:
    """100 wearers with a watch each, in real time. The emulators' own work is in the figures."""
    config = folder / "crowd.toml"
    config.write_text("".join(f'[wearers.p{n}]\ndevices = ["watch"]\n' for n in range(100)))
    with serving(folder, "--config", config) as service:
        pid = service.process.pid

        def slowest_s() -> float:
            return min(each["time"] or 0 for each in get(f"{service.url}v1/wearers").values())

        until(slowest_s)
        began = slowest_s(), _cpu_s(pid), time.monotonic()
        time.sleep(_WATCHED_S)
        ended = slowest_s(), _cpu_s(pid), time.monotonic()
        streamed_s, cpu_s, real_s = (end - start for start, end in zip(began, ended, strict=True))
        return {
            "of_real_time": round(streamed_s / real_s, 2),
            "cores": round(cpu_s / real_s, 2),
            "peak_mb": _memory_mb(pid, "VmHWM"),
        }


TRIALS: dict[str, Callable[[Path], dict[str, object]]] = {
    trial.__name__: trial for trial in (broker, readers, week, crowd)
}

if __name__ == "__main__":
    if not TRIALS.keys() >= set(sys.argv[1:]):
        sys.exit(__doc__)
    logging.disable(logging.WARNING)
    for name in sys.argv[1:] or TRIALS:
        with tempfile.TemporaryDirectory() as scratch:
            print(name, json.dumps(TRIALS[name](Path(scratch))), flush=True)
