"""What every link does: decode an inbox, count what goes wrong, and know its own state."""

import asyncio
import logging
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import partial
from typing import Generic, TypeVar

import numpy as np

from edgehar_devices.driver import Driver
from edgehar_devices.failures import PacketError
from edgehar_devices.links.inbox import Inbox, Packet, TrafficEvent
from edgehar_devices.samples import Samples, joined
from edgehar_devices.status import DeviceStatus, LinkState

log = logging.getLogger("edgehar")

SILENT_AFTER_S = 4.0  # Polar's frames are up to 2.5 s apart.
_RATE_SPAN_S = 5.0
_LOW_RATE = 0.7

D = TypeVar("D", bound=Driver, covariant=True)
OnTraffic = Callable[[str, TrafficEvent, str, bytes], None]
"""Takes a driver's name, and what its inbox's `tap` is told."""


class Link(ABC, Generic[D]):
    def __init__(self, kind: str, driver: D, product: str) -> None:
        self.name = driver.spec.name
        self.state: LinkState = "connecting"
        self.on_samples: Callable[[str, Samples], None] = lambda name, samples: None
        self.on_state: Callable[[], None] = lambda: None
        self.on_traffic: OnTraffic | None = None
        self._kind = kind
        self.driver = driver
        self._product = product
        self._loop = asyncio.get_running_loop()
        self._detail = ""
        self._sampled_s = self._loop.time()
        self._measured_hz: float | None = None
        self._span_began_s: float | None = None
        self._span_count = 0
        self._newest_s = 0.0
        self._told_rate = self._told_low_rate = False

    @abstractmethod
    async def open(self) -> None:
        """Make the device stream, or be ready for it. Raises `DeviceError`."""

    @abstractmethod
    async def run(self) -> None:
        """Deliver samples until cancelled. It returns only if another device should be tried."""

    async def close(self) -> None:
        """Stop the device and let go of it."""
        self._enter("stopped")

    def status(self) -> DeviceStatus:
        return DeviceStatus(
            name=self.name,
            driver=self._kind,
            product=self._product,
            position=self.driver.spec.position,
            state=self.state,
            detail=self._detail,
            nominal_hz=self.driver.nominal_hz,
            measured_hz=self._measured_hz,
            dropped=self.driver.losses.dropped,
            garbled=self.driver.losses.garbled,
        )

    def _enter(self, state: LinkState, detail: str = "") -> None:
        if (state, detail) == (self.state, self._detail):
            return
        if state in ("silent", "reconnecting"):
            log.info("%s: %s (%s)", self.name, state, detail)
            self._measured_hz = self._span_began_s = None
        elif state == "streaming":
            log.info("%s: streaming", self.name)
        self.state, self._detail = state, detail
        self.on_state()

    @property
    def _silent_s(self) -> float:
        return self._loop.time() - self._sampled_s

    def _new_inbox(self, kind: str, driver: Driver) -> Inbox:
        if self.on_traffic:
            return Inbox(driver.losses, partial(self.on_traffic, kind))
        return Inbox(driver.losses)

    def _decode(self, driver: Driver, packets: list[Packet]) -> Samples:
        chunks = []
        for packet in packets:
            try:
                chunks.append(driver.decode(packet))
            except PacketError as error:
                driver.losses.garbled += 1
                log.debug("%s: skipped a packet: %s", self.name, error)
        return joined(chunks)

    def _hand_on(self, samples: Samples) -> None:
        if samples:
            self._sampled_s = self._loop.time()
            self._enter("streaming")
            self._measure_rate(samples)
            self.on_samples(self.name, samples)
        elif self.state == "streaming" and self._silent_s >= SILENT_AFTER_S - 1e-3:
            self._enter("silent", "it sends no samples")

    def _measure_rate(self, samples: Samples) -> None:
        end_s = float(samples.time[-1])
        # Samples that were held over a break come with the first ones after it.
        longest_gap_s = np.diff(samples.time, prepend=self._newest_s).max()
        self._newest_s = end_s
        if self._span_began_s is None or longest_gap_s > SILENT_AFTER_S:
            self._span_began_s, self._span_count = end_s, 0
            return
        self._span_count += len(samples)
        if end_s - self._span_began_s < _RATE_SPAN_S:
            return
        self._measured_hz = self._span_count / (end_s - self._span_began_s)
        self._span_began_s, self._span_count = end_s, 0
        low = self._measured_hz < _LOW_RATE * (self.driver.nominal_hz or 0)
        if low and not self._told_low_rate:
            self._told_low_rate = True
            log.warning(
                "%s is losing samples: %s. Bring it closer, or use fewer devices on this adapter.",
                self.name,
                self.status().rates,
            )
        elif not self._told_rate:
            log.info("%s: %s", self.name, self.status().rates)
        self._told_rate = True
