"""Any phone, with no app: its browser opens our page, which posts the motion back.

    {"page": "ID", "rows": [[ms, ax, ay, az, gx, gy, gz], ...], "stopped": false}

Acceleration is in m/s² with gravity, and rotation is in degrees a second or null. The answer says
what the wearer is doing and is asked to do, for the page to show.
"""

import asyncio
import base64
import hashlib
import json
import math
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import partial
from importlib.resources import files
from string import Template
from typing import NamedTuple

import numpy as np

from edgehar_devices.driver import ListenerDriver
from edgehar_devices.failures import PacketError
from edgehar_devices.links.inbox import Inbox, Packet
from edgehar_devices.links.radio import Invitation, Radio
from edgehar_devices.samples import NO_SAMPLES, SI_PER_M_S2_AND_DEG, Samples, plausible
from edgehar_devices.spec import Spec, parse_port
from edgehar_devices.timing.device_clock import DeviceClock
from edgehar_devices.timing.timeouts import at_most

_ABSENT_S = 3.0
_HELD_S = 60.0
"""The page holds twice as much, so none is lost of a drop that began as long before the end."""
_GOODBYE_S = 1.5
_WARNING = (
    "The first time, the browser warns that the connection is not private, because this computer "
    "made its own certificate. Choose Advanced and Proceed, or on an iPhone Show Details and "
    "visit this website."
)


class Post(NamedTuple):
    phone: str
    samples: Samples
    """On the phone's clock."""
    is_last: bool
    """The wearer has stopped, so the page holds no more."""


def decode_post(body: bytes) -> Post:
    try:
        message = json.loads(body)
        page, rows = str(message["page"]), np.array(message["rows"], float)
    except (ValueError, TypeError, LookupError, OverflowError, RecursionError) as error:
        raise PacketError("The body is not a message from edgehar's page.") from error
    is_last = message.get("stopped") is True
    if rows.shape == (0,):
        return Post(page, NO_SAMPLES, is_last)
    if rows.ndim != 2 or rows.shape[1] != 7:
        raise PacketError("Each row needs a time and six values.")
    # Browsers coarsen their clocks, so that two events may bear one time.
    time_ms, firsts = np.unique(plausible(rows[:, 0], limit=1e14), return_index=True)
    values = rows[firsts, 1:] * SI_PER_M_S2_AND_DEG
    has_gyro = ~np.isnan(values[:, 3:]).any(axis=1)
    plausible(values[:, :3])
    plausible(values[has_gyro])
    values[~has_gyro, 3:] = np.nan
    return Post(page, Samples(time_ms / 1000, values if has_gyro.any() else values[:, :3]), is_last)


def page_and_headers() -> tuple[str, dict[str, str]]:
    """One file, so that it needs nothing more once it is in the pocket."""
    html, style, script = (
        files(__package__).joinpath("browser_page").joinpath(name).read_text("utf-8")
        for name in ("index.html", "page.css", "page.js")
    )
    policy = (
        f"default-src 'none'; style-src {_hash(style)}; script-src {_hash(script)}; "
        "connect-src 'self'; img-src data:; frame-ancestors 'none'"
    )
    headers = {"Content-Security-Policy": policy, "Cache-Control": "no-store"}
    return Template(html).substitute(style=style, script=script), headers


def _hash(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"


class Browser(ListenerDriver):
    role = "phone"
    advice = "Put the phone on this computer's network, scan the code, and tap Start."
    emulator = "edgehar_devices.emulators.browser:BrowserEmulator"

    def __init__(self, spec: Spec, wanted_hz: float) -> None:
        super().__init__(spec, wanted_hz)
        if spec.address:
            parse_port(spec.address)
        self._clock = DeviceClock(self.losses)
        self._phone, self._sampled_s, self._posted_s = "", -math.inf, -math.inf
        self._answered = asyncio.Event()
        self._last_stamp_s = -math.inf

    @asynccontextmanager
    async def serve(self, radio: Radio, inbox: Inbox) -> AsyncIterator[Invitation]:
        from edgehar_devices.links.push_server import Page, serve_pushes

        page, receive = Page(*page_and_headers()), partial(self._receive, inbox)
        async with serve_pushes(radio, self.spec.address, receive, page) as url:
            yield Invitation(f"{self.advice} {_WARNING} The page is at {url}", url)
            # The page learns how it ended from the answer to its next post.
            is_there = asyncio.get_running_loop().time() - self._posted_s < _ABSENT_S
            if is_there and not radio.loopback_only:
                self._answered.clear()
                await at_most(_GOODBYE_S, self._answered.wait())

    def decode(self, packet: Packet) -> Samples:
        if not (samples := decode_post(packet.data).samples):
            return samples
        # The page sends rows again until it has had an answer, and answers get lost too.
        if self._last_stamp_s in samples.time[:-1]:
            samples = samples[samples.time > self._last_stamp_s]
        self._last_stamp_s = samples.time[-1]
        return self._clock.to_host(samples, packet.arrival_s)

    def _receive(self, inbox: Inbox, body: bytes) -> tuple[int, str]:
        try:
            post = decode_post(body)
        except PacketError as error:
            inbox.put("post", body)  # To be counted.
            return 400, str(error)
        now_s = asyncio.get_running_loop().time()
        is_taken = self.outfit.is_exclusive or now_s - self._sampled_s < _ABSENT_S
        if self._phone not in ("", post.phone) and is_taken:
            return 409, "Another phone is using this link. Give --device phone once for each."
        if post.samples:
            self._phone, self._sampled_s = post.phone, now_s
            inbox.put("post", body)
        if post.phone == self._phone:
            self._posted_s = now_s
            self.holds_s = _HELD_S if post.samples and not post.is_last else 0.0
            self._answered.set()
        return 200, json.dumps({**self.outfit.news, **self.outfit.task()})
