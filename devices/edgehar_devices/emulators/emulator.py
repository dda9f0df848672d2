"""What every emulator has: a sensor, a drifting clock, and a link that can be made to fail."""

import asyncio
import random
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import ClassVar

import numpy as np

from edgehar_devices.links.gatt_service import GattService
from edgehar_devices.links.radio import Advert
from edgehar_devices.samples import Array, Samples
from edgehar_devices.units import GRAVITY_M_S2

Motion = Callable[[Array], Array]
"""From [n] times on the host's clock to [n, 6] SI values. NaN means that nothing is sent."""

_LATENCY_S = (0.003, 0.025)


class Emulator(ABC):
    clock_start_s: ClassVar[float] = 1000.0
    """What its clock reads when it is made. Those that wrap start shortly before they do."""

    def __init__(self, motion: Motion, address: str) -> None:
        self.address = address
        self.is_on = True
        self.has_sampled = asyncio.Event()
        self.drift_ppm = 20.0
        """How much too fast its clock runs. Set it before the device starts."""
        self._motion = motion
        self._random = random.Random(address)
        self._loop = asyncio.get_running_loop()
        self._clock_set_s, self._clock_read_s = self._loop.time(), self.clock_start_s
        self._ticker: asyncio.TimerHandle | None = None
        self._stalled_until_s = self._held_until_s = 0.0
        self._held: deque[tuple[str, bytes]] = deque()
        self._mishaps: deque[Callable[[bytes], list[bytes]]] = deque()

    @property
    def is_sampling(self) -> bool:
        return self._ticker is not None

    def switch(self, on: bool) -> None:
        self.is_on = on
        if not on:
            self.drop()

    @abstractmethod
    def drop(self) -> None:
        """Lose the link."""

    def stall(self, seconds: float) -> None:
        """Stay connected, but lose every packet."""
        self._stalled_until_s = self._loop.time() + seconds

    def burst(self, seconds: float) -> None:
        """Hold packets back, and then deliver them all at once."""
        self._held_until_s = self._loop.time() + seconds

    def repeat_packet(self) -> None:
        self._mishaps.append(lambda packet: [packet, packet])

    def truncate_packet(self) -> None:
        self._mishaps.append(lambda packet: [packet[: len(packet) // 4 * 2 + 1]])

    def set_clock(self, reading_s: float) -> None:
        self._clock_set_s, self._clock_read_s = self._loop.time(), reading_s

    @abstractmethod
    def _encode(self, samples: Samples) -> None:
        """Turn a batch, timed by the device's clock, into calls of `_send`."""

    @abstractmethod
    def _arrive(self, channel: str, packet: bytes) -> None:
        """Hand a packet to the host."""

    def _motion_paused(self) -> None:  # noqa: B027 - few emulators hold anything back
        """Called in place of `_encode` while the motion has a gap."""

    def _start_sampling(self, rate_hz: float, batch: int) -> None:
        self._stop_sampling()
        self.has_sampled.set()
        pace = 1 + self.drift_ppm / 1e6
        steps_s = np.arange(1, batch + 1) / (rate_hz * pace)

        def schedule(after_s: float) -> None:
            time = after_s + steps_s
            latency_s = self._random.uniform(*_LATENCY_S)
            self._ticker = self._loop.call_at(float(time[-1]) + latency_s, tick, time)

        def tick(time: Array) -> None:
            schedule(time[-1])
            values = self._motion(time)
            if np.isnan(values).any():
                self._motion_paused()
            else:
                stamps = self._clock_read_s + (time - self._clock_set_s) * pace
                self._encode(Samples(stamps, values))
            while self._held and self._loop.time() >= self._held_until_s:
                self._arrive(*self._held.popleft())

        schedule(self._loop.time())

    def _stop_sampling(self) -> None:
        if self._ticker:
            self._ticker.cancel()
            self._ticker = None
        self._held.clear()

    def _send(self, channel: str, packet: bytes) -> None:
        if self._loop.time() < self._stalled_until_s:
            return
        packets = self._mishaps.popleft()(packet) if self._mishaps else [packet]
        self._held.extend((channel, each) for each in packets)

    @property
    def _is_hampered(self) -> bool:
        return self._loop.time() < max(self._stalled_until_s, self._held_until_s)


class PeripheralEmulator(Emulator):
    gatt: ClassVar[Mapping[str, Mapping[str, Sequence[str]]]]
    """Each service's characteristics, with their properties."""
    name: ClassVar[str] = ""
    """With `services` and `companies`, what it advertises."""
    services: ClassVar[tuple[str, ...]] = ()
    companies: ClassVar[tuple[int, ...]] = ()

    def __init__(self, motion: Motion, address: str) -> None:
        super().__init__(motion, address)
        self.aborts = 0
        """How often each connection is made and aborted before it holds, as on a Raspberry Pi."""
        self.connecting_s = 0.05
        self._notify: Callable[[str, bytes], None] | None = None
        self._on_drop: Callable[[], None] = lambda: None
        self._subscribed: set[str] = set()

    @property
    def advert(self) -> Advert:
        return Advert(self.address, self.name, self.services, self.companies)

    @property
    def is_advertising(self) -> bool:
        return self.is_on and self._notify is None

    def connect(self, notify: Callable[[str, bytes], None], on_drop: Callable[[], None]) -> None:
        self._notify, self._on_drop = notify, on_drop

    def drop(self) -> None:
        if self._notify:
            self._notify = None
            self._subscribed.clear()
            self._stop_sampling()
            self._on_drop()

    def subscribe(self, channel: str) -> None:
        self._subscribed.add(channel)

    def write(self, channel: str, data: bytes) -> None:
        """Take a command. Like most firmware, an emulator ignores one that it does not know."""

    async def read(self, channel: str) -> bytes:
        return b""

    def _arrive(self, channel: str, packet: bytes) -> None:
        if self._notify and channel in self._subscribed:
            self._notify(channel, packet)

    @property
    def _serial(self) -> str:
        return "".join(filter(str.isalnum, self.address)).upper()


class VisitorEmulator(Emulator):
    """A phone, which comes to the host."""

    @abstractmethod
    async def visit(self, url: str | None, served: "ServedGatt | None") -> None:
        """Do what the wearer would with the host's URL or its service, until cancelled."""

    def drop(self) -> None:
        self.stall(2.0)

    def _send(self, channel: str, packet: bytes) -> None:
        if self.is_on:
            super()._send(channel, packet)


class PostingEmulator(VisitorEmulator):
    """A phone that posts its packets to the host's URL, one after another."""

    rate_hz: ClassVar[float]
    batch: ClassVar[int]

    def __init__(self, motion: Motion, address: str) -> None:
        super().__init__(motion, address)
        self._bodies: asyncio.Queue[bytes] = asyncio.Queue()

    async def visit(self, url: str | None, served: "ServedGatt | None") -> None:
        import aiohttp

        assert url
        self._start_sampling(self.rate_hz, self.batch)
        try:
            async with aiohttp.ClientSession(headers={"Content-Type": "application/json"}) as app:
                while True:
                    body = await self._bodies.get()
                    with suppress(aiohttp.ClientError, asyncio.TimeoutError):
                        # Like the wearer, it goes on past the certificate that nobody signed.
                        async with app.post(url, data=body, ssl=False) as response:
                            await response.read()
        finally:
            self._stop_sampling()

    def _arrive(self, channel: str, packet: bytes) -> None:
        self._bodies.put_nowait(packet)


class ServedGatt:
    """The host's service, as an emulated central sees it."""

    def __init__(self, service: GattService) -> None:
        self.service = service
        self.notifications: asyncio.Queue[bytes] = asyncio.Queue()


def counts(values: Array, per_count: Array | float) -> Array:
    """What a 16-bit converter reads: rounded, and clipped at its range."""
    clipped: Array = np.clip(np.rint(values / per_count), -32768, 32767)
    return clipped.astype("<i2")


def gravity_of(acc: Array) -> Array:
    """What a phone's or a watch's filter might take for gravity, in each row."""
    mean = acc.mean(axis=0)
    return np.tile(mean * GRAVITY_M_S2 / max(np.linalg.norm(mean), 1e-9), (len(acc), 1))
