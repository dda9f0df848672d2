"""A PineTime: ±2 g, and silence while the reading stays the same."""

import asyncio
from typing import ClassVar

from edgehar_devices.drivers.pinetime import COUNTS_PER_G, MOTION, RATE_HZ, SERVICE
from edgehar_devices.emulators.emulator import Motion, PeripheralEmulator, counts
from edgehar_devices.samples import Samples
from edgehar_devices.units import GRAVITY_M_S2

_FIRMWARE_UPDATE = "00001530-1212-efde-1523-785feabcd123"


class PineTimeEmulator(PeripheralEmulator):
    name, services = "InfiniTime", (_FIRMWARE_UPDATE,)
    gatt: ClassVar = {SERVICE: {MOTION: ("read", "notify")}}

    def __init__(self, motion: Motion, address: str) -> None:
        super().__init__(motion, address)
        self._reading = b""
        self._ticked = asyncio.Event()

    def subscribe(self, channel: str) -> None:
        super().subscribe(channel)
        self._start_sampling(RATE_HZ * 0.99, batch=1)

    async def read(self, channel: str) -> bytes:
        """A link that holds or loses notifications does not answer a read either."""
        while self.is_sampling and (self._is_hampered or not self._reading):
            await self._ticked.wait()
        return self._reading

    def _encode(self, samples: Samples) -> None:
        raw = counts(samples.acc, GRAVITY_M_S2 / COUNTS_PER_G)
        reading = raw.clip(-2 * COUNTS_PER_G, 2 * COUNTS_PER_G - 1).tobytes()
        if reading != self._reading:
            self._reading = reading
            self._send(MOTION, reading)
        self._ticked.set()
        self._ticked.clear()

    def _motion_paused(self) -> None:
        self._reading = b""
